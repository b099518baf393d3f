"""The questions that can be asked of an index, and the changes that can be made to it."""

from collections.abc import Generator, Iterable, Iterator
from typing import TYPE_CHECKING, Literal, overload

from . import _grep, _hits, _ranges
from . import _results as results
from . import _strands as strands
from . import _upload as upload
from . import _v1 as v1
from ._arguments import Text, document_name, several, unsigned, wire_limit
from ._backend import Backend
from ._errors import Error
from ._grep import GrepDocument, GrepLine, GrepStream
from ._grep_request import DocumentReport, GrepOptions, grep_request
from ._hits import BatchHits
from ._patterns import Encoding, batches, encode
from ._results import Added, DocumentInfo, DocumentMatch, Hit, PrefixMatch, SearchStats, Span
from ._stream import Stream

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack


class Index:
    """A set of named documents, on a server or in this process.

    A pattern is bytes, or a str that stands for its UTF-8. Offsets and lengths count bytes.
    Occurrences may overlap, and none crosses from one document into another.

    Every `encoding` gives the same answer. "auto" compresses only where that saves time: long
    repeats go as LZ77, a pattern that is full of shorter ones as LZ4, and any other raw, unless it
    would be too large for a request. In this process it never compresses.
    """

    def __init__(self, backend: Backend, name: str) -> None:
        """Not for callers: an index comes from `Client.index`, `open` or `build`."""
        self._backend = backend
        self._name = name

    def __repr__(self) -> str:
        index = f"{self._name!r} " if self._name else ""
        return f"<lzseek.{type(self).__name__} {index}at {self._backend.address}>"

    def exists(self, pattern: Text, *, encoding: Encoding = "auto") -> bool:
        """Tells whether the pattern occurs."""
        request = v1.ExistsRequest(index=self._name, pattern=self._encode(pattern, encoding))
        return self._backend.call(request, v1.ExistsResponse).exists

    def count(
        self, pattern: Text, *, both_strands: bool = False, encoding: Encoding = "auto"
    ) -> int:
        """Counts the pattern's occurrences, and with `both_strands` its reverse complement's."""
        if both_strands:
            both = [pattern, *strands.reverse_complements(pattern)]
            return sum(self.count_batch(both, encoding=encoding))
        return self._backend.count(self._name, pattern, encoding)

    def explain(self, pattern: Text, *, encoding: Encoding = "auto") -> tuple[int, SearchStats]:
        """Counts the pattern's occurrences, and reports the work that it took."""
        request = v1.CountRequest(
            index=self._name, pattern=self._encode(pattern, encoding), explain=True
        )
        reply = self._backend.call(request, v1.CountResponse)
        return reply.count, results.flat(SearchStats, reply.stats)

    def count_batch(
        self, patterns: Iterable[Text], *, both_strands: bool = False, encoding: Encoding = "auto"
    ) -> list[int]:
        """Counts each pattern, which is much faster than one call each.

        Any number may be given: they travel in as many calls as a server's default limits need.
        """
        patterns = several("patterns", patterns)
        if both_strands:
            return strands.count_both(patterns, lambda it: self.count_batch(it, encoding=encoding))
        counts: list[int] = []
        for request, asked in batches(self._name, patterns, self._backend.choose(encoding)):
            answers = self._backend.call(request, v1.CountBatchResponse).counts
            if len(answers) != asked:
                raise Error(f"the server sent {len(answers)} counts for {asked} patterns")
            counts += answers[:]
        return counts

    def longest_prefix(self, pattern: Text, *, encoding: Encoding = "auto") -> PrefixMatch:
        """Finds the longest prefix of the pattern that occurs."""
        request = v1.LongestPrefixRequest(index=self._name, pattern=self._encode(pattern, encoding))
        return results.flat(PrefixMatch, self._backend.call(request, v1.LongestPrefixResponse))

    def locate(
        self,
        pattern: Text,
        *,
        limit: int | None = None,
        context: int = 0,
        globs: Iterable[str] = (),
        ordered: bool = False,
        line_numbers: bool = False,
        lines: tuple[int, int] | None = None,
        max_line_bytes: int | None = None,
        both_strands: bool = False,
        encoding: Encoding = "auto",
    ) -> Stream[Hit]:
        """Streams the pattern's occurrences.

        Args:
            limit: At most so many: whichever are found first, even if they are then ordered.
            context: Bytes of text on each side of a hit, cut at the document's ends.
            globs: Only in the documents whose names match one; a leading `!` leaves names out.
            ordered: By document name, then offset. Hits that are listed from the index arrive only
                once all have been found, while those of a scan stream at once.
            line_numbers: Gives each hit's line and column.
            lines: Gives those too, and the lines that it touches with so many before and after.
            max_line_bytes: Cuts those lines this far from the hit, by default 4,096 bytes.
            both_strands: Finds the reverse complement too, and orders the hits.
        """
        options = self._hit_options(
            limit, context, globs, ordered, line_numbers, lines, max_line_bytes, both_strands
        )
        if not both_strands:
            return self._locate_each_strand(options, pattern, encoding)
        # Checked here, so that the error speaks of no batch.
        strands.reverse_complement(pattern)
        batch = self._locate_batch(options, [pattern], encoding)

        def hits() -> Generator[Hit, None, bool]:
            yield from (hit for _, hit in batch)
            return batch.truncated

        return Stream(hits(), batch._cancel)

    def locate_batch(
        self,
        patterns: Iterable[Text],
        *,
        limit: int | None = None,
        context: int = 0,
        globs: Iterable[str] = (),
        ordered: bool = False,
        line_numbers: bool = False,
        lines: tuple[int, int] | None = None,
        max_line_bytes: int | None = None,
        both_strands: bool = False,
        encoding: Encoding = "auto",
    ) -> BatchHits:
        """Streams the hits of many patterns, which is much faster than one call each.

        Each comes as a pair of its pattern's position and the hit, and one pattern's hits come
        before the next one's. The options are those of `locate`, and apply to each pattern by
        itself. Any number may be given: they travel in as many calls as a server's default limits
        need, or one by one if the server is too old for that.
        """
        options = self._hit_options(
            limit, context, globs, ordered, line_numbers, lines, max_line_bytes, both_strands
        )
        return self._locate_batch(options, several("patterns", patterns), encoding)

    def _hit_options(
        self,
        limit: int | None,
        context: int,
        globs: Iterable[str],
        ordered: bool,
        line_numbers: bool,
        lines: tuple[int, int] | None,
        max_line_bytes: int | None,
        both_strands: bool,
    ) -> v1.LocateBatchRequest:
        return v1.LocateBatchRequest(
            index=self._name,
            limit=wire_limit(limit),
            context=unsigned("context", context),
            globs=several("globs", globs),
            ordered=ordered or bool(both_strands),
            line_numbers=line_numbers,
            lines=None if lines is None else _line_context(lines, max_line_bytes),
            both_strands=bool(both_strands),
        )

    def _locate_batch(
        self, options: v1.LocateBatchRequest, patterns: Iterable[Text], encoding: Encoding
    ) -> BatchHits:
        def locate_one(pattern: Text) -> Stream[Hit]:
            return self._locate_each_strand(options, pattern, encoding)

        chosen = self._backend.choose(encoding)
        return _hits.locate(self._backend, options, patterns, chosen, locate_one)

    def _locate_each_strand(
        self, options: v1.LocateBatchRequest, pattern: Text, encoding: Encoding
    ) -> Stream[Hit]:
        """By Locate, whose fields have the numbers that they have in a batch."""
        request = v1.LocateRequest.FromString(options.SerializeToString())
        request.DiscardUnknownFields()
        request.pattern.CopyFrom(self._encode(pattern, encoding))
        if not options.both_strands:
            return self._hits(request, "+")
        complements = [self._encode(it, encoding) for it in strands.reverse_complements(pattern)]
        streams = [self._hits(request, "+")]
        for complement in complements:
            request.pattern.CopyFrom(complement)
            streams.append(self._hits(request, "-"))
        return strands.merge(streams, options.limit or None)

    def _hits(self, request: v1.LocateRequest, strand: results.Strand) -> Stream[Hit]:
        return self._backend.stream(
            request, v1.LocateResponse, lambda reply: (results.hit(it, strand) for it in reply.hits)
        )

    @overload
    def grep(
        self,
        patterns: str | Iterable[str],
        *,
        report: Literal["lines"] = "lines",
        **options: "Unpack[GrepOptions]",
    ) -> GrepStream[GrepLine]: ...

    @overload
    def grep(
        self,
        patterns: str | Iterable[str],
        *,
        report: DocumentReport,
        **options: "Unpack[GrepOptions]",
    ) -> GrepStream[GrepDocument]: ...

    def grep(
        self,
        patterns: str | Iterable[str],
        *,
        report: Literal["lines"] | DocumentReport = "lines",
        **options: "Unpack[GrepOptions]",
    ) -> GrepStream[GrepLine | GrepDocument]:
        """Streams, in order of name, the lines that match a regular expression or any of several.

        The syntax is ripgrep's. A search that must read much text back from an index that stores
        none gives a `SlowSearchWarning` first.

        Args:
            report: "lines", or documents: "counts", "with_match" or "without_match".
            fixed_strings: Takes each pattern as plain text.
            case: "sensitive" by default, even in an index that folds case; "insensitive"; or
                "smart", which is sensitive only if a pattern has a capital letter.
            word: A match may have no letter, digit or underscore on either side.
            whole_line: A match must be a whole line.
            multiline: A match may span lines, which then come as one.
            invert: Selects the lines that do not match.
            paths: Only in the documents of these names, and in the folders of these names.
            globs: As for `locate`.
            text: Searches binary documents too, where a zero byte would end the search.
            before, after: So many lines of context around each selected line.
            find_matches: Gives each line's matches or, with "counts", their number.
            max_line_bytes: Gives only so much of a line, from shortly before its first match.
            max_count: At most so many selected lines in each document.
            limit: Only the first so many selected lines, or documents.
            explain: Fills the stream's `plans`.
        """
        return _grep.search(self._backend, grep_request(self._name, patterns, report, options))

    def spans(
        self,
        text: Text,
        *,
        min_length: int = 50,
        max_hits: int = 3,
        line_numbers: bool = False,
        encoding: Encoding = "auto",
    ) -> Stream[Span]:
        """Streams, in order, each stretch of `text` that occurs and lies in no longer such one.

        Args:
            min_length: Leaves out spans of fewer bytes. The larger it is, the faster the search.
            max_hits: Gives up to so many hits with each span, from 0 to 100.
            line_numbers: Gives each hit's line and column.
        """
        request = v1.SpansRequest(
            index=self._name,
            text=self._encode(text, encoding),
            min_length=unsigned("min_length", min_length),
            max_hits=unsigned("max_hits", max_hits),
            line_numbers=line_numbers,
        )
        return self._backend.stream(
            request, v1.SpansResponse, lambda reply: map(results.span, reply.spans)
        )

    def documents(
        self,
        *,
        all_of: Iterable[Text] = (),
        any_of: Iterable[Text] = (),
        none_of: Iterable[Text] = (),
        globs: Iterable[str] = (),
        limit: int | None = None,
        encoding: Encoding = "auto",
    ) -> Stream[DocumentMatch]:
        """Streams, in order of name, the documents that meet every condition that is given."""
        request = v1.DocumentsRequest(
            index=self._name,
            all_of=[self._encode(it, encoding) for it in several("all_of", all_of)],
            any_of=[self._encode(it, encoding) for it in several("any_of", any_of)],
            none_of=[self._encode(it, encoding) for it in several("none_of", none_of)],
            globs=several("globs", globs),
            limit=wire_limit(limit),
        )
        return self._backend.stream(
            request,
            v1.DocumentsResponse,
            lambda reply: map(results.document_match, reply.documents),
        )

    def list_documents(self, *, start: str = "") -> Iterator[DocumentInfo]:
        """Lists the documents in order of name, from the first whose name is `start` or later.

        It asks for a page at a time as it is read, and goes on correctly if the index changes.
        """
        while True:
            request = v1.ListDocumentsRequest(index=self._name, page_token=start)
            page = self._backend.call(request, v1.ListDocumentsResponse)
            yield from (results.flat(DocumentInfo, it) for it in page.documents)
            if not (start := page.next_page_token):
                return

    def extract(
        self, document: str, *, offset: int = 0, length: int | None = None
    ) -> Stream[bytes]:
        """Streams a document's bytes in pieces, which `b"".join` puts together.

        The length is cut at the document's end, but an offset past the end is an error.
        """
        request = v1.ExtractRequest(
            index=self._name,
            document=document_name(document),
            offset=unsigned("offset", offset, bits=64),
            # On the wire 0 means "to the end", so an empty range asks for a byte and drops it.
            length=0 if length is None else max(1, unsigned("length", length, bits=64)),
        )
        return self._backend.stream(
            request, v1.ExtractResponse, lambda it: [it.data] if it.data and length != 0 else []
        )

    def extract_batch(self, ranges: Iterable[_ranges.Range]) -> Stream[bytes]:
        """Streams the bytes of each range, in order, which is much faster than one call each.

        A range is a document's name, a start and an end, which is cut at the document's end. Any
        number may be given: they travel in as many calls as a server needs, or one by one if the
        server is too old for that.
        """

        def read_one(document: str, start: int, end: int) -> bytes:
            return b"".join(self.extract(document, offset=start, length=end - start))

        return _ranges.read(self._backend, self._name, several("ranges", ranges), read_one)

    def add(self, documents: upload.Documents) -> Added:
        """Adds all of these named documents, or none. Each replaces one of the same name.

        A str or bytes is the text itself. A `Path` or an open binary file is sent as it is read.
        If reading raises an exception, nothing is added and the exception is passed on.
        """
        reply = self._backend.upload(
            lambda: upload.requests(self._name, documents),
            v1.AddDocumentsResponse,
            can_repeat=upload.can_repeat(documents),
        )
        return Added(documents=reply.added, replaced=reply.replaced)

    def delete(self, documents: Iterable[str]) -> int:
        """Deletes all of these documents, or none, and says how many of them there were."""
        names = [document_name(it) for it in several("documents", documents)]
        request = v1.DeleteDocumentsRequest(index=self._name, documents=names)
        return self._backend.call(request, v1.DeleteDocumentsResponse, is_change=True).deleted

    def _encode(self, pattern: Text, encoding: Encoding) -> v1.Pattern:
        return encode(pattern, self._backend.choose(encoding))


class ClosableIndex(Index):
    """An index that owns its connection or its open folder, and can be used in a `with` block."""

    def close(self) -> None:
        """Makes later calls fail. Calls to a server end at once, and those in process go on."""
        self._backend.close()

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _line_context(lines: tuple[int, int], max_bytes: int | None) -> v1.LineContext:
    if not isinstance(lines, tuple | list) or len(lines) != 2:
        raise TypeError("lines takes a pair: how many before a hit, and how many after")
    before, after = (unsigned("lines", it) for it in lines)
    max_bytes = 0 if max_bytes is None else unsigned("max_line_bytes", max_bytes, least=1)
    return v1.LineContext(before=before, after=after, max_bytes=max_bytes)
