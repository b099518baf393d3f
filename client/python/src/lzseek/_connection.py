"""What every call to a server has: its token, its deadline, its retries and its errors."""

import os
import random
import re
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import chain
from queue import SimpleQueue
from threading import Semaphore

import grpc
from google.protobuf.message import Message

from ._arguments import seconds, unsigned
from ._backend import Backend, Reply, T, items, method_path, serialise
from ._channel import Tls, open_channel
from ._errors import BusyError, Error, InvalidInputError, UnavailableError
from ._status import to_error
from ._stream import Stream

_TOKEN = re.compile(r"[A-Za-z0-9._~+/=-]{16,1024}")

_FIRST_WAIT_SECONDS = 0.1
_LONGEST_WAIT_SECONDS = 5.0

_MAY_PASS = (BusyError, UnavailableError)
# A busy server has done nothing, whereas a change may have been made after any other failure.
_SAFE_FOR_A_CHANGE = (BusyError,)

# The messages of an upload that are read ahead of the network.
_QUEUED_MESSAGES = 8


class Connection(Backend):
    """The backend that calls a server over gRPC."""

    def __init__(
        self, address: str, tls: Tls, token: str | None, timeout: float | None, retries: int
    ) -> None:
        if token is not None and not _TOKEN.fullmatch(token := token.strip()):
            raise InvalidInputError("a token is 16 to 1,024 ASCII letters, digits and -._~+/=")
        self.address = address
        self._metadata = (("authorization", f"Bearer {token}"),) if token else ()
        self._timeout = seconds(timeout)
        self._retries = unsigned("retries", retries)
        self._process = os.getpid()
        self._is_closed = False
        self._channel = open_channel(address, tls)

    def close(self) -> None:
        self._is_closed = True
        if self._process == os.getpid():
            self._channel.close()

    def call(
        self, request: Message | bytes, reply: type[Reply], *, is_change: bool = False
    ) -> Reply:
        def attempt(timeout: float | None) -> Reply:
            send = self._usable().unary_unary(method_path(reply), serialise, reply.FromString)
            with self._plain_errors(is_change=is_change):
                return send(request, timeout, self._metadata)

        return self._retry(attempt, _SAFE_FOR_A_CHANGE if is_change else _MAY_PASS)

    def stream(
        self, request: Message | bytes, reply: type[Reply], unpack: Callable[[Reply], Iterable[T]]
    ) -> Stream[T]:
        """Waits for the first message. Only that is tried again, so no answer can come twice."""

        def attempt(timeout: float | None) -> Stream[T]:
            send = self._usable().unary_stream(method_path(reply), serialise, reply.FromString)
            call = send(request, timeout, self._metadata)
            try:
                with self._plain_errors():
                    first = next(call, reply())
            except BaseException:
                call.cancel()
                raise
            return Stream(items(replies(first, call), unpack), call.cancel)

        def replies(first: Reply, rest: Iterator[Reply]) -> Iterator[Reply]:
            with self._plain_errors():
                yield from chain([first], rest)

        return self._retry(attempt, _MAY_PASS)

    def upload(
        self, requests: Callable[[], Iterable[Message]], reply: type[Reply], *, can_repeat: bool
    ) -> Reply:
        """Streams a change, which the server commits when the stream ends.

        So the stream ends only if `requests` does, and on every other path the call is cancelled
        first. grpcio sends from a thread of its own; the queue keeps `requests` on the caller's.
        """

        def attempt(timeout: float | None) -> Reply:
            queue: SimpleQueue[Message | None] = SimpleQueue()
            room = Semaphore(_QUEUED_MESSAGES)

            def queued() -> Iterator[Message]:
                while (request := queue.get()) is not None:
                    room.release()
                    yield request

            send = self._usable().stream_unary(method_path(reply), serialise, reply.FromString)
            call = send.future(queued(), timeout, self._metadata)
            try:
                call.add_done_callback(lambda _: room.release())
                for request in requests():
                    room.acquire()
                    if call.done():
                        break
                    queue.put(request)
                queue.put(None)
                with self._plain_errors(is_change=True):
                    return call.result()
            finally:
                call.cancel()
                queue.put(None)

        return self._retry(attempt, _SAFE_FOR_A_CHANGE if can_repeat else ())

    def _usable(self) -> grpc.Channel:
        if self._is_closed:
            raise Error("the client is closed")
        if self._process != os.getpid():
            raise Error("a client does not survive a fork: make one in each process")
        return self._channel

    @contextmanager
    def _plain_errors(self, *, is_change: bool = False) -> Iterator[None]:
        try:
            yield
        except grpc.RpcError as status:
            raise to_error(status, self.address, is_change=is_change) from None

    def _retry(self, attempt: Callable[[float | None], T], after: tuple[type[Error], ...]) -> T:
        """Gives each attempt what is left of the timeout."""
        started, wait = time.monotonic(), _FIRST_WAIT_SECONDS

        def time_left() -> float | None:
            return None if self._timeout is None else started + self._timeout - time.monotonic()

        for _ in range(self._retries):
            try:
                return attempt(time_left())
            except after:
                # Spread out, so that callers who were refused together do not return together,
                # and leave the program's own random numbers alone.
                pause, left = wait * random.SystemRandom().uniform(1, 2), time_left()
                if left is not None and left <= pause:
                    raise
            time.sleep(pause)
            wait = min(2 * wait, _LONGEST_WAIT_SECONDS)
        return attempt(time_left())
