"""Keeping other sites away from the app, and the app's pages away from other hosts."""

import re
from http import HTTPStatus

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost)(:\d{1,5})?")
HEADERS = {
    # Plotly sets styles inline.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
    "connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    # Counts must not stay in the browser's cache.
    "Cache-Control": "no-store",
}


class LocalOnly:
    """A foreign Host is a name that was pointed at this machine. A foreign Origin is another site's page."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers = Headers(scope=scope)
        host = headers.get("host", "")
        is_own = OWN_HOST.fullmatch(host) and set(headers.getlist("origin")) <= {f"http://{host}"}

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(HEADERS)
            await send(message)

        if is_own:
            await self.app(scope, receive, with_headers)
        else:
            refusal = PlainTextResponse(
                "wardcast answers only its own pages, at 127.0.0.1.", HTTPStatus.FORBIDDEN
            )
            await refusal(scope, receive, with_headers)
