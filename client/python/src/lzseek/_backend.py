"""What an `Index` needs of whatever answers it: a server, or an engine in this process."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterable
from typing import TypeVar

from google.protobuf.message import Message

from . import _v1 as v1
from ._arguments import Text
from ._patterns import Encoding, encode
from ._stream import Stream

T = TypeVar("T")
Reply = TypeVar("Reply", bound=Message)


class Backend(ABC):
    """Takes requests and gives replies. The type of the reply tells which method is called."""

    address: str
    """The server's address, or the index's folder."""

    @abstractmethod
    def call(
        self, request: Message | bytes, reply: type[Reply], *, is_change: bool = False
    ) -> Reply:
        """Makes a call that has one request, which may be serialised already, and one reply."""

    @abstractmethod
    def stream(
        self, request: Message | bytes, reply: type[Reply], unpack: Callable[[Reply], Iterable[T]]
    ) -> Stream[T]:
        """Waits for the first reply, so that a bad request fails here and not when it is read."""

    @abstractmethod
    def upload(
        self, requests: Callable[[], Iterable[Message]], reply: type[Reply], *, can_repeat: bool
    ) -> Reply:
        """Streams a change, which is committed only if `requests` ends without an exception."""

    @abstractmethod
    def close(self) -> None:
        """Makes every later call fail."""

    def choose(self, encoding: Encoding) -> Encoding:
        """The encoding to use when the caller asks for this one."""
        return encoding

    def count(self, index: str, pattern: Text, encoding: Encoding) -> int:
        """The call that a backend may shorten, as making its messages takes as long as a search."""
        request = v1.CountRequest(index=index, pattern=encode(pattern, encoding))
        return self.call(request, v1.CountResponse).count


def method_path(reply: type[Message]) -> str:
    return v1.PATH_BY_REPLY[reply.DESCRIPTOR.full_name]


def serialise(request: Message | bytes) -> bytes:
    return request if isinstance(request, bytes) else request.SerializeToString()


def items(
    replies: Iterable[Reply], unpack: Callable[[Reply], Iterable[T]]
) -> Generator[T, None, bool]:
    """Yields what is in each reply, and returns whether a limit left anything out."""
    truncated = False
    for reply in replies:
        yield from unpack(reply)
        truncated = bool(getattr(reply, "truncated", False))
    return truncated
