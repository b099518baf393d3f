import pickle
from random import Random

import pytest

import lzseek
from lzseek import _v1 as v1
from lzseek._patterns import batches, encode
from lzseek._strands import reverse_complement


def test_auto_compresses_only_a_long_pattern_that_shrinks(rng: Random) -> None:
    patterns = [b"a" * 255, b"a" * 256, rng.randbytes(1000)]
    chosen = [encode(pattern, "auto").WhichOneof("encoding") for pattern in patterns]
    assert chosen == ["raw", "lz4_block", "raw"]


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
