"""The stream of a call's answers, one at a time."""

from collections.abc import Callable, Generator, Iterator
from typing import TypeVar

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
