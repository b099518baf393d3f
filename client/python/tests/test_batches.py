"""The batches that stream, on a server that has them and on one that is too old."""

from collections.abc import Iterator
from pathlib import Path
from random import Random

import pytest
import scan
from scan import Corpus
from servers import serve, wait_until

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
    for reply in ["lzseek.v1.ExtractBatchResponse", "lzseek.v1.LocateBatchResponse"]:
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


def check_hits(index: Index, corpus: Corpus, rng: Random, encoding: str) -> None:
    patterns = scan.patterns(rng, corpus, 30)
    counts = [scan.count(corpus, it) for it in patterns]
    hits = index.locate_batch(iter(patterns), ordered=True, encoding=encoding)
    expected = [(n, *place) for n, it in enumerate(patterns) for place in scan.places(corpus, it)]
    assert [(n, hit.document, hit.offset) for n, hit in hits] == expected
    assert (hits.truncated, hits.truncated_patterns) == (False, set())

    hits = index.locate_batch(patterns, limit=2, encoding=encoding)
    assert [n for n, _ in hits] == [n for n, count in enumerate(counts) for _ in range(count)[:2]]
    assert hits.truncated
    assert hits.truncated_patterns == {n for n, count in enumerate(counts) if count > 2}

    for options in [{}, {"context": 3, "line_numbers": True}, {"lines": (1, 0), "globs": ["!p*"]}]:
        options |= {"ordered": True, "max_line_bytes": 20}
        alone = [(n, hit) for n, it in enumerate(patterns) for hit in index.locate(it, **options)]
        assert list(index.locate_batch(patterns, **options)) == alone


def check_strands(index: Index, corpus: Corpus) -> None:
    pairs = [(b"AACG", b"CGTT"), (b"ACGT", b"ACGT")]
    expected = sorted(
        (n, *place, strand)
        for n, pair in enumerate(pairs)
        for strand, sequence in zip("+-", pair, strict=True)
        for place in scan.places(corpus, sequence)
    )
    hits = index.locate_batch([plus for plus, _ in pairs], both_strands=True)
    assert [(n, hit.document, hit.offset, hit.strand) for n, hit in hits] == expected
    alone = index.locate("AACG", both_strands=True, limit=3)
    assert sum((0, it.document, it.offset, it.strand) in expected for it in alone) == 3
    assert alone.truncated
    with pytest.raises(lzseek.InvalidInputError, match=r"^patterns\[1\]: .* at offset 2"):
        list(index.locate_batch(["ACG", "ACX"], both_strands=True))


@pytest.mark.parametrize("encoding", ["auto", "lz4", "lz78"])
def test_a_batch_has_the_hits_of_a_scan(
    index: Index, corpus: Corpus, rng: Random, encoding: str
) -> None:
    check_hits(index, corpus, rng, encoding)


def test_a_batch_has_the_hits_on_both_strands(index: Index, corpus: Corpus) -> None:
    check_strands(index, corpus)


def test_any_number_of_patterns_keep_their_positions(index: Index) -> None:
    patterns = ["N" * 30] * 100_003
    patterns[7], patterns[100_001] = "trois", "abc"
    hits = index.locate_batch(patterns, limit=1)
    assert ([n for n, _ in hits], hits.truncated_patterns) == ([7, 100_001], {100_001})
    assert list(index.locate_batch([])) == []
    patterns[7], patterns[100_001] = "N", "X"
    with pytest.raises(lzseek.InvalidInputError, match=r"^patterns\[100001\]: "):
        list(index.locate_batch(patterns, both_strands=True))


def test_an_older_server_is_asked_for_one_pattern_and_strand_at_a_time(
    older: Index, corpus: Corpus, rng: Random
) -> None:
    check_hits(older, corpus, rng, "auto")
    check_strands(older, corpus)


def test_both_strands_take_one_call_unless_the_server_will_not_expand_the_pattern(
    tmp_path: Path,
) -> None:
    options = ["--writable", "--max-spans-text=1K", "--log-level=debug"]
    with serve(tmp_path, *options) as server, lzseek.Client(f"http://{server.address}") as client:
        client.create_index("run")
        client.add({"a": "A" * 2000})

        def calls() -> list[str]:
            return [it["method"] for it in server.events("call") if "Locate" in it["method"]]

        for length, count in [(1000, 1), (2000, 4)]:
            hits = client.locate("T" * length, both_strands=True)
            assert [(it.offset, it.strand) for it in hits] == [
                (offset, "-") for offset in range(2001 - length)
            ]
            wait_until(lambda count=count: len(calls()) == count)
        assert sorted(calls()) == ["Locate", "Locate", "LocateBatch", "LocateBatch"]
