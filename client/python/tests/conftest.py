from collections.abc import Iterator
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


@pytest.fixture(scope="session")
def index(client: lzseek.Client, corpus: scan.Corpus) -> lzseek.Index:
    """Holds the corpus, and is never changed."""
    index = client.index(client.create_index("corpus").name)
    index.add(corpus)
    return index


@pytest.fixture
def empty(client: lzseek.Client) -> lzseek.Index:
    return client.index(client.create_index(f"empty-{next(_numbers)}").name)
