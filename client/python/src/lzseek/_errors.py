"""The exceptions that a call may raise, and its one warning."""


def printable(text: str) -> str:
    return "".join(it if it.isprintable() else ascii(it)[1:-1] for it in text)


class Error(Exception):
    """The base of lzseek's exceptions. Its message names the cause, and is safe to print."""

    def __init__(self, message: str) -> None:
        super().__init__(printable(message))


class InvalidInputError(Error, ValueError):
    """An empty pattern, a malformed address or glob, or no index name where one is needed."""


class NotFoundError(Error):
    """There is no such index or document."""


class AlreadyExistsError(Error):
    """The name for a new index is taken."""


class OutOfRangeError(Error):
    """The offset is past the document's end."""


class LimitExceededError(Error):
    """The request is past a limit, or the index's disk is full."""


class BusyError(Error):
    """The server is at a limit that all its callers share. A later try may succeed."""


class DeadlineExceededError(Error):
    """The call took longer than its timeout, or than the server allows."""


class UnauthenticatedError(Error):
    """The token is missing or wrong, or a certificate is not accepted."""


class PermissionDeniedError(Error):
    """The token does not allow this."""


class UnavailableError(Error):
    """The server is out of reach, the connection broke, or the index cannot be read."""


class NotWritableError(Error):
    """The server is read-only, or this index cannot be written to."""


class UnsupportedError(Error):
    """The server is too old to know the call."""


class SlowSearchWarning(UserWarning):
    """A search must read much text back from an index that stores none."""
