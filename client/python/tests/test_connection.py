import io
import os
import socket
from collections.abc import Callable, Iterator
from pathlib import Path
from types import SimpleNamespace

import pytest
import trustme
from servers import Server, serve, wait_until

import lzseek
from lzseek import Client, _connection

READER, WRITER = "a-token-for-reading", "a-token-for-writing"


@pytest.fixture
def server(tmp_path: Path) -> Iterator[Server]:
    """Takes one stream and one change at a time."""
    with serve(tmp_path, "--writable", "--max-streams=1", "--max-changes=1") as server:
        with Client(server.address) as client:
            client.create_index("only")
            client.add({"run": "a" * 5000})
        yield server


@pytest.fixture
def client(server: Server) -> Iterator[Client]:
    with Client(server.address, retries=0) as client:
        yield client


@pytest.fixture
def port() -> Iterator[socket.socket]:
    """One that refuses connections, until it is told to listen."""
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        yield port


def address(port: socket.socket) -> str:
    return "{}:{}".format(*port.getsockname())


def long_stream(client: Client) -> lzseek.Stream[lzseek.Hit]:
    """Far more than the connection buffers."""
    return client.locate("a", context=5000)


def is_refused(call: Callable[[], object], error: type[lzseek.Error] = lzseek.BusyError) -> bool:
    try:
        call()
    except error:
        return True
    return False


def between_retries(monkeypatch: pytest.MonkeyPatch, action: Callable[[float], object]) -> None:
    clock = SimpleNamespace(monotonic=_connection.time.monotonic, sleep=action)
    monkeypatch.setattr(_connection, "time", clock)


def test_a_stream_that_is_dropped_or_closed_frees_the_server(client: Client) -> None:
    def has_room() -> bool:
        return not is_refused(lambda: list(client.extract("run")))

    hits = long_stream(client)
    assert not has_room()
    del hits
    wait_until(has_room)
    with long_stream(client) as hits:
        next(hits)
        assert not has_room()
    wait_until(has_room)
    assert list(hits) == []


def test_a_search_is_tried_again_until_the_server_has_room(server: Server, client: Client) -> None:
    hits = long_stream(client)
    with pytest.MonkeyPatch.context() as patch, Client(server.address, retries=1000) as patient:
        between_retries(patch, lambda _: hits.close())
        assert list(patient.extract("run", length=2)) == [b"aa"]
    assert list(hits) == []


def test_an_upload_is_tried_again_only_if_it_can_be_read_again(
    server: Server, client: Client, monkeypatch: pytest.MonkeyPatch
) -> None:
    pauses: list[float] = []
    between_retries(monkeypatch, pauses.append)

    def first() -> Iterator[tuple[str, str]]:
        # More than is buffered on the way, so the server has admitted this upload.
        yield from [("first", "a" * (1 << 20))] * 8
        for documents, retries in [({"a": "a"}, 2), ({"a": io.BytesIO()}, 0), (iter([]), 0)]:
            pauses.clear()
            with Client(server.address, retries=2) as other, pytest.raises(lzseek.BusyError):
                other.add(documents)
            assert len(pauses) == retries
        yield "first", "text"

    client.add(first())
    assert [it.name for it in client.list_documents()] == ["first", "run"]


def test_a_broken_stream_fails_and_the_client_connects_again(
    server: Server, client: Client, tmp_path: Path
) -> None:
    hits = long_stream(client)
    server.stop()
    with pytest.raises(lzseek.UnavailableError, match=server.address):
        list(hits)
    with serve(tmp_path, address=server.address):
        wait_until(lambda: not is_refused(client.list_indexes, lzseek.UnavailableError))
        assert client.count("aa") == 4999


def test_a_server_that_is_down_is_named_and_only_searches_are_retried(
    port: socket.socket, monkeypatch: pytest.MonkeyPatch
) -> None:
    pauses: list[float] = []
    between_retries(monkeypatch, pauses.append)
    words = f"cannot reach a server at {address(port)} .*refused.*lzseek-server serve"
    with Client(address(port)) as client:
        for call in [client.count, client.locate, client.create_index]:
            with pytest.raises(lzseek.UnavailableError, match=words):
                call("a")
    assert len(pauses) == 6


def test_a_silent_server_ends_in_the_timeout(port: socket.socket) -> None:
    port.listen()
    with Client(address(port), timeout=0.05) as client:
        with pytest.raises(lzseek.DeadlineExceededError):
            client.locate("a")
        with pytest.raises(lzseek.DeadlineExceededError, match="in full or not at all"):
            client.add({"a": bytes(10 << 20)})


def test_a_stream_left_unread_ends_in_the_servers_timeout(tmp_path: Path) -> None:
    options = ["--writable", "--send-timeout=1s", "--log-level=debug"]
    with serve(tmp_path, *options) as server, Client(server.address) as client:
        client.create_index("only")
        client.add({"run": "a" * 5000})
        hits = long_stream(client)
        wait_until(lambda: "Locate" in server.log.read_text())
        with pytest.raises(lzseek.DeadlineExceededError, match="--send-timeout"):
            list(hits)


def test_a_client_is_refused_after_a_fork_or_once_closed(
    port: socket.socket, monkeypatch: pytest.MonkeyPatch
) -> None:
    with Client(address(port)) as client, monkeypatch.context() as patch:
        patch.setattr(os, "getpid", lambda: 0)
        with pytest.raises(lzseek.Error, match="fork"):
            client.count("a")
    with pytest.raises(lzseek.Error, match="closed"):
        client.index("any").count("a")


@pytest.mark.parametrize("bad", ["", ":7", "7", "ftp://a:7", "a:port", "a:70000", "a:7/x", "a b"])
def test_a_malformed_address_is_refused(bad: str) -> None:
    with pytest.raises(lzseek.InvalidInputError, match="HOST:PORT"):
        Client(bad)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"token": ""}, "a token is"),
        ({"timeout": 0}, "timeout"),
        ({"retries": -1}, "retries"),
        ({"ca_cert": "missing.pem"}, "missing.pem.*No such file"),
        ({"ca_cert": __file__}, "PEM certificates"),
        ({"client_cert": __file__}, "private key"),
        ({"client_key": __file__}, "needs client_cert"),
        ({"address": "http://127.0.0.1:7", "server_name": "name"}, "https://"),
    ],
)
def test_a_bad_option_is_refused(options: dict[str, object], words: str) -> None:
    with pytest.raises(lzseek.InvalidInputError, match=words):
        Client(**options)


def test_tls_and_tokens_let_in_only_those_who_have_both(tmp_path: Path) -> None:
    authority = trustme.CA()
    ca, ours, theirs, tokens = (tmp_path / it for it in ["ca", "ours", "theirs", "tokens"])
    authority.cert_pem.write_to_path(ca)
    authority.issue_cert("client.test").private_key_and_cert_chain_pem.write_to_path(ours)
    authority.issue_cert("server.test").private_key_and_cert_chain_pem.write_to_path(theirs)
    tokens.write_text(f"read-only {READER}\nread-write {WRITER}\n")
    security = ["--tls-cert", theirs, "--tls-key", theirs, "--tls-client-ca", ca]
    good = {"ca_cert": ca, "client_cert": ours, "server_name": "server.test", "token": WRITER}

    with serve(tmp_path, "--writable", "--tokens", tokens, *security) as server:
        for wrong, error in [
            ({"token": None}, lzseek.UnauthenticatedError),
            ({"token": READER}, lzseek.PermissionDeniedError),
            ({"ca_cert": None}, lzseek.UnauthenticatedError),
            ({"client_cert": None}, lzseek.UnauthenticatedError),
            ({"server_name": None}, lzseek.UnauthenticatedError),
        ]:
            with Client(server.address, **good | wrong) as client, pytest.raises(error):
                client.create_index("secret")
        with Client(server.address) as plain, pytest.raises(lzseek.Error, match="https://"):
            plain.create_index("secret")
        with Client(f"https://{server.address}", **good, client_key=ours) as client:
            assert client.create_index("secret").name == "secret"
