import pickle
from collections.abc import Iterator
from itertools import islice
from random import Random

import lz4.block
import pytest
from servers import REPOSITORY

import lzseek
from lzseek import _v1 as v1
from lzseek._patterns import batches, encode
from lzseek._strands import reverse_complement

AUTO_CASES = (REPOSITORY / "client/src/pattern/auto_cases.txt").read_text().splitlines()


def noise() -> Iterator[int]:
    state = 1
    while True:
        state = (1664525 * state + 1013904223) % 2**32
        yield state >> 24


def copy(text: bytearray, distance: int, length: int) -> None:
    start = len(text) - distance
    text += (text[start : start + min(distance, length)] * (length // distance + 1))[:length]


def pattern_of(parts: str) -> bytes:
    """As `auto_cases.txt` writes it."""
    text, source = bytearray(), noise()
    for group in parts.split():
        times, _, group = group.rpartition("*")
        for kind, *numbers in [it.split(":") for it in group.split("+")] * int(times or 1):
            if kind == "copy":
                copy(text, *map(int, numbers))
            else:
                drawn = islice(source, int(numbers[0]))
                text.extend(drawn if kind == "noise" else (b"ACGT"[it % 4] for it in drawn))
    return bytes(text)


def decode(pattern: v1.Pattern, length: int) -> bytes:
    if pattern.lz4_block:
        return lz4.block.decompress(pattern.lz4_block, uncompressed_size=length)
    text, literals = bytearray(pattern.raw), iter(pattern.lz77.literals)
    for distance, step in zip(pattern.lz77.distances, pattern.lz77.lengths, strict=True):
        if distance:
            copy(text, distance, step)
        else:
            text.extend(islice(literals, step))
    return bytes(text)


@pytest.mark.parametrize("line", [it for it in AUTO_CASES if it and not it.startswith("#")])
def test_auto_chooses_as_the_shared_cases_say(line: str) -> None:
    expected, parts = line.split(" = ")
    text = pattern_of(parts)
    pattern = encode(text, "auto")
    steps = map("{}:{}".format, pattern.lz77.distances, pattern.lz77.lengths)
    assert [pattern.WhichOneof("encoding").removesuffix("_block"), *steps] == expected.split()
    assert decode(pattern, len(text)) == text


def test_auto_keeps_every_byte(rng: Random) -> None:
    chosen = set()
    for _ in range(400):
        text, longest = bytearray(), 1 << rng.randrange(6, 15)
        for _ in range(rng.randrange(1, 30)):
            length = 1 << rng.randrange(8)
            text.extend(rng.choices(b"ab\0", k=length))
            copy(text, rng.randint(1, min(len(text), length**2)), rng.randrange(longest))
        pattern = encode(text, "auto")
        assert decode(pattern, len(text)) == text
        chosen.add(pattern.WhichOneof("encoding"))
    assert chosen == {"raw", "lz77", "lz4_block"}


@pytest.mark.parametrize(
    ("letters", "prefixes", "pattern"), [(b"abba", [0, 0, 1, 0], "ababa"), (b"aa", [0, 1], "aaa")]
)
def test_the_lz78_parse_is_the_greedy_one(
    letters: bytes, prefixes: list[int], pattern: str
) -> None:
    assert encode(pattern, "lz78").lz78 == v1.Lz78(prefixes=prefixes, letters=letters)


@pytest.mark.parametrize("encoding", ["auto", "raw", "lz4", "lz78"])
def test_a_batch_has_the_bytes_that_protobuf_would_write(encoding: str) -> None:
    patterns = [b"a" * length for length in range(1, 300)]
    request = v1.CountBatchRequest(index="name", patterns=[encode(it, encoding) for it in patterns])
    assert list(batches("name", patterns, encoding)) == [(request.SerializeToString(), 299)]


def test_a_complement_keeps_case_and_rna() -> None:
    assert reverse_complement("ACGTRYSWKMBDHVN-") == b"-NBDHVKMWSRYACGT"
    assert reverse_complement("aaCgn") == b"ncGtt"
    assert reverse_complement("AaUG") == b"CAuU"


def test_an_error_is_safe_to_print_and_can_be_pickled() -> None:
    error = pickle.loads(pickle.dumps(lzseek.NotFoundError("é\n\x1b[2J\u202e")))
    assert (type(error), str(error)) == (lzseek.NotFoundError, r"é\n\x1b[2J\u202e")
