"""Documents, cut into the messages of an upload."""

import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Protocol

from . import _v1 as v1
from ._arguments import Text, document_name, to_bytes

_PIECE_BYTES = 256 << 10


class Reader(Protocol):
    def read(self, size: int, /) -> bytes: ...


Contents = Text | os.PathLike[str] | Reader
Documents = Mapping[str, Contents] | Iterable[tuple[str, Contents]]


def can_repeat(documents: Documents) -> bool:
    """Whether a second reading gives the same. That of an iterator or a pipe would not."""
    return isinstance(documents, dict | list | tuple) and all(
        isinstance(contents, Text)
        or (isinstance(contents, os.PathLike) and os.path.isfile(contents))
        for _, contents in _pairs(documents)
    )


def requests(index: str, documents: Documents) -> Iterator[v1.AddDocumentsRequest]:
    # The index is named at once, so that a refusal need not wait for a slow document.
    yield v1.AddDocumentsRequest(index=index)
    for name, data in pieces(documents):
        yield v1.AddDocumentsRequest(document=name, data=data)


def pieces(documents: Documents) -> Iterator[tuple[str, bytes]]:
    """A document's first piece comes with its name, and the others with an empty one."""
    for name, contents in _pairs(documents):
        rest = _cut(name, contents)
        yield name, next(rest, b"")
        for piece in rest:
            yield "", piece


def _pairs(documents: Documents) -> Iterator[tuple[str, Contents]]:
    for document in documents.items() if isinstance(documents, Mapping) else documents:
        match document:
            case (name, contents):
                yield document_name(name), contents
            case _:
                raise TypeError("documents takes a dict, or pairs of a name and its contents")


def _cut(name: str, contents: Contents) -> Iterator[bytes]:
    if isinstance(contents, Text):
        text = to_bytes(contents)
        for start in range(0, len(text), _PIECE_BYTES):
            yield text[start : start + _PIECE_BYTES]
    elif isinstance(contents, os.PathLike):
        with open(contents, "rb") as file:
            yield from _cut(name, file)
    elif hasattr(contents, "read"):
        while (piece := contents.read(_PIECE_BYTES)) != b"":
            if not isinstance(piece, bytes):
                found = type(piece).__name__
                raise TypeError(f"reading {name!r} gave {found}, not bytes: open it with 'rb'")
            yield piece
    else:
        found = type(contents).__name__
        raise TypeError(f"{name!r} must be str, bytes, a Path or a binary file, not {found}")
