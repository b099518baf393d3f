"""Checks of arguments that protobuf would misread, or refuse without naming them."""

import os
import re
from collections.abc import Iterable
from typing import TypeVar

from ._errors import InvalidInputError

T = TypeVar("T")

Text = str | bytes | bytearray | memoryview
FilePath = str | os.PathLike[str]

# A deadline further off than this counts as none.
_LONGEST_TIMEOUT_SECONDS = 365 * 24 * 3600


def to_bytes(text: Text) -> bytes:
    if type(text) is bytes:
        return text
    if isinstance(text, str):
        try:
            return text.encode()
        except UnicodeEncodeError as cause:
            raise InvalidInputError(f"{cause}; pass bytes instead") from None
    if isinstance(text, bytes | bytearray | memoryview):
        return bytes(text)
    raise TypeError(f"expected str or bytes, not {type(text).__name__}")


def pattern_bytes(pattern: Text) -> bytes:
    if raw := to_bytes(pattern):
        return raw
    raise InvalidInputError("the pattern is empty")


def document_name(name: str) -> str:
    if not isinstance(name, str):
        raise TypeError(f"a document's name is a str, not {type(name).__name__}")
    # In an upload, no name would mean more of the document before.
    if not name:
        raise InvalidInputError("a document's name cannot be empty")
    try:
        name.encode()
    except UnicodeEncodeError:
        raise InvalidInputError(f"the name {name!r} is not valid Unicode") from None
    return name


def at_position(number: int, cause: Exception, items: str = "patterns") -> Exception:
    """The same error, saying which item of a batch it is about."""
    return type(cause)(f"{items}[{number}]: {cause}")


def shifted(items: str, earlier: int, cause: Exception) -> Exception:
    """A server's error about a request that came after so many of the caller's items."""
    named = re.fullmatch(rf"{items}\[(\d+)\]: (.*)", str(cause))
    return at_position(earlier + int(named[1]), type(cause)(named[2]), items) if named else cause


def several(name: str, items: Iterable[T]) -> Iterable[T]:
    """Refuses a lone string, which would be taken a letter at a time."""
    if isinstance(items, Text):
        raise TypeError(f"{name} takes a list, not one {type(items).__name__}")
    return items


def unsigned(name: str, value: int, *, bits: int = 32, least: int = 0) -> int:
    if not least <= value < 1 << bits:
        raise InvalidInputError(f"{name} must be from {least} to 2**{bits} - 1, not {value}")
    return value


def seconds(timeout: float | None) -> float | None:
    if timeout is not None and not timeout > 0:
        raise InvalidInputError(f"timeout must be over 0 seconds, or None, not {timeout}")
    return timeout if timeout and timeout <= _LONGEST_TIMEOUT_SECONDS else None


def wire_limit(limit: int | None) -> int:
    """On the wire 0 means no limit, which a caller who passes 0 hardly wants."""
    return 0 if limit is None else unsigned("limit", limit, bits=64, least=1)


def text_storage(store_text: bool | str) -> str | None:
    """The name of the form that is asked for, if any."""
    if isinstance(store_text, str):
        return store_text or None
    return "plain" if store_text else None
