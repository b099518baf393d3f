"""Reading many ranges of many documents, in as many calls as they need."""

from collections.abc import Callable, Generator, Iterable, Iterator

from . import _v1 as v1
from ._arguments import at_position, document_name, shifted, unsigned
from ._backend import Backend
from ._errors import Error, InvalidInputError, UnsupportedError
from ._patterns import MAX_REQUEST_BYTES
from ._stream import Calls, Stream

Range = tuple[str, int, int]
ReadOne = Callable[[str, int, int], bytes]

_MAX_BATCH_RANGES = 8192

# A range takes at most this much of a request, besides its name.
_RANGE_BYTES = 40


def read(backend: Backend, index: str, ranges: Iterable[Range], read_one: ReadOne) -> Stream[bytes]:
    """`read_one` takes a name, a start and an end, and serves where ExtractBatch is unknown."""
    calls = Calls()

    def texts() -> Generator[bytes, None, bool]:
        first, has_batches = 0, True
        for request in _requests(index, ranges):
            if has_batches:
                try:
                    replies = backend.stream(request, v1.ExtractBatchResponse, lambda it: [it])
                except UnsupportedError:
                    has_batches = False
                except Error as cause:
                    raise shifted("ranges", first, cause) from None
                else:
                    yield from _cut(calls.track(replies), len(request.ranges))
            if not has_batches:
                yield from _one_by_one(request, first, read_one)
            first += len(request.ranges)
        return False

    return Stream(calls.begin(texts()), calls.cancel)


def _requests(index: str, ranges: Iterable[Range]) -> Iterator[v1.ExtractBatchRequest]:
    """At least one, and each within a server's default limits."""
    request = v1.ExtractBatchRequest(index=index)
    size = opening = request.ByteSize()
    for number, given in enumerate(ranges):
        try:
            name, start, end = _checked(given)
        except (InvalidInputError, TypeError) as cause:
            raise at_position(number, cause, "ranges") from None
        more = _RANGE_BYTES + len(name.encode())
        is_full = len(request.ranges) == _MAX_BATCH_RANGES or size + more > MAX_REQUEST_BYTES
        if is_full and request.ranges:
            yield request
            request, size = v1.ExtractBatchRequest(index=index), opening
        request.ranges.add(document=name, start=start, end=end)
        size += more
    yield request


def _checked(given: Range) -> Range:
    if not isinstance(given, tuple | list) or len(given) != 3:
        raise TypeError("a range is a document's name, a start and an end")
    start = unsigned("start", given[1], bits=64)
    return document_name(given[0]), start, unsigned("end", given[2], bits=64, least=start)


def _cut(replies: Iterator[v1.ExtractBatchResponse], asked: int) -> Iterator[bytes]:
    """The first reply has each range's length, and all of them the ranges' bytes end to end."""
    misfit = Error("the server's reply does not fit the ranges that were asked for")
    first = next(replies)
    if len(first.lengths) != asked:
        raise misfit
    data, at = first.data, 0
    for missing in first.lengths:
        pieces = [data[at : at + missing]]
        while at + missing > len(data):
            missing -= len(data) - at
            if (reply := next(replies, None)) is None:
                raise misfit
            data, at = reply.data, 0
            pieces.append(data[:missing])
        at += missing
        yield b"".join(pieces)
    if at < len(data) or next(replies, None) is not None:
        raise misfit


def _one_by_one(request: v1.ExtractBatchRequest, first: int, read_one: ReadOne) -> Iterator[bytes]:
    for number, it in enumerate(request.ranges, first):
        try:
            text = read_one(it.document, it.start, it.end)
        except Error as cause:
            raise at_position(number, cause, "ranges") from None
        yield text
