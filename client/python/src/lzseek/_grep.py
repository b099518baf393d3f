"""Searching for regular expressions: whole lines and documents out of the replies' parts."""

import warnings
from collections.abc import Generator, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import TypeVar

from . import _v1 as v1
from ._backend import Backend
from ._errors import Error, SlowSearchWarning, printable
from ._results import flat
from ._stream import Stream

T_co = TypeVar("T_co", covariant=True)

_COUNTS = v1.GrepRequest(report="GREP_REPORT_COUNTS").report
_MALFORMED = "the reply is malformed: its columns or pieces disagree"


@dataclass(frozen=True, slots=True, kw_only=True)
class GrepLine:
    """A line or, in a multiline search, a run of lines."""

    document: str
    line: int
    """Its number, from 1."""
    offset: int
    """Where it starts in the document, in bytes from 0."""
    text: bytes
    """Its bytes, with its line feed if it has one."""
    is_context: bool
    """Whether it is only near a selected line."""
    matches: tuple[tuple[int, int], ...]
    """The start and the end in `text` of each match, if asked for."""
    bytes_before: int
    """The bytes before `text` that `max_line_bytes` left out."""
    bytes_after: int
    """The bytes after it that were left out."""


@dataclass(frozen=True, slots=True, kw_only=True)
class GrepDocument:
    """A document that has selected lines, or lacks them."""

    name: str
    size: int
    line_count: int | None
    """Its selected lines, if counts were asked for."""
    match_count: int | None
    """The matches in those lines, if `find_matches` was set too."""


@dataclass(frozen=True, slots=True, kw_only=True)
class GrepPlan:
    """How a search was done."""

    scanned: bool
    """Whether it read every document. Otherwise it read only where the literals occur."""
    literals: tuple[tuple[bytes, int], ...]
    """The 100 most frequent strings of a set of which every match holds one, with their counts."""
    literal_count: int
    """The number of strings in the whole set."""
    occurrences: int
    documents_read: int
    bytes_read: int


class GrepStream(Stream[T_co]):
    """A stream of the lines or the documents that `Index.grep` finds."""

    plans: list[GrepPlan]
    """With `explain`, how each shard searched, once the stream has ended."""
    binary_documents: dict[str, int]
    """The documents whose lines have so far ended early at a zero byte, and where that byte is."""


def search(backend: Backend, request: v1.GrepRequest) -> GrepStream[GrepLine | GrepDocument]:
    replies = backend.stream(request, v1.GrepResponse, lambda it: [it])
    plans: list[GrepPlan] = []
    binary: dict[str, int] = {}
    pieces: list[GrepLine] = []

    def lines(part: v1.GrepPart) -> Iterable[GrepLine]:
        if part.HasField("binary_offset") and not (request.text or part.document in request.paths):
            binary[part.document] = part.binary_offset
        entries = _entries(part)
        if not (part.bytes_before or part.bytes_after):
            return entries
        if request.max_line_bytes:
            return map(_within_text, entries)
        pieces.extend(entries)
        return [] if part.bytes_after else [_take_joined(pieces)]

    def items() -> Generator[GrepLine | GrepDocument, None, bool]:
        for reply in replies:
            if reply.notice:
                warnings.warn(printable(reply.notice), SlowSearchWarning, stacklevel=3)
            plans.extend(map(_plan, reply.plans))
            for part in reply.parts:
                yield from [_document(part, request)] if request.report else lines(part)
        if pieces:
            raise Error(_MALFORMED)
        return replies.truncated

    stream = GrepStream(items(), replies._cancel)
    stream.plans, stream.binary_documents = plans, binary
    return stream


def _entries(part: v1.GrepPart) -> list[GrepLine]:
    """Their matches are counted from the start of the whole entry, as on the wire."""
    document, text, before, after = part.document, part.text, part.bytes_before, part.bytes_after
    counts = part.entry_matches or [0] * len(part.lines)
    if (sum(part.lengths), sum(counts)) != (len(text), len(part.match_starts)):
        raise Error(_MALFORMED)
    try:
        places = zip(part.match_starts, part.match_lengths, strict=True)
        matches = tuple((start, start + length) for start, length in places)
        columns = part.lines, part.offsets, part.is_context, _slices(part.lengths), _slices(counts)
        return [
            GrepLine(
                document=document,
                line=line,
                offset=offset,
                text=text[in_text],
                is_context=is_context,
                matches=matches[in_matches],
                bytes_before=before,
                bytes_after=after,
            )
            for line, offset, is_context, in_text, in_matches in zip(*columns, strict=True)
        ]
    except ValueError:
        raise Error(_MALFORMED) from None


def _slices(lengths: Iterable[int]) -> Iterator[slice]:
    return (slice(*it) for it in pairwise(accumulate(lengths, initial=0)))


def _within_text(line: GrepLine) -> GrepLine:
    def place(at: int) -> int:
        return min(max(at - line.bytes_before, 0), len(line.text))

    return replace(line, matches=tuple((place(start), place(end)) for start, end in line.matches))


def _take_joined(pieces: list[GrepLine]) -> GrepLine:
    text = b"".join(it.text for it in pieces)
    if {it.bytes_before + len(it.text) + it.bytes_after for it in pieces} != {len(text)}:
        raise Error(_MALFORMED)
    first = pieces[0]
    matches = tuple(match for it in pieces for match in it.matches)
    pieces.clear()
    return replace(first, text=text, matches=matches, bytes_after=0)


def _document(part: v1.GrepPart, request: v1.GrepRequest) -> GrepDocument:
    has_counts = request.report == _COUNTS
    return GrepDocument(
        name=part.document,
        size=part.size,
        line_count=part.selected_count if has_counts else None,
        match_count=part.match_count if has_counts and request.find_matches else None,
    )


def _plan(plan: v1.GrepPlan) -> GrepPlan:
    literals = tuple((it.text, it.count) for it in plan.literals)
    return replace(flat(GrepPlan, plan), literals=literals)
