from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from random import Random

import pytest
import scan
from scan import Corpus

import lzseek
from lzseek import Index

ENCODINGS = ["auto", "raw", "lz4", "lz78"]


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_every_encoding_answers_as_a_scan(
    index: Index, corpus: Corpus, rng: Random, encoding: str
) -> None:
    patterns = scan.patterns(rng, corpus, 300)
    counts = [scan.count(corpus, pattern) for pattern in patterns]
    assert index.count_batch(iter(patterns), encoding=encoding) == counts
    for pattern, count in zip(patterns[:25], counts, strict=False):
        assert index.count(pattern, encoding=encoding) == count
        assert index.exists(pattern, encoding=encoding) == (count > 0)
        hits = index.locate(pattern, ordered=True, encoding=encoding)
        assert [(hit.document, hit.offset) for hit in hits] == scan.places(corpus, pattern)
        length = scan.prefix_length(corpus, pattern)
        assert index.longest_prefix(pattern, encoding=encoding) == lzseek.PrefixMatch(
            length=length, count=scan.count(corpus, pattern[:length]) if length else 0
        )


def test_a_str_stands_for_its_utf8(index: Index) -> None:
    raw = "cafés".encode()
    assert index.count_batch(["cafés", raw, bytearray(raw), memoryview(raw)]) == [1] * 4
    assert index.longest_prefix("cafés!").length == 6


def test_explain_gives_the_count_and_the_work(index: Index) -> None:
    count, stats = index.explain("abc" * 100, encoding="lz78")
    assert (count, stats.decompressed) == (601, False)
    assert stats.trie_steps + stats.slice_probes + stats.suffix_array_steps > 0


def test_a_batch_may_be_empty_or_past_the_servers_limits(index: Index, rng: Random) -> None:
    assert index.count_batch([]) == []
    assert index.count_batch(["deux", b"abcab"] * 50_001) == [1, 699] * 50_001
    assert index.count_batch([rng.randbytes(6 << 20), "deux"] * 3) == [0, 1] * 3


def test_a_server_names_the_flag_of_a_limit(client: lzseek.Client) -> None:
    index = client.index(client.create_index("limited").name)
    with pytest.raises(lzseek.LimitExceededError, match="max-request-size"):
        index.count_batch([bytes(17 << 20)], encoding="raw")
    with pytest.raises(lzseek.LimitExceededError, match="max-context"):
        index.locate("a", context=1 << 20)


def test_threads_share_a_client(index: Index, corpus: Corpus, rng: Random) -> None:
    patterns = scan.patterns(rng, corpus, 100)
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(index.count, patterns)) == [scan.count(corpus, it) for it in patterns]


def test_a_hit_has_the_text_and_lines_that_were_asked_for(index: Index) -> None:
    [plain] = index.locate("cafés")
    assert (plain.before, plain.line, plain.lines, plain.strand) == (b"", None, None, "+")
    [numbered] = index.locate("cafés", context=3, line_numbers=True)
    assert (numbered.before, numbered.after) == (b"ux ", b"\ntr")
    assert (numbered.line, numbered.column) == (2, 6)
    [hit] = index.locate("cafés", lines=(0, 1))
    assert hit.lines == lzseek.Lines(
        text="deux cafés\ntrois\n".encode(), offset=3, first_line=2, cut_start=False, cut_end=False
    )
    [cut] = index.locate("deux", lines=(0, 0), max_line_bytes=4)
    assert (cut.lines.text, cut.lines.cut_end) == (b"deux caf", True)


def test_globs_choose_the_documents(index: Index) -> None:
    assert {hit.document for hit in index.locate("AC", globs=["*.fa", "!one.*"])} == {"dna/two.fa"}


@pytest.mark.parametrize("both_strands", [False, True])
def test_a_stream_says_whether_its_limit_left_hits_out(index: Index, both_strands: bool) -> None:
    total = index.count("AAC", both_strands=both_strands)
    for limit in [1, total - 1, total, None]:
        hits = index.locate("AAC", limit=limit, both_strands=both_strands)
        assert len(list(hits)) == (limit or total)
        assert next(hits, None) is None
        assert hits.truncated == (limit in (1, total - 1))


@pytest.mark.parametrize(("plus", "minus"), [(b"AACG", b"CGTT"), (b"ACGT", b"ACGT")])
def test_both_strands_are_merged_in_order(
    index: Index, corpus: Corpus, plus: bytes, minus: bytes
) -> None:
    expected = [(*place, "+") for place in scan.places(corpus, plus)]
    expected += [(*place, "-") for place in scan.places(corpus, minus)]
    hits = index.locate(plus, both_strands=True)
    assert [(hit.document, hit.offset, hit.strand) for hit in hits] == sorted(expected)
    assert index.count_batch([plus, minus], both_strands=True) == [len(expected)] * 2


def test_spans_are_the_longest_stretches_that_occur(
    index: Index, corpus: Corpus, rng: Random
) -> None:
    text = b"".join(pattern[:30] for pattern in scan.patterns(rng, corpus, 30))
    expected, reached = [], 0
    for start in range(len(text)):
        end = start + scan.prefix_length(corpus, text[start:])
        if end > reached and end - start >= 8:
            expected.append((start, end - start, scan.count(corpus, text[start:end])))
        reached = end
    spans = list(index.spans(text, min_length=8, max_hits=2))
    assert [(span.start, span.length, span.count) for span in spans] == expected != []
    for span in spans:
        places = scan.places(corpus, text[span.start :][: span.length])
        assert sum((it.document, it.offset) in places for it in span.hits) == min(2, span.count)


def test_documents_meet_every_condition(index: Index, corpus: Corpus, rng: Random) -> None:
    for _ in range(30):
        held, one, other, lacked = (it[:1] for it in scan.patterns(rng, corpus, 4))
        assert list(index.documents(all_of=[held], any_of=[one, other], none_of=[lacked * 3])) == [
            lzseek.DocumentMatch(
                name=name, size=len(text), counts=tuple(map(text.count, [held, one, other]))
            )
            for name, text in sorted(corpus.items())
            if held in text and (one in text or other in text) and lacked * 3 not in text
        ]
    first = index.documents(globs=["dna"], limit=1)
    assert ([it.name for it in first], first.truncated) == (["dna/one.fa"], True)


def test_a_pattern_with_neither_t_nor_u_is_found_on_the_minus_strand_of_rna(empty: Index) -> None:
    empty.add({"dna": "CCTTTGGGCC", "rna": "CCUUUGGGCC"})
    assert empty.count("CCCAAA", both_strands=True) == 2
    assert empty.count_batch(["CCCAAA", "CCUUU", "GGCC"], both_strands=True) == [2, 1, 4]
    hits = [(it.document, it.offset, it.strand) for it in empty.locate("CCCAAA", both_strands=True)]
    assert hits == [("dna", 2, "-"), ("rna", 2, "-")]


def test_a_listing_goes_on_through_every_page(empty: Index) -> None:
    names = [f"{number:04}" for number in range(1100)]
    empty.add((name, "ab") for name in names)
    assert list(empty.list_documents()) == [lzseek.DocumentInfo(name=it, size=2) for it in names]
    assert [it.name for it in empty.list_documents(start="1098")] == names[1098:]


def test_extract_reads_any_range(index: Index, corpus: Corpus) -> None:
    for name, text in corpus.items():
        assert b"".join(index.extract(name)) == text
    for offset, length in [(0, 0), (5, 0), (5, 1), (2090, 50), (2100, 1)]:
        pieces = index.extract("period", offset=offset, length=length)
        assert b"".join(pieces) == corpus["period"][offset:][:length]


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda it: it.count(""), lzseek.InvalidInputError, "empty"),
        (lambda it: it.count("\ud800"), lzseek.InvalidInputError, "pass bytes"),
        (lambda it: it.count(7), TypeError, "not int"),
        (lambda it: it.count("a", encoding="zip"), lzseek.InvalidInputError, "lz78"),
        (lambda it: it.count("AC\nT", both_strands=True), lzseek.InvalidInputError, "offset 2"),
        (lambda it: it.count_batch(["a", b""]), lzseek.InvalidInputError, r"patterns\[1\]"),
        (lambda it: it.count_batch(["A", 7], both_strands=True), TypeError, r"patterns\[1\]"),
        (lambda it: it.count_batch("word"), TypeError, "takes a list"),
        (lambda it: it.documents(all_of="word"), TypeError, "takes a list"),
        (lambda it: it.locate("a", globs="*.rs"), TypeError, "takes a list"),
        (lambda it: it.locate("a", globs=["[a"]), lzseek.InvalidInputError, "glob"),
        (lambda it: it.locate("a", limit=0), lzseek.InvalidInputError, "limit must be from 1"),
        (lambda it: it.locate("a", lines=2), TypeError, "pair"),
        (lambda it: it.locate("a", context=1 << 20), lzseek.LimitExceededError, "context of"),
        (lambda it: it.extract("period", length=-1), lzseek.InvalidInputError, "length"),
        (lambda it: it.extract("period", offset=2101), lzseek.OutOfRangeError, "2101"),
        (lambda it: it.extract("missing"), lzseek.NotFoundError, "missing"),
    ],
)
def test_bad_input_fails_at_the_call_and_names_its_cause(
    index: Index, call: Callable[[Index], object], error: type[Exception], words: str
) -> None:
    with pytest.raises(error, match=words):
        call(index)
