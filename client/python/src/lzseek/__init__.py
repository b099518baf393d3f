"""A client for lzseek, an exact substring search service.

with lzseek.Client("127.0.0.1:50051") as client:
    print(client.count("fn main"))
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
    UnauthenticatedError,
    UnavailableError,
)
from ._index import Index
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

__all__ = [
    "Added",
    "AlreadyExistsError",
    "BusyError",
    "Client",
    "DeadlineExceededError",
    "DocumentInfo",
    "DocumentMatch",
    "Error",
    "Hit",
    "Index",
    "IndexInfo",
    "InvalidInputError",
    "LimitExceededError",
    "Lines",
    "NotFoundError",
    "NotWritableError",
    "OutOfRangeError",
    "PermissionDeniedError",
    "PrefixMatch",
    "SearchStats",
    "Shard",
    "Span",
    "Stream",
    "UnauthenticatedError",
    "UnavailableError",
]

# Tracebacks and pickles then use the public names.
for _name in __all__:
    if issubclass(globals()[_name], Error):
        globals()[_name].__module__ = __name__
