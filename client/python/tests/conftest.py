from collections.abc import Callable, Iterator
from itertools import count
from random import Random

import pytest
import scan
from servers import PATIENCE_SECONDS, serve

import lzseek

_numbers = count()


@pytest.fixture
def rng() -> Random:
    return Random(2)


@pytest.fixture(scope="session")
def client(tmp_path_factory: pytest.TempPathFactory) -> Iterator[lzseek.Client]:
    with (
        serve(tmp_path_factory.mktemp("shared"), "--writable") as server,
        lzseek.Client(server.address, timeout=PATIENCE_SECONDS) as client,
    ):
        yield client


@pytest.fixture(scope="session")
def corpus() -> scan.Corpus:
    return scan.corpus(Random(1))


@pytest.fixture(scope="session", params=["grpc", "local"])
def create(
    request: pytest.FixtureRequest, tmp_path_factory: pytest.TempPathFactory
) -> Callable[[], lzseek.Index]:
    """Creates an empty index. A test that has one runs once with each backend."""
    if request.param == "local":
        return lambda: lzseek.build(tmp_path_factory.mktemp("local"), {}, timeout=PATIENCE_SECONDS)
    client = request.getfixturevalue("client")
    return lambda: client.index(client.create_index(f"index-{next(_numbers)}").name)


@pytest.fixture(scope="session")
def index(create: Callable[[], lzseek.Index], corpus: scan.Corpus) -> lzseek.Index:
    """Holds the corpus, and is never changed."""
    index = create()
    index.add(corpus)
    return index


@pytest.fixture
def empty(create: Callable[[], lzseek.Index]) -> lzseek.Index:
    return create()
