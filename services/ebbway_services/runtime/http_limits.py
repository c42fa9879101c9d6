"""Limits on a request's address and headers, of which uvicorn's fast parser would keep any amount in memory."""

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from ebbway.errors import LimitExceeded
from ebbway.inputs.limits import Limit

ADDRESS_BYTES = Limit(65_535, "bytes in its address")  # what httptools can split
HEAD_BYTES = Limit(131_072, "bytes in its address and headers")


class BoundedProtocol(HttpToolsProtocol):
    _pending_bytes = 0  # received since the parser last handed anything on
    _refusal = ""

    def data_received(self, data: bytes) -> None:
        self._pending_bytes += len(data)
        super().data_received(data)
        if not self.transport.is_closing():
            try:
                HEAD_BYTES.check(self._pending_bytes, "the request")
            except LimitExceeded as error:
                self.send_400_response(str(error))

    def on_url(self, url: bytes) -> None:
        super().on_url(url)
        try:
            ADDRESS_BYTES.check(len(self.url), "the request")
        except LimitExceeded as error:
            self._refusal = f"{error}: send the places as a polyline, or use the JSON API"
            raise

    def on_headers_complete(self) -> None:
        self._pending_bytes = 0
        super().on_headers_complete()

    def on_body(self, body: bytes) -> None:
        self._pending_bytes = 0
        super().on_body(body)

    def send_400_response(self, msg: str) -> None:
        super().send_400_response(self._refusal or msg)
