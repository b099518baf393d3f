"""Exact substring search with lzseek, on a server or in this process.

with lzseek.Client("127.0.0.1:50051") as client:
    print(client.count("fn main"))

with lzseek.open("data/code") as index:
    print(index.count("fn main"))
"""

from ._client import Client
from ._errors import (
    AlreadyExistsError,
    BusyError,
    DeadlineExceededError,
    Error,
    InvalidInputError,
    LimitExceededError,
    NotFoundError,
    NotWritableError,
    OutOfRangeError,
    PermissionDeniedError,
    SlowSearchWarning,
    UnauthenticatedError,
    UnavailableError,
    UnsupportedError,
)
from ._grep import GrepDocument, GrepLine, GrepPlan, GrepStream
from ._hits import BatchHits
from ._index import Index
from ._local import LocalIndex, build
from ._local import open as open
from ._results import (
    Added,
    DocumentInfo,
    DocumentMatch,
    Hit,
    IndexInfo,
    Lines,
    PrefixMatch,
    SearchStats,
    Shard,
    Span,
)
from ._stream import Stream

# `open` is left out, so that `import *` does not hide the built-in function.
__all__ = [
    "Added",
    "AlreadyExistsError",
    "BatchHits",
    "BusyError",
    "Client",
    "DeadlineExceededError",
    "DocumentInfo",
    "DocumentMatch",
    "Error",
    "GrepDocument",
    "GrepLine",
    "GrepPlan",
    "GrepStream",
    "Hit",
    "Index",
    "IndexInfo",
    "InvalidInputError",
    "LimitExceededError",
    "Lines",
    "LocalIndex",
    "NotFoundError",
    "NotWritableError",
    "OutOfRangeError",
    "PermissionDeniedError",
    "PrefixMatch",
    "SearchStats",
    "Shard",
    "SlowSearchWarning",
    "Span",
    "Stream",
    "UnauthenticatedError",
    "UnavailableError",
    "UnsupportedError",
    "build",
]

# Tracebacks and pickles then use the public names.
for _error in (Error, *Error.__subclasses__(), SlowSearchWarning):
    _error.__module__ = __name__
