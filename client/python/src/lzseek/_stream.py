"""The stream of a call's answers, one at a time."""

from collections.abc import Callable, Generator, Iterator
from itertools import islice
from typing import TypeVar

T = TypeVar("T")
T_co = TypeVar("T_co", covariant=True)


class Stream(Iterator[T_co]):
    """An iterator of answers, which are found as they are read. Nothing follows an error.

    Closing it, leaving its `with` block or dropping it cancels the call.
    """

    def __init__(self, items: Generator[T_co, None, bool], cancel: Callable[[], object]) -> None:
        """Not for callers: streams come from the methods of `Index`."""
        self._items = items
        self._cancel = cancel
        self._truncated = False

    @property
    def truncated(self) -> bool:
        """Whether a limit left answers out. It is known once the stream has ended."""
        return self._truncated

    def close(self) -> None:
        """Ends the stream, and stops the work on it."""
        self._cancel()
        self._items.close()

    def __next__(self) -> T_co:
        try:
            return next(self._items)
        except BaseException as end:
            self._cancel()
            if isinstance(end, StopIteration) and end.value:
                self._truncated = True
            raise

    def __enter__(self) -> "Stream[T_co]":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __del__(self) -> None:
        self._cancel()


class Calls:
    """The calls that one stream makes in turn, of which the latest can be cancelled."""

    def __init__(self) -> None:
        self._latest: Stream[object] | None = None

    def track(self, call: Stream[T]) -> Stream[T]:
        self._latest = call
        return call

    def begin(self, items: Generator[T, None, bool]) -> Generator[T, None, bool]:
        """Waits for the first item, so that a bad request fails here and not when it is read."""
        rest = Stream(items, self.cancel)
        first = list(islice(rest, 1))

        def all_items() -> Generator[T, None, bool]:
            yield from first
            yield from rest
            return rest.truncated

        return all_items()

    def cancel(self) -> None:
        if self._latest is not None:
            self._latest._cancel()
