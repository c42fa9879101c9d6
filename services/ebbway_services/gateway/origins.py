"""What keeps other sites' pages out: the headers of every answer, and the test for calls that change traffic."""

import ipaddress
from urllib.parse import urlsplit

from starlette.requests import Request

from ebbway.errors import InvalidInput
from ebbway_services.runtime.access import Access, PermissionDenied


def security_headers(base_map: str | None) -> list[tuple[bytes, bytes]]:
    images = "'self' data:"
    if base_map:
        address = urlsplit(base_map)
        images += f" {address.scheme}://{address.netloc.replace('{s}', '*')}"
    policy = (
        f"default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src {images}; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    )
    return [
        (b"content-security-policy", policy.encode()),
        (b"x-content-type-options", b"nosniff"),
        (b"referrer-policy", b"strict-origin"),  # the page's address holds a trip
    ]


def check_may_change_traffic(request: Request, access: Access) -> None:
    """A browser adds a saved password to any site's request, and loopback needs none: so ask where it is from."""
    headers, host = request.headers, request.headers.get("host", "")
    if "sec-fetch-site" in headers:
        foreign = headers["sec-fetch-site"] != "same-origin"
    else:
        foreign = "origin" in headers and headers["origin"].partition("://")[2] != host
    if foreign:
        raise PermissionDenied("a page of another site may not change traffic")
    if not access.needs_token(changes_traffic=True) and not _names_loopback(host):
        # Any site can point its own name at 127.0.0.1, and is then of the same origin.
        raise PermissionDenied("without a token, traffic can be changed only at localhost: set EBBWAY_TOKEN")
    if headers.get("content-type", "").partition(";")[0].strip().lower() != "application/json":
        raise InvalidInput("a call that changes traffic needs the header `content-type: application/json`")
    access.check(headers.get("authorization"), changes_traffic=True)


def _names_loopback(host: str) -> bool:
    try:
        name = urlsplit(f"//{host}").hostname or ""
        return name == "localhost" or ipaddress.ip_address(name).is_loopback
    except ValueError:
        return False
