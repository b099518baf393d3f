"""The batches that stream, on a server that has them and on one that is too old."""

from collections.abc import Iterator
from random import Random

import pytest
from scan import Corpus

import lzseek
from lzseek import Index
from lzseek import _v1 as v1


@pytest.fixture(scope="module")
def served(client: lzseek.Client, corpus: Corpus) -> Index:
    index = client.index(client.create_index("batches").name)
    index.add(corpus)
    return index


@pytest.fixture
def older(served: Index, monkeypatch: pytest.MonkeyPatch) -> Index:
    """The newer calls go to its server under names that it does not know."""
    for reply in ["lzseek.v1.ExtractBatchResponse"]:
        monkeypatch.setitem(v1.PATH_BY_REPLY, reply, v1.PATH_BY_REPLY[reply] + "OfTomorrow")
    return served


def check_ranges(index: Index, corpus: Corpus, rng: Random, count: int) -> None:
    ranges = []
    for name in rng.choices(list(corpus), k=count):
        start = rng.randint(0, len(corpus[name]))
        ranges.append((name, start, start + rng.choice([0, 1, 30, 2**63])))
    assert list(index.extract_batch(iter(ranges))) == [corpus[it][a:b] for it, a, b in ranges]


def check_bad_ranges(index: Index, position: int) -> None:
    for bad, error, words in [
        (("absent", 0, 1), lzseek.NotFoundError, "the index has no document"),
        (("empty", 1, 2), lzseek.OutOfRangeError, "offset 1 is past the end"),
        (("period", 5, 4), lzseek.InvalidInputError, "end must be from 5"),
        (("period", 5), TypeError, "a range is"),
    ]:
        with pytest.raises(error, match=rf"^ranges\[{position}\]: {words}"):
            list(index.extract_batch([("period", 0, 1)] * position + [bad]))


@pytest.mark.parametrize("count", [0, 1, 8192, 9000])
def test_any_number_of_ranges_are_read_in_order(
    index: Index, corpus: Corpus, rng: Random, count: int
) -> None:
    check_ranges(index, corpus, rng, count)


@pytest.mark.parametrize("position", [0, 3, 8200])
def test_a_bad_range_is_named(index: Index, position: int) -> None:
    check_bad_ranges(index, position)


def test_ranges_are_taken_as_they_are_needed_and_the_first_at_the_call(index: Index) -> None:
    def endless() -> Iterator[tuple[str, int, int]]:
        while True:
            yield "period", 1, 4

    with index.extract_batch(endless()) as texts:
        assert next(texts) == b"bca"
    assert list(texts) == []
    with pytest.raises(lzseek.NotFoundError):
        index.extract_batch([("absent", 0, 1)])


def test_an_older_server_is_asked_for_one_range_at_a_time(
    older: Index, corpus: Corpus, rng: Random
) -> None:
    check_ranges(older, corpus, rng, 40)
    check_bad_ranges(older, 3)
