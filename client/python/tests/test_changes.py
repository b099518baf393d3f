import io
import sqlite3
import subprocess
from collections.abc import Iterator
from contextlib import closing
from itertools import repeat
from pathlib import Path
from random import Random

import pytest
from servers import PROGRAM, serve, wait_until

import lzseek
from lzseek import Added, Client, Index


def contents(index: Index) -> dict[str, bytes]:
    return {it.name: b"".join(index.extract(it.name)) for it in index.list_documents()}


def test_an_index_is_created_as_asked_and_only_once(client: Client) -> None:
    created = client.create_index("folded", kind="fm", fold_case=True)
    assert (created.name, created.kind, created.fold_case) == ("folded", "fm", True)
    assert created.shard is None
    assert created.store_text is None
    assert created in client.list_indexes()
    with pytest.raises(lzseek.AlreadyExistsError, match="folded"):
        client.create_index("folded")


def test_an_index_stores_its_text_in_the_form_asked_for(client: Client) -> None:
    assert client.create_index("plain", kind="fm", store_text=True).store_text == "plain"
    assert client.create_index("packed", kind="fm", store_text="lz4").store_text == "lz4"
    with pytest.raises(lzseek.InvalidInputError, match="lz4"):
        client.create_index("zipped", kind="fm", store_text="zip")


def test_a_shard_says_which_it_is(tmp_path: Path) -> None:
    build = [PROGRAM, "build", tmp_path / "data/part", Path(__file__).parent, "--shard=1/2"]
    subprocess.run([*build, "--glob=*.py"], check=True)
    with serve(tmp_path) as server, Client(server.address) as client:
        assert [it.shard for it in client.list_indexes()] == [lzseek.Shard(number=1, count=2)]


def test_every_kind_of_source_is_added_whole(empty: Index, rng: Random, tmp_path: Path) -> None:
    long, file = rng.randbytes(270_000), tmp_path / "file"
    file.write_bytes(b"on\r\ndisk")
    sources = {"bytes": long, "none": "", "open": io.BytesIO(long), "path": file, "str": "é"}
    assert empty.add(sources) == Added(documents=5, replaced=0)
    assert contents(empty) == dict(
        zip(sources, [long, b"", long, b"on\r\ndisk", "é".encode()], strict=True)
    )


def test_documents_are_replaced_and_deleted(empty: Index) -> None:
    assert empty.add([]) == Added(documents=0, replaced=0)
    empty.add([("a", "old"), ("b", "old")])
    assert empty.add({"a": "new"}) == Added(documents=1, replaced=1)
    assert empty.delete(["b", "missing"]) == 1
    with pytest.raises(TypeError, match="takes a list"):
        empty.delete("a")
    assert contents(empty) == {"a": b"new"}


def test_a_source_is_read_on_the_callers_thread(empty: Index) -> None:
    with closing(sqlite3.connect(":memory:")) as database:
        empty.add(database.execute("select 'name', 'text'"))
    assert contents(empty) == {"name": b"text"}


@pytest.mark.parametrize("error", [OSError, KeyboardInterrupt, lzseek.BusyError])
def test_a_source_that_raises_cancels_its_upload(
    tmp_path: Path, error: type[BaseException]
) -> None:
    def documents() -> Iterator[tuple[str, str]]:
        # More than are queued, so that the server has had some.
        yield from repeat(("name", "text"), 100)
        raise error("from the source")

    with serve(tmp_path, "--writable", "--log-level=debug") as server, Client(server.address) as it:
        it.create_index("only")
        with pytest.raises(error, match=r"^from the source$"):
            it.add(documents())
        wait_until(lambda: "AddDocuments" in server.log.read_text())
        assert contents(it) == {}


@pytest.mark.parametrize(
    ("bad", "error"),
    [
        (("", "text"), lzseek.InvalidInputError),
        (("name", Path("no/such/file")), FileNotFoundError),
        (("name", io.StringIO("text")), TypeError),
        (("name", 7), TypeError),
        ((Path("name"), "text"), TypeError),
        (("\udcff", "text"), lzseek.InvalidInputError),
        ("ab", TypeError),
    ],
)
def test_one_bad_document_adds_nothing(empty: Index, bad: object, error: type[Exception]) -> None:
    with pytest.raises(error):
        empty.add(iter([("good", "text"), bad]))
    empty.add({"later": "text"})
    assert contents(empty) == {"later": b"text"}


def test_a_refusal_stops_the_reading(tmp_path: Path) -> None:
    documents = repeat(("name", bytes(100_000)), 10_000)
    with (
        serve(tmp_path) as server,
        Client(server.address) as client,
        pytest.raises(lzseek.NotWritableError, match="--writable"),
    ):
        client.add(documents)
    assert next(documents, None) is not None
