"""The one place where a gRPC status becomes an exception."""

import re
from collections.abc import Iterable
from typing import cast

import grpc

from . import _errors as errors

_BUSY_TRAILER = "grpc-retry-pushback-ms"

_ERRORS = {
    grpc.StatusCode.INVALID_ARGUMENT: errors.InvalidInputError,
    grpc.StatusCode.NOT_FOUND: errors.NotFoundError,
    grpc.StatusCode.ALREADY_EXISTS: errors.AlreadyExistsError,
    grpc.StatusCode.OUT_OF_RANGE: errors.OutOfRangeError,
    grpc.StatusCode.RESOURCE_EXHAUSTED: errors.LimitExceededError,
    grpc.StatusCode.UNAUTHENTICATED: errors.UnauthenticatedError,
    grpc.StatusCode.PERMISSION_DENIED: errors.PermissionDeniedError,
    grpc.StatusCode.FAILED_PRECONDITION: errors.NotWritableError,
}

# grpcio tells of its own failures in words alone. New words would only make a message plainer.
_NOT_CONNECTED = re.compile(r"failed to connect to all addresses|DNS resolution|errors resolving")
_PREAMBLE = re.compile(r".*last error: \w+: (ipv[46]:\S+: )?(Failed to connect to remote host: )?")
_BAD_CERTIFICATE = re.compile(r"certificate|hostname verification|peer name", re.IGNORECASE)


def to_error(status: grpc.RpcError, address: str, *, is_change: bool) -> errors.Error:
    code, details = status.code(), status.details() or ""
    doubt = "; the change was either made in full or not at all" if is_change else ""
    if code is grpc.StatusCode.RESOURCE_EXHAUSTED and _asks_for_a_retry(status):
        return errors.BusyError(details)
    if code in _ERRORS:
        return _ERRORS[code](details)
    if code is grpc.StatusCode.DEADLINE_EXCEEDED:
        return errors.DeadlineExceededError(f"a call to {address} timed out: {details}{doubt}")
    if code is grpc.StatusCode.CANCELLED and "RST_STREAM" in details:
        # A server cannot send a status in the middle of a message, so it resets the stream.
        message = f"{address} ended a reply that was not read in time (--send-timeout){doubt}"
        return errors.DeadlineExceededError(message)
    if code is grpc.StatusCode.UNAVAILABLE:
        if _NOT_CONNECTED.match(details):
            return _not_connected(address, _PREAMBLE.sub("", details))
        return errors.UnavailableError(f"a call to {address} failed: {details}{doubt}")
    error = errors.UnsupportedError if code is grpc.StatusCode.UNIMPLEMENTED else errors.Error
    return error(f"a call to {address} ended with {code.name}: {details}{doubt}")


def _asks_for_a_retry(status: grpc.RpcError) -> bool:
    # The type stubs do not know that each is a pair.
    trailers = cast("Iterable[tuple[str, object]]", status.trailing_metadata() or ())
    return _BUSY_TRAILER in dict(trailers)


def _not_connected(address: str, cause: str) -> errors.Error:
    if _BAD_CERTIFICATE.search(cause):
        return errors.UnauthenticatedError(f"TLS with {address} failed: {cause}")
    if "refused" in cause:
        advice = "is `lzseek-server serve` running there?"
    else:
        # A server that does not trust a client's certificate may only hang up.
        advice = "check the address, whether it needs https://, and any client certificate"
    return errors.UnavailableError(f"cannot reach a server at {address} ({cause}); {advice}")
