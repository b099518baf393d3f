"""Indexes that are searched and built in this process, by the package `lzseek_native`."""

import os
from collections.abc import Callable, Iterable
from itertools import chain
from typing import TYPE_CHECKING

from google.protobuf.message import Message

from . import _upload as upload
from . import _v1 as v1
from ._arguments import FilePath, Text, pattern_bytes, seconds, text_storage, unsigned
from ._backend import Backend, Reply, T, items, method_path, serialise
from ._errors import Error, InvalidInputError
from ._index import ClosableIndex
from ._patterns import Encoding
from ._results import Shard
from ._stream import Stream

if TYPE_CHECKING:
    import lzseek_native


class LocalIndex(ClosableIndex):
    """An index folder that is open in this process. Threads may use it together."""


def open(path: FilePath, *, mmap: bool = True, timeout: float | None = None) -> LocalIndex:
    """Opens the index in a folder, to search and change it with no server.

    Args:
        mmap: Maps the index's files, so that it opens at once and may be larger than memory.
            `False` loads them, checks them for damage, and can make searches faster.
        timeout: Seconds for each call, with the whole of a stream.
    """
    backend = _Engine(os.fsdecode(path), mmap, seconds(timeout))
    listed = backend.call(v1.ListIndexesRequest(), v1.ListIndexesResponse).indexes
    if len(listed) > 1:
        first = os.path.join(backend.address, listed[0].name)
        raise InvalidInputError(
            f"{backend.address!r} holds {len(listed)} indexes; open one, such as {first!r}"
        )
    return LocalIndex(backend, "")


def build(
    path: FilePath,
    documents: upload.Documents,
    *,
    kind: str | None = None,
    fold_case: bool = False,
    store_text: bool | str = False,
    tau: int | None = None,
    sample_rate: int | None = None,
    shortcuts: bool = False,
    attractor: str | None = None,
    shard: Shard | None = None,
    segment_size: int | None = None,
    memory: int | None = None,
    threads: int | None = None,
    mmap: bool = True,
    timeout: float | None = None,
) -> LocalIndex:
    """Builds an index of these documents in a folder, and opens it.

    The documents are as for `Index.add`, except that no name may come twice. An index that is in
    the folder is replaced once the new one is whole, so a build that fails leaves it as it was.

    The options are those of `lzseek build`, with sizes in bytes, and then those of `open`.
    """
    _require_native()
    import lzseek_native

    def positive(name: str, value: int | None, bits: int = 32) -> int | None:
        return None if value is None else unsigned(name, value, bits=bits, least=1)

    timeout = seconds(timeout)
    lzseek_native.build(
        os.fsdecode(path),
        upload.pieces(documents),
        {
            "kind": kind,
            "fold_case": bool(fold_case),
            "store_text": text_storage(store_text),
            "tau": positive("tau", tau),
            "sample_rate": positive("sample_rate", sample_rate),
            "shortcuts": bool(shortcuts),
            "attractor": attractor,
            "shard": None if shard is None else f"{shard.number}/{shard.count}",
            "segment_size": positive("segment_size", segment_size, 64),
            "memory": positive("memory", memory, 64),
            "threads": positive("threads", threads),
        },
    )
    return open(path, mmap=mmap, timeout=timeout)


class _Engine(Backend):
    """The native package releases the GIL, keeps the timeout, and raises this package's errors."""

    def __init__(self, folder: str, mmap: bool, timeout: float | None) -> None:
        _require_native()
        import lzseek_native

        self.address = folder
        self._native: lzseek_native.Engine | None = lzseek_native.Engine(folder, mmap, timeout)

    def close(self) -> None:
        self._native = None

    def choose(self, encoding: Encoding) -> Encoding:
        return "raw" if encoding == "auto" else encoding

    def count(self, index: str, pattern: Text, encoding: Encoding) -> int:
        if encoding in ("auto", "raw"):
            return self._usable().count(index, pattern_bytes(pattern))
        return super().count(index, pattern, encoding)

    def call(
        self, request: Message | bytes, reply: type[Reply], *, is_change: bool = False
    ) -> Reply:
        return reply.FromString(self._usable().call(method_path(reply), serialise(request)))

    def stream(
        self, request: Message | bytes, reply: type[Reply], unpack: Callable[[Reply], Iterable[T]]
    ) -> Stream[T]:
        call = self._usable().stream(method_path(reply), serialise(request))
        replies = map(reply.FromString, chain([next(call, b"")], call))
        return Stream(items(replies, unpack), call.cancel)

    def upload(
        self, requests: Callable[[], Iterable[Message]], reply: type[Reply], *, can_repeat: bool
    ) -> Reply:
        return reply.FromString(self._usable().upload(map(serialise, requests())))

    def _usable(self) -> "lzseek_native.Engine":
        if (native := self._native) is None:
            raise Error("the index is closed")
        return native


def _require_native() -> None:
    try:
        import lzseek_native  # noqa: F401
    except ModuleNotFoundError:
        raise ModuleNotFoundError(
            "searching or building with no server needs lzseek's native package; with Rust "
            "installed, run `pip install ./client/python/native` in a checkout of lzseek",
            name="lzseek_native",
        ) from None
