"""Documents, cut into the messages of an upload."""

import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Protocol

from . import _v1 as v1
from ._arguments import Text, document_name, to_bytes

_PIECE_BYTES = 256 << 10


class Reader(Protocol):
    def read(self, size: int, /) -> bytes: ...


Source = Text | os.PathLike[str] | Reader
Documents = Mapping[str, Source] | Iterable[tuple[str, Source]]


def can_repeat(documents: Documents) -> bool:
    """Whether a second reading gives the same. That of an iterator or a pipe would not."""
    return isinstance(documents, dict | list | tuple) and all(
        isinstance(source, Text) or (isinstance(source, os.PathLike) and os.path.isfile(source))
        for _, source in _pairs(documents)
    )


def requests(index: str, documents: Documents) -> Iterator[v1.AddDocumentsRequest]:
    # The index is named at once, so that a refusal need not wait for a slow source.
    yield v1.AddDocumentsRequest(index=index)
    for name, source in _pairs(documents):
        pieces = _pieces(name, source)
        yield v1.AddDocumentsRequest(document=name, data=next(pieces, b""))
        for piece in pieces:
            yield v1.AddDocumentsRequest(data=piece)


def _pairs(documents: Documents) -> Iterator[tuple[str, Source]]:
    for document in documents.items() if isinstance(documents, Mapping) else documents:
        match document:
            case (name, source):
                yield document_name(name), source
            case _:
                raise TypeError("documents takes a dict, or pairs of a name and its contents")


def _pieces(name: str, source: Source) -> Iterator[bytes]:
    if isinstance(source, Text):
        text = to_bytes(source)
        for start in range(0, len(text), _PIECE_BYTES):
            yield text[start : start + _PIECE_BYTES]
    elif isinstance(source, os.PathLike):
        with open(source, "rb") as file:
            yield from _pieces(name, file)
    elif hasattr(source, "read"):
        while (piece := source.read(_PIECE_BYTES)) != b"":
            if not isinstance(piece, bytes):
                found = type(piece).__name__
                raise TypeError(f"reading {name!r} gave {found}, not bytes: open it with 'rb'")
            yield piece
    else:
        found = type(source).__name__
        raise TypeError(f"{name!r} must be str, bytes, a Path or a binary file, not {found}")
