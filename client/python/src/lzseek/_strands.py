"""Searching both strands of DNA, of which an index holds one."""

import heapq
from collections.abc import Generator, Iterable, Iterator

from ._arguments import Text, at_position, pattern_bytes
from ._errors import InvalidInputError
from ._results import Hit
from ._stream import Stream

# The IUPAC nucleotide letters and gaps, each above its complement.
_LETTERS = b"ACGTURYSWKMBDHVNacgturyswkmbdhvn-."
_PAIRING = b"TGCAAYRSWMKVHDBNtgcaayrswmkvhdbn-."
_DNA = bytes.maketrans(_LETTERS, _PAIRING)
_RNA = _DNA.translate(bytes.maketrans(b"Tt", b"Uu"))


def reverse_complement(pattern: Text) -> bytes:
    """Each letter keeps its case. A sequence with U and no T is RNA, in which A pairs with U."""
    sequence = pattern_bytes(pattern)
    if stray := sequence.translate(None, _LETTERS)[:1]:
        raise InvalidInputError(
            f"the pattern has no reverse complement: {stray!r} at offset {sequence.index(stray)} "
            "is not an IUPAC nucleotide letter"
        )
    letters = sequence.upper()
    is_rna = b"U" in letters and b"T" not in letters
    return sequence.translate(_RNA if is_rna else _DNA)[::-1]


def with_complements(patterns: Iterable[Text]) -> Iterator[Text]:
    """Each pattern, and then its reverse complement."""
    for number, pattern in enumerate(patterns):
        try:
            complement = reverse_complement(pattern)
        except (InvalidInputError, TypeError) as cause:
            raise at_position(number, cause) from None
        yield pattern
        yield complement


def merge(forward: Stream[Hit], reverse: Stream[Hit], limit: int | None) -> Stream[Hit]:
    """Merges two ordered streams into one of at most `limit` hits."""

    def close() -> None:
        forward.close()
        reverse.close()

    def hits() -> Generator[Hit, None, bool]:
        merged = heapq.merge(forward, reverse, key=lambda hit: (hit.document, hit.offset))
        for number, hit in enumerate(merged):
            if number == limit:
                return True
            yield hit
        return forward.truncated or reverse.truncated

    return Stream(hits(), close)
