"""Addresses to listen on, and to be reached at."""

import os
import socket

from ebbway.errors import InvalidInput


def listening_socket(host: str, port: int, flag: str) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        reason = os.strerror(error.errno).lower() if error.errno and error.errno > 0 else "no such host"
        raise InvalidInput(f"cannot listen on {with_port(host, port)} ({reason}): change {flag} or --host") from None
    # Connections inherit this. Without it, a response sent as headers and then a body waits 40 ms for an ACK.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def with_port(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def reachable_address(host: str, port: int) -> str:
    """Return where a client on this machine finds a server that listens on `host`."""
    return with_port({"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host), port)
