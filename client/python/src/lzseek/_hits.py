"""Locating many patterns, in as many calls as they need."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from itertools import accumulate, chain, pairwise, repeat

from . import _v1 as v1
from ._arguments import Text, at_position, shifted
from ._backend import Backend
from ._errors import Error, LimitExceededError, UnsupportedError
from ._patterns import Encoding, batches
from ._results import Hit, Lines
from ._strands import reverse_complement
from ._stream import Calls, Stream


class BatchHits(Stream[tuple[int, Hit]]):
    """A stream of hits, each after the position of its pattern in the batch."""

    truncated_patterns: set[int]
    """The positions of the patterns with more hits than the limit, once the stream has ended."""


def locate(
    backend: Backend,
    options: v1.LocateBatchRequest,
    patterns: Iterable[Text],
    encoding: Encoding,
    locate_one: Callable[[Text], Stream[Hit]],
) -> BatchHits:
    """`options` has no patterns. `locate_one` serves where LocateBatch is unknown."""
    calls, truncated, unanswered = Calls(), set[int](), deque[Text]()

    def remembered() -> Iterator[Text]:
        for pattern in patterns:
            unanswered.append(pattern)
            yield pattern

    def open_batch(request: bytes, first: int, asked: int) -> Stream[v1.LocateBatchResponse] | None:
        try:
            return backend.stream(request, v1.LocateBatchResponse, lambda it: [it])
        except UnsupportedError:
            return None
        except Error as cause:
            # A server expands a pattern to complement it, and only up to a limit.
            if isinstance(cause, LimitExceededError) and options.both_strands and asked == 1:
                return None
            raise shifted("patterns", first, cause) from None

    def one_by_one(first: int, part: list[Text]) -> Iterator[tuple[int, Hit]]:
        for number, pattern in enumerate(part if options.both_strands else [], first):
            try:
                reverse_complement(pattern)
            except Error as cause:
                raise at_position(number, cause) from None
        for number, pattern in enumerate(part, first):
            found = calls.track(locate_one(pattern))
            yield from zip(repeat(number), found)
            if found.truncated:
                truncated.add(number)

    def hits() -> Generator[tuple[int, Hit], None, bool]:
        first, others = 0, options.SerializeToString()
        for request, asked in batches("", remembered(), encoding, others):
            part = [unanswered.popleft() for _ in range(asked)]
            if (replies := open_batch(request, first, asked)) is None:
                yield from one_by_one(first, part)
            else:
                for reply in calls.track(replies):
                    truncated.update(first + it for it in reply.truncated)
                    yield from _unpack(reply, first)
            first += asked
        return bool(truncated)

    stream = BatchHits(calls.begin(hits()), calls.cancel)
    stream.truncated_patterns = truncated
    return stream


def _unpack(reply: v1.LocateBatchResponse, first: int) -> list[tuple[int, Hit]]:
    count, names = len(reply.offsets), reply.documents[:]
    runs = zip(reply.run_patterns, reply.run_documents, reply.run_lengths, strict=True)
    owners = chain.from_iterable(repeat((first + it, names[at]), n) for it, at, n in runs)
    lines = [
        Lines(text=text, offset=offset, first_line=line, cut_start=cut_start, cut_end=cut_end)
        for text, offset, line, cut_start, cut_end in zip(
            _texts(reply.texts),
            reply.text_offsets,
            reply.text_lines,
            reply.cut_starts,
            reply.cut_ends,
            strict=False,
        )
    ]
    absent: Sequence[None] = [None] * count
    columns = zip(
        owners,
        reply.offsets,
        reply.reverse or absent,
        _texts(reply.before) or [b""] * count,
        _texts(reply.after) or [b""] * count,
        zip(reply.lines or absent, reply.columns or absent, lines or absent, strict=True),
        strict=True,
    )
    try:
        return [
            (
                pattern,
                Hit(
                    document=document,
                    offset=offset,
                    before=before,
                    after=after,
                    line=line,
                    column=column,
                    lines=around,
                    strand="-" if reverse else "+",
                ),
            )
            for (pattern, document), offset, reverse, before, after, (
                line,
                column,
                around,
            ) in columns
        ]
    except (IndexError, ValueError):
        raise Error("the reply is malformed: its columns disagree") from None


def _texts(texts: v1.Texts) -> list[bytes]:
    data = texts.data
    return [data[start:end] for start, end in pairwise(accumulate(texts.lengths, initial=0))]
