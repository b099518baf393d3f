"""Patterns, compressed for the wire, alone and in batches."""

from collections.abc import Iterable, Iterator
from typing import Literal, get_args

import lz4.block

from . import _repeats as repeats
from . import _v1 as v1
from ._arguments import Text, at_position, pattern_bytes, to_bytes
from ._errors import InvalidInputError

Encoding = Literal["auto", "raw", "lz4", "lz78"]

_ENCODINGS = get_args(Encoding)

# What a server takes in one request by default.
_MAX_BATCH_PATTERNS = 100_000
MAX_REQUEST_BYTES = (16 << 20) + (64 << 10)
_MAX_WIRE_BYTES = MAX_REQUEST_BYTES - 1024


def encode(pattern: Text, encoding: Encoding) -> v1.Pattern:
    if encoding not in _ENCODINGS:
        raise InvalidInputError(f"encoding must be one of {_ENCODINGS}, not {encoding!r}")
    raw = pattern_bytes(pattern)
    if encoding == "lz78":
        return v1.Pattern(lz78=_parse_lz78(raw))
    if encoding == "lz4":
        return _compress_lz4(raw)
    return _quickest(raw) if encoding == "auto" else v1.Pattern(raw=raw)


def _quickest(raw: bytes) -> v1.Pattern:
    found = repeats.find(raw)
    if isinstance(found, str):
        if found == "many":
            return _compress_lz4(raw)
        found = v1.Pattern(raw=raw)
    # Any time is well spent on a pattern that would be refused.
    if len(raw) > 16 << 20 and found.ByteSize() > _MAX_WIRE_BYTES:
        return min(found, _compress_lz4(raw), key=lambda it: it.ByteSize())
    return found


def _compress_lz4(raw: bytes) -> v1.Pattern:
    return v1.Pattern(lz4_block=lz4.block.compress(raw, store_size=False))


def _parse_lz78(raw: bytes) -> v1.Lz78:
    """The greedy parse. A phrase is keyed by its prefix's number, and then its last byte."""
    numbers: dict[int, int] = {}
    phrase = 0
    for byte in raw[:-1]:
        key = phrase << 8 | byte
        phrase = numbers.get(key, 0)
        if not phrase:
            numbers[key] = len(numbers) + 1
    # The last byte ends a phrase, even one that came before.
    keys = [*numbers, phrase << 8 | raw[-1]]
    return v1.Lz78(prefixes=[key >> 8 for key in keys], letters=bytes(key & 255 for key in keys))


def _batch_field(pattern: v1.Pattern) -> bytes:
    return v1.CountBatchRequest(patterns=[pattern]).SerializeToString()


# The bytes that come before a short raw pattern in a batch, by its length.
_RAW_HEADERS = {
    length: _batch_field(v1.Pattern(raw=bytes(length)))[:-length]
    for length in range(1, repeats.SHORTEST_PATTERN)
}


def batches(
    index: str, patterns: Iterable[Text], encoding: Encoding, others: bytes = b""
) -> Iterator[tuple[bytes, int]]:
    """Serialised CountBatch requests that fit a server's limits, each with its number of patterns.

    With the `others` of its fields, each is a LocateBatch request instead.

    A message is its fields end to end, so a short pattern needs no protobuf object, which would
    take longer to make than the server takes to count it.
    """
    opening = v1.CountBatchRequest(index=index).SerializeToString() + others
    headers = _RAW_HEADERS if encoding in ("auto", "raw") else {}
    fields: list[bytes] = []
    size = len(opening)
    for number, pattern in enumerate(patterns):
        try:
            raw = pattern if type(pattern) is bytes else to_bytes(pattern)
            header = headers.get(len(raw))
            field = header + raw if header else _batch_field(encode(raw, encoding))
        except (InvalidInputError, TypeError) as cause:
            raise at_position(number, cause) from None
        size += len(field)
        # A pattern too large for any request goes alone, and gets the server's own refusal.
        if len(fields) == _MAX_BATCH_PATTERNS or (size > MAX_REQUEST_BYTES and fields):
            yield opening + b"".join(fields), len(fields)
            fields, size = [], len(opening) + len(field)
        fields.append(field)
    if fields:
        yield opening + b"".join(fields), len(fields)
