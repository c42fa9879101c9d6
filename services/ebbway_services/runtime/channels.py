"""Client channels to a service, with TLS and a bearer token where they are asked for."""

from types import SimpleNamespace
from typing import Any

import grpc
from pydantic import SecretStr

_OPTIONS = (
    ("grpc.lb_policy_name", "round_robin"),  # a name with several addresses is a service with replicas
    ("grpc.initial_reconnect_backoff_ms", 200),
    ("grpc.max_reconnect_backoff_ms", 2000),
    ("grpc.enable_http_proxy", 0),
)


def open_channel(address: str, *, tls: bool, authority: bytes | None, token: SecretStr | None) -> grpc.Channel:
    """Without an `authority`, TLS trusts the public ones. A call's own Authorization header outranks `token`."""
    if tls:
        channel = grpc.secure_channel(address, grpc.ssl_channel_credentials(authority), _OPTIONS)
    else:
        channel = grpc.insecure_channel(address, _OPTIONS)
    return grpc.intercept_channel(channel, _Bearer(token)) if token else channel


class _Bearer(
    grpc.UnaryUnaryClientInterceptor,
    grpc.UnaryStreamClientInterceptor,
    grpc.StreamUnaryClientInterceptor,
    grpc.StreamStreamClientInterceptor,
):
    def __init__(self, token: SecretStr) -> None:
        self._header = ("authorization", f"Bearer {token.get_secret_value()}")

    def _sign(self, *call: Any, **_: Any) -> Any:
        continuation, details, request = call
        metadata = list(details.metadata or ())
        if all(key != "authorization" for key, _ in metadata):
            metadata.append(self._header)
        return continuation(SimpleNamespace(metadata=metadata), request)  # what is left out stays as it was

    intercept_unary_unary = intercept_unary_stream = intercept_stream_unary = intercept_stream_stream = _sign
