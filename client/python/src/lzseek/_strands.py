"""Searching both strands of DNA, of which an index holds one."""

import heapq
from collections.abc import Callable, Generator, Iterable, Iterator
from itertools import islice

from ._arguments import Text, at_position, pattern_bytes
from ._errors import InvalidInputError
from ._results import Hit
from ._stream import Stream

# The IUPAC nucleotide letters and gaps, each above its complement.
_LETTERS = b"ACGTURYSWKMBDHVNacgturyswkmbdhvn-."
_PAIRING = b"TGCAAYRSWMKVHDBNtgcaayrswmkvhdbn-."
_DNA = bytes.maketrans(_LETTERS, _PAIRING)
_T_TO_U = bytes.maketrans(b"Tt", b"Uu")
_RNA = _DNA.translate(_T_TO_U)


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


def reverse_complements(pattern: Text) -> list[bytes]:
    """Adds the same as RNA, if the pattern has neither T nor U and so may be either."""
    complement = reverse_complement(pattern)
    as_rna = complement.translate(_T_TO_U)
    is_dna = b"T" in pattern_bytes(pattern).upper()
    return [complement] if is_dna or as_rna == complement else [complement, as_rna]


def count_both(
    patterns: Iterable[Text], count_batch: Callable[[Iterable[Text]], list[int]]
) -> list[int]:
    """Each pattern's count, with those of its reverse complements added."""
    lengths: list[int] = []

    def with_complements() -> Iterator[Text]:
        for number, pattern in enumerate(patterns):
            try:
                complements = reverse_complements(pattern)
            except (InvalidInputError, TypeError) as cause:
                raise at_position(number, cause) from None
            lengths.append(1 + len(complements))
            yield pattern
            yield from complements

    counts = iter(count_batch(with_complements()))
    return [sum(islice(counts, length)) for length in lengths]


def merge(streams: list[Stream[Hit]], limit: int | None) -> Stream[Hit]:
    """Merges ordered streams into one of at most `limit` hits."""

    def close() -> None:
        for stream in streams:
            stream.close()

    def hits() -> Generator[Hit, None, bool]:
        merged = heapq.merge(*streams, key=lambda hit: (hit.document, hit.offset))
        for number, hit in enumerate(merged):
            if number == limit:
                return True
            yield hit
        return any(stream.truncated for stream in streams)

    return Stream(hits(), close)
