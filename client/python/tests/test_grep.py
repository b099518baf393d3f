"""Regular expressions, beside a scan with `re`."""

import re
import warnings
from collections.abc import Callable
from pathlib import Path
from random import Random

import pytest
from scan import Corpus
from servers import serve

import lzseek
from lzseek import Index, _grep
from lzseek import _v1 as v1

WORDS = ["sun", "Sun", "sunset", "été", "moon", "42", " ", " ", "\n", "\n"]


@pytest.fixture(scope="module")
def texts() -> Corpus:
    rng = Random(3)
    names = ["a.txt", "docs/b.md", "docs/c.txt", "empty", "été.txt"]
    return {it: "".join(rng.choices(WORDS, k=300 * (it != "empty"))).encode() for it in names}


@pytest.fixture(scope="module")
def prose(create: Callable[[], Index], texts: Corpus) -> Index:
    index = create()
    index.add(texts)
    return index


def scan(texts: Corpus, regex: str) -> list[tuple]:
    found = []
    for name, text in sorted(texts.items()):
        for number, line in enumerate(re.finditer(rb"[^\n]*\n|[^\n]+", text), 1):
            matches = re.finditer(regex.encode(), line[0].removesuffix(b"\n"))
            if spans := tuple(it.span() for it in matches):
                found.append((name, number, line.start(), line[0], spans))
    return found


@pytest.mark.parametrize(
    ("patterns", "options", "regex"),
    [
        (r"sun\d+", {}, r"sun\d+"),
        (["moon ", "4242"], {}, "moon |4242"),
        ("SUN ", {"case": "insensitive"}, "(?i)sun "),
        ("Sun ", {"case": "smart"}, "Sun "),
        (["(", "été4"], {"fixed_strings": True}, "été4"),
        ("moon", {"whole_line": True}, "^moon$"),
    ],
)
def test_the_lines_and_counts_are_those_of_a_scan(
    prose: Index, texts: Corpus, patterns: str | list[str], options: dict, regex: str
) -> None:
    expected = scan(texts, regex)
    lines = prose.grep(patterns, find_matches=True, **options)
    assert [(it.document, it.line, it.offset, it.text, it.matches) for it in lines] == expected
    assert expected
    assert not lines.truncated

    by_name = {name: [it[4] for it in expected if it[0] == name] for name in sorted(texts)}
    counts = prose.grep(patterns, report="counts", find_matches=True, **options)
    assert [(it.name, it.size, it.line_count, it.match_count) for it in counts] == [
        (name, len(texts[name]), len(it), sum(map(len, it))) for name, it in by_name.items() if it
    ]
    for report, has_any in [("with_match", True), ("without_match", False)]:
        listed = [(it.name, it.line_count) for it in prose.grep(patterns, report=report, **options)]
        assert listed == [(name, None) for name, it in by_name.items() if bool(it) == has_any]


def test_each_other_option_reaches_the_search(empty: Index) -> None:
    empty.add({"a/x.rs": "one\nsun\nsunset\nend\n", "a/y.md": "sun\n", "b/z.rs": "sun\n"})

    def found(pattern: str, **options: object) -> list[tuple[int, bytes, bool]]:
        lines = empty.grep(pattern, paths=["a"], globs=["*.rs"], **options)
        return [(it.line, it.text, it.is_context) for it in lines]

    assert found("sun", word=True) == found("sun", max_count=1) == [(2, b"sun\n", False)]
    assert found("sun", invert=True) == [(1, b"one\n", False), (4, b"end\n", False)]
    assert found(r"set\ne", multiline=True) == [(3, b"sunset\nend\n", False)]
    assert found("one", after=1) == [(1, b"one\n", False), (2, b"sun\n", True)]
    assert found("end", before=1) == [(3, b"sunset\n", True), (4, b"end\n", False)]


def test_a_limit_keeps_the_first_lines_and_a_plan_comes_on_request(prose: Index) -> None:
    everything = prose.grep("moon")
    lines = list(everything)
    assert everything.plans == []
    for limit in [1, len(lines) - 1, len(lines)]:
        stream = prose.grep("moon", limit=limit, explain=True)
        assert (list(stream), stream.truncated) == (lines[:limit], limit < len(lines))
        [plan] = stream.plans
        assert plan.bytes_read > 0
        assert plan.scanned or plan.literals == ((b"moon", prose.count("moon")),)


def test_a_line_longer_than_a_message_comes_whole_or_cut(empty: Index) -> None:
    line = b"." * 1000 + b"sun" + b"0123456789" * 50_000 + b"sun\n"
    empty.add({"long": b"first\n" + line})
    [whole] = empty.grep("sun", find_matches=True)
    assert (whole.text == line, whole.bytes_before, whole.bytes_after) == (True, 0, 0)
    assert whole.matches == ((1000, 1003), (len(line) - 4, len(line) - 1))

    [cut] = empty.grep("sun", find_matches=True, max_line_bytes=100)
    assert cut.text == line[cut.bytes_before : -cut.bytes_after]
    assert (len(cut.text), [cut.text[a:b] for a, b in cut.matches]) == (100, [b"sun"])


def test_a_zero_byte_ends_a_documents_search_unless_it_is_text(empty: Index) -> None:
    empty.add({"data": b"sun\n" + b"x\n" * 40_000 + b"\0\nsun\n"})
    for options, lines, ended in [({}, 1, {"data": 80_004}), ({"text": True}, 2, {})]:
        stream = empty.grep("sun", **options)
        assert (len(list(stream)), stream.binary_documents) == (lines, ended)


@pytest.mark.parametrize(
    ("patterns", "options", "error", "words"),
    [
        ("sun(set", {}, lzseek.InvalidInputError, "unclosed group"),
        ("\ud800", {}, lzseek.InvalidInputError, "not valid Unicode"),
        (b"sun", {}, TypeError, "a str, not bytes"),
        ("sun", {"case": "any"}, lzseek.InvalidInputError, "one of sensitive, insensitive, smart"),
        ("sun", {"report": "files"}, lzseek.InvalidInputError, "report must be one of lines"),
        ("sun", {"limit": 0}, lzseek.InvalidInputError, "limit must be from 1"),
        ("sun", {"after": -1}, lzseek.InvalidInputError, "after must be from 0"),
        ("sun", {"globs": "*.rs"}, TypeError, "globs takes a list"),
        ("sun", {"ignore_case": True}, TypeError, "unexpected keyword argument 'ignore_case'"),
    ],
)
def test_a_bad_argument_is_named_at_the_call(
    prose: Index, patterns: str, options: dict, error: type[Exception], words: str
) -> None:
    with pytest.raises(error, match=words):
        prose.grep(patterns, **options)


def test_a_part_whose_columns_disagree_is_refused() -> None:
    columns = {"lines": [1], "offsets": [0], "is_context": [False], "lengths": [2], "text": b"a\n"}
    assert len(_grep._entries(v1.GrepPart(**columns))) == 1
    for damage in [{"text": b"a"}, {"offsets": []}, {"entry_matches": [1]}]:
        with pytest.raises(lzseek.Error, match="malformed"):
            _grep._entries(v1.GrepPart(**columns | damage))


def test_reading_much_of_a_self_index_warns_and_stops_at_the_limit(tmp_path: Path) -> None:
    with (
        serve(tmp_path, "--writable", "--max-grep-read", "20K") as server,
        lzseek.Client(server.address) as client,
    ):
        client.create_index("hay", kind="fm")
        client.add({str(number): "some hay\n" * 3000 for number in range(10)})
        with (
            pytest.warns(lzseek.SlowSearchWarning) as caught,
            pytest.raises(lzseek.LimitExceededError, match="--max-grep-read"),
        ):
            list(client.grep(r"\w{40}"))
        assert [it.filename for it in caught] == [__file__]
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            assert list(client.grep("needle")) == []
