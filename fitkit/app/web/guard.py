"""Who may ask: a browser on this computer that has the token, on fitkit's own page.

Any site can make a browser send requests to the loopback address, or point a name of its own at it
(DNS rebinding). The Origin header gives away the first, and the Host header the second.
"""

import secrets

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

LOOPBACK = "127.0.0.1"
_HEADERS = {
    # Plotly sets styles from its script.
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src "
    "'self' data:; base-uri 'self'; form-action 'none'; frame-ancestors 'none'; object-src 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Guard:
    """The page has the token in its query, and all that it loads has it as the first folder.

    A cookie would also go to every other server on this computer.
    """

    def __init__(self, app: ASGIApp, port: int, token: str) -> None:
        self._app, self._token = app, token.encode()
        ports = [f":{port}", ""] if port == 80 else [f":{port}"]
        self._hosts = {name + each for name in (LOOPBACK, "localhost") for each in ports}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        refusal = self._refusal(HTTPConnection(scope))
        app = PlainTextResponse(refusal, 403) if refusal else self._app
        await app(scope, receive, with_headers)

    def _refusal(self, request: HTTPConnection) -> str:
        hosts, path = request.headers.getlist("host"), request.scope["path"]
        if len(hosts) != 1 or hosts[0] not in self._hosts:
            return "fitkit answers only at the address that it printed."
        if any(origin != f"http://{hosts[0]}" for origin in request.headers.getlist("origin")):
            return "fitkit answers only its own page."
        token = request.query_params.get("token", "") if path == "/" else path[1:].split("/")[0]
        if not secrets.compare_digest(token.encode(errors="replace"), self._token):
            return "Open the whole address that fitkit app printed, with its token."
        return ""
