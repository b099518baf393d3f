"""From an address and certificates to a gRPC channel."""

import re
import ssl
from dataclasses import dataclass
from pathlib import Path

import grpc

from ._arguments import FilePath
from ._errors import InvalidInputError

_ADDRESS = re.compile(
    r"((?P<scheme>https?)://)?(?P<host>[\w.-]+|\[[\da-fA-F:.]+\])(:(?P<port>\d{1,5}))?/?", re.ASCII
)

_OPTIONS: list[tuple[str, int | str]] = [
    # Despite its name, this is how long one attempt to connect may take.
    ("grpc.min_reconnect_backoff_ms", 10_000),
    # Calls fail at once between attempts, so these must not outlast the retries of a call.
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 500),
    # A call that hears nothing pings the server, so that a dead one ends in an error.
    ("grpc.keepalive_time_ms", 30_000),
    ("grpc.http2.max_pings_without_data", 0),
    # Each client has a connection of its own, straight to its address.
    ("grpc.use_local_subchannel_pool", 1),
    ("grpc.enable_http_proxy", 0),
    ("grpc.service_config_disable_resolution", 1),
]


@dataclass(frozen=True)
class Tls:
    ca_cert: FilePath | None = None
    client_cert: FilePath | None = None
    client_key: FilePath | None = None
    server_name: str | None = None

    def credentials(self) -> grpc.ChannelCredentials:
        # Where the system has no file of authorities, grpcio uses those that it comes with.
        trusted = ssl.get_default_verify_paths().cafile if self.ca_cert is None else self.ca_cert
        authorities = None if trusted is None else _read_authorities(trusted)
        if self.client_cert is None:
            if self.client_key is not None:
                raise InvalidInputError("client_key needs client_cert")
            return grpc.ssl_channel_credentials(authorities)
        chain, key = _read_identity(self.client_cert, self.client_key or self.client_cert)
        return grpc.ssl_channel_credentials(authorities, key, chain)


def open_channel(address: str, tls: Tls) -> grpc.Channel:
    match = _ADDRESS.fullmatch(address)
    if not match or not (match["port"] or match["scheme"]) or int(match["port"] or 0) > 65535:
        raise InvalidInputError(
            f"{address!r} is not an address like HOST:PORT or https://HOST:PORT"
        )
    is_secure = match["scheme"] == "https" or tls != Tls()
    if is_secure and match["scheme"] == "http":
        raise InvalidInputError(f"{address!r} must start with https:// for TLS")
    target = f"dns:///{match['host']}:{match['port'] or (443 if is_secure else 80)}"
    if not is_secure:
        return grpc.insecure_channel(target, _OPTIONS)
    name = [("grpc.ssl_target_name_override", tls.server_name)] if tls.server_name else []
    return grpc.secure_channel(target, tls.credentials(), [*_OPTIONS, *name])


# grpcio would report a wrong file as a failure to connect, so the ssl module tries each first.


def _read_authorities(path: FilePath) -> bytes:
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(path)
        return Path(path).read_bytes()
    except OSError as cause:
        raise _unusable(f'"{path}"', cause, "a file of PEM certificates") from None


def _read_identity(certificate: FilePath, key: FilePath) -> tuple[bytes, bytes]:
    try:
        # With no password at all, an encrypted key would prompt for one.
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_cert_chain(certificate, key, password="")
        return Path(certificate).read_bytes(), Path(key).read_bytes()
    except OSError as cause:
        expected = "a PEM certificate and its unencrypted private key"
        raise _unusable(f'"{certificate}" with "{key}"', cause, expected) from None


def _unusable(files: str, cause: OSError, expected: str) -> InvalidInputError:
    why = f"expected {expected}" if isinstance(cause, ssl.SSLError) else cause.strerror
    return InvalidInputError(f"cannot use {files}: {why}")
