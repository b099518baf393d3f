"""What only an index in this process has. The tests of `index` and `empty` run on one too."""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from itertools import repeat
from pathlib import Path
from random import Random

import pytest
import scan
from servers import PROGRAM, serve, wait_until

import lzseek

OLD = {"old": "kiwi"}


def names(index: lzseek.Index) -> list[str]:
    return [it.name for it in index.list_documents()]


@pytest.fixture
def old(tmp_path: Path) -> Path:
    lzseek.build(tmp_path / "old", OLD)
    return tmp_path / "old"


def assert_unchanged_and_unlocked(folder: Path) -> None:
    index = lzseek.open(folder)
    assert (names(index), index.count("kiwi")) == (["old"], 1)
    assert len(list(folder.glob("*.seg"))) == 1
    assert index.delete(OLD) == 1


@pytest.fixture(scope="session")
def slow(tmp_path_factory: pytest.TempPathFactory) -> Path:
    """Each hit takes thousands of steps to locate."""
    folder = tmp_path_factory.mktemp("slow")
    lzseek.build(
        folder,
        {"ab": bytes(Random(1).choices(b"ab", k=300_000))},
        kind="fm-small",
        sample_rate=4096,
    )
    return folder


def search_for_hours(index: lzseek.Index) -> None:
    index.documents(all_of=["a", "b"] * 500)


@pytest.fixture
def ctrl_c() -> Iterator[threading.Timer]:
    """Start it to be interrupted soon. Its thread can run only while the GIL is released."""
    timer = threading.Timer(0.02, os.kill, [os.getpid(), signal.SIGINT])
    # A program that a shell starts in the background ignores the signal.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield timer
    timer.cancel()
    signal.signal(signal.SIGINT, previous)


@pytest.mark.parametrize(
    "options",
    [
        {"tau": 2},
        {"kind": "fm", "sample_rate": 4, "shortcuts": True, "mmap": False},
        {"kind": "fm", "store_text": True},
        {"kind": "fm-small", "store_text": "lz4"},
        {"kind": "lz78", "segment_size": 2000, "threads": 2, "memory": 1 << 30},
        {"kind": "attractor", "attractor": "lz77"},
    ],
)
def test_a_built_index_answers_as_a_scan_here_and_on_a_server(
    tmp_path: Path, corpus: scan.Corpus, rng: Random, options: dict[str, object]
) -> None:
    patterns = scan.patterns(rng, corpus, 50)
    counts = [scan.count(corpus, it) for it in patterns]
    with lzseek.build(tmp_path / "data/built", iter(corpus.items()), **options) as index:
        assert [index.count(it) for it in patterns] == counts
    with serve(tmp_path) as server, lzseek.Client(server.address) as client:
        assert client.count_batch(patterns) == counts
        [info] = client.list_indexes()
    assert info.kind == options.get("kind", "phrase")
    assert (info.segments > 1) == ("segment_size" in options)


def test_documents_of_many_pieces_are_built_whole_each_in_one_shard(
    tmp_path: Path, rng: Random
) -> None:
    documents = {name: rng.randbytes(270_000 if name == "b" else 10) for name in "abcd"}
    shards = [
        lzseek.build(
            tmp_path / str(it), documents, kind="fm", shard=lzseek.Shard(number=it, count=2)
        )
        for it in range(2)
    ]
    read = [(name, b"".join(it.extract(name))) for it in shards for name in names(it)]
    assert sorted(read) == sorted(documents.items())
    assert all(names(it) for it in shards)


def test_case_is_folded_if_asked(tmp_path: Path) -> None:
    assert lzseek.build(tmp_path, OLD).count("KIWI") == 0
    assert lzseek.build(tmp_path, OLD, fold_case=True).count("KIWI") == 1


def raising(error: type[BaseException]) -> Iterator[tuple[str, bytes]]:
    yield from ((str(number), bytes(100_000)) for number in range(8))
    raise error("from the documents")


@pytest.mark.parametrize(
    ("documents", "options", "error", "words"),
    [
        (lambda: raising(OSError), {"segment_size": 200_000}, OSError, "from the documents"),
        (lambda: raising(KeyboardInterrupt), {}, KeyboardInterrupt, "from the documents"),
        (lambda: {"a": "text", "b": Path("no/file")}, {}, FileNotFoundError, "no/file"),
        (lambda: repeat(("twice", "text")), {}, lzseek.InvalidInputError, "twice"),
        (lambda: iter([]), {}, lzseek.InvalidInputError, "no documents"),
        (lambda: ["text"], {}, TypeError, "pairs"),
        (lambda: {"a": "a"}, {"kind": "zip"}, lzseek.InvalidInputError, "fm-small"),
        (lambda: {"a": "a"}, {"kind": "fm", "tau": 3}, lzseek.InvalidInputError, "phrase"),
        (lambda: {"a": "a"}, {"threads": 0}, lzseek.InvalidInputError, "threads"),
        (lambda: {"a": "a"}, {"memory": 1}, lzseek.InvalidInputError, "memory"),
        (lambda: {"a": "a"}, {"timeout": 0}, lzseek.InvalidInputError, "timeout"),
    ],
)
def test_a_failed_build_names_its_cause_and_leaves_the_old_index(
    old: Path,
    documents: Callable[[], object],
    options: dict[str, object],
    error: type[BaseException],
    words: str,
) -> None:
    with pytest.raises(error, match=words):
        lzseek.build(old, documents(), **options)
    assert_unchanged_and_unlocked(old)


def test_ctrl_c_after_the_last_document_still_leaves_the_old_index(
    old: Path, rng: Random, ctrl_c: threading.Timer
) -> None:
    def documents() -> Iterator[tuple[str, bytes]]:
        yield "new", rng.randbytes(1 << 20)
        ctrl_c.start()

    with pytest.raises(KeyboardInterrupt):
        lzseek.build(old, documents())
    assert_unchanged_and_unlocked(old)


def test_ctrl_c_stops_a_search_which_does_not_hold_the_gil(
    slow: Path, ctrl_c: threading.Timer
) -> None:
    index = lzseek.open(slow)
    with pytest.raises(KeyboardInterrupt):  # noqa: PT012
        ctrl_c.start()
        search_for_hours(index)
    assert index.count("a") + index.count("b") == 300_000


def test_a_timeout_stops_a_search_a_stream_and_an_upload(slow: Path, old: Path) -> None:
    index = lzseek.open(slow, timeout=0.1)
    with pytest.raises(lzseek.DeadlineExceededError):
        search_for_hours(index)
    with pytest.raises(lzseek.DeadlineExceededError):
        list(index.locate("a"))
    with pytest.raises(lzseek.DeadlineExceededError):
        lzseek.open(old, timeout=0.1).add(repeat(("name", "text")))
    assert_unchanged_and_unlocked(old)


def test_a_closed_index_is_refused_but_its_streams_go_on(old: Path) -> None:
    with lzseek.open(old) as index:
        hits = index.locate("i", ordered=True)
    assert [it.offset for it in hits] == [1, 3]
    with pytest.raises(lzseek.Error, match="closed"):
        index.count("i")


def test_another_writer_is_refused_during_a_change_and_seen_after_its_own(old: Path) -> None:
    index, other = lzseek.open(old), lzseek.open(old)

    def documents() -> Iterator[tuple[str, str]]:
        with pytest.raises(lzseek.NotWritableError, match="another process"):
            other.delete(OLD)
        with pytest.raises(lzseek.NotWritableError, match="another process"):
            lzseek.build(old, OLD)
        yield "new", "plum"

    index.add(documents())
    wait_until(lambda: other.count("plum") == 1)


def test_what_is_not_one_index_is_refused_by_name(old: Path, tmp_path: Path) -> None:
    for path in [tmp_path / "missing", Path(__file__), Path(__file__).parent]:
        with pytest.raises(lzseek.NotFoundError, match=f"{path.name}.* holds no index"):
            lzseek.open(path)
    with pytest.raises(lzseek.InvalidInputError, match="is not an index"):
        lzseek.build(tmp_path, OLD)
    lzseek.build(tmp_path / "other", OLD)
    with pytest.raises(lzseek.InvalidInputError, match=r"2 indexes; open one, such as .*old"):
        lzseek.open(tmp_path)


def test_damage_is_refused_if_loaded_and_never_a_crash_if_mapped(old: Path, rng: Random) -> None:
    [segment] = old.glob("*.seg")
    whole = segment.read_bytes()
    for at in rng.sample(range(len(whole)), 100):
        segment.unlink()
        segment.write_bytes(whole[:at] + bytes([whole[at] ^ 0xFF]) + whole[at + 1 :])
        with pytest.raises(lzseek.UnavailableError):
            lzseek.open(old, mmap=False)
        try:
            with lzseek.open(old, timeout=1) as index:
                list(index.locate("i", context=2))
        except lzseek.Error:
            pass
    assert subprocess.call([PROGRAM, "verify", old]) != 0


def test_without_the_native_package_the_error_says_what_to_install(
    tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.setitem(sys.modules, "lzseek_native", None)
    for call in [lambda: lzseek.open(tmp_path), lambda: lzseek.build(tmp_path, OLD)]:
        with pytest.raises(ImportError, match=r"pip install \./client/python/native"):
            call()
