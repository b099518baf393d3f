"""The connection to a server."""

from . import _results as results
from . import _v1 as v1
from ._arguments import FilePath, text_storage
from ._channel import Tls
from ._connection import Connection
from ._index import ClosableIndex, Index
from ._results import IndexInfo


class Client(ClosableIndex):
    """A connection to a server, which is made at the first call and again if it breaks.

    Its searches and changes go to the server's only index; `index` chooses among several.
    Threads may share it.
    """

    def __init__(
        self,
        address: str = "127.0.0.1:50051",
        *,
        token: str | None = None,
        ca_cert: FilePath | None = None,
        client_cert: FilePath | None = None,
        client_key: FilePath | None = None,
        server_name: str | None = None,
        timeout: float | None = None,
        retries: int = 3,
    ) -> None:
        """Checks the options, and reads their files.

        Args:
            address: `HOST:PORT`, or `https://HOST:PORT` for TLS, which any TLS option implies.
            token: A bearer token to send with every call.
            ca_cert: A PEM file of the authorities to trust, in place of the system's.
            client_cert: The PEM file of a certificate to show, for mutual TLS.
            client_key: That of its private key, unless the certificate's file holds it.
            server_name: The name in the server's certificate, unless it is the address's host.
            timeout: Seconds for each call, with its retries and the whole of a stream.
            retries: How often to try again if the server is busy or unavailable.
        """
        tls = Tls(ca_cert, client_cert, client_key, server_name)
        super().__init__(Connection(address, tls, token, timeout, retries), "")

    def index(self, name: str) -> Index:
        """The index of that name, on this connection. Whether it exists shows at the first call."""
        return Index(self._backend, name)

    def list_indexes(self) -> list[IndexInfo]:
        """Describes the indexes that the server has loaded, in order of name."""
        reply = self._backend.call(v1.ListIndexesRequest(), v1.ListIndexesResponse)
        return [results.index_info(it) for it in reply.indexes]

    def create_index(
        self,
        name: str,
        *,
        kind: str | None = None,
        fold_case: bool = False,
        store_text: bool | str = False,
    ) -> IndexInfo:
        """Creates an empty index on a writable server.

        Args:
            name: 1 to 64 ASCII letters, digits and `-_.`, with a letter or digit at each end.
            kind: The data structure, as `lzseek-server build --kind` spells it.
            fold_case: Has ASCII letters match in either case.
            store_text: Keeps a copy of the text, which makes lines and extracts faster. `True`
                means `"plain"`, and `"lz4"` and `"dictionary"` are smaller.
        """
        request = v1.CreateIndexRequest(
            name=name, kind=kind, fold_case=fold_case, store_text=text_storage(store_text)
        )
        reply = self._backend.call(request, v1.CreateIndexResponse, is_change=True)
        return results.index_info(reply.index)
