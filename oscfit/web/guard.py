"""Lets in only the page that has the key."""

import secrets
from dataclasses import dataclass

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from starlette.websockets import WebSocketClose

HOST = "127.0.0.1"
_HEADERS = {
    # The browser itself then refuses any other host, and any script in a file's text. Plotly sets styles inline.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src data:; connect-src 'self'; base-uri 'self'; form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
_REFUSAL = "Open the whole address that `oscfit app` printed, with its key."


@dataclass(frozen=True)
class Guard:
    """The page's own address has the key as `?key=`, and all that it loads has the key as its first folder.

    A cookie would not do, since a browser sends it to every port of the host.
    """

    app: ASGIApp
    port: int
    key: str

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        refuse = PlainTextResponse(_REFUSAL, 403) if scope["type"] == "http" else WebSocketClose()
        await (self.app if self._admits(HTTPConnection(scope)) else refuse)(scope, receive, send_with_headers)

    def _admits(self, request: HTTPConnection) -> bool:
        host, folder = f"{HOST}:{self.port}", request.scope["path"].lstrip("/").partition("/")[0]
        key = folder or request.query_params.get("key", "")
        return (
            request.headers.getlist("host") == [host]
            and request.headers.getlist("origin") in ([], [f"http://{host}"])
            and secrets.compare_digest(key.encode(errors="replace"), self.key.encode())
        )
