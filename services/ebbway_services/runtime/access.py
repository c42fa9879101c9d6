"""Who may do what: the one rule for gRPC and HTTP."""

import base64
import hmac

from ebbway.errors import EbbwayError
from ebbway_services.runtime.settings import Settings


class Unauthenticated(EbbwayError):
    """The call shows no token, or a wrong one."""


class PermissionDenied(EbbwayError):
    """The call's token does not allow it."""


class Access:
    def __init__(self, settings: Settings) -> None:
        self._token = settings.token.get_secret_value().encode() if settings.token else None
        self._read_token = settings.read_token.get_secret_value().encode() if settings.read_token else None
        self._open_to_changes = settings.on_loopback and not self._token and not self._read_token

    def needs_token(self, changes_traffic: bool) -> bool:
        return not self._open_to_changes if changes_traffic else self._read_token is not None

    def check(self, authorization: str | None, *, changes_traffic: bool) -> None:
        """Raise unless a call with this Authorization header may go on."""
        if not self.needs_token(changes_traffic):
            return
        shown = _shown_token(authorization or "")
        if self._token and hmac.compare_digest(shown, self._token):
            return
        if self._read_token and hmac.compare_digest(shown, self._read_token):
            if changes_traffic:
                raise PermissionDenied("this token may read, but not change traffic")
            return
        if changes_traffic and not self._token:
            raise Unauthenticated("changing traffic needs a token here, and the server has none: set EBBWAY_TOKEN")
        raise Unauthenticated("this call needs a valid token: send the header `authorization: Bearer TOKEN`")


def _shown_token(authorization: str) -> bytes:
    scheme, _, credentials = authorization.strip().partition(" ")
    if scheme.lower() == "basic":  # what a browser can ask its user for: the token is the password
        try:
            return base64.b64decode(credentials).partition(b":")[2]
        except ValueError:
            return b""
    return credentials.strip().encode(errors="replace") if scheme.lower() == "bearer" else b""
