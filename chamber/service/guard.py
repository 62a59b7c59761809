"""What every request passes first: its host, its origin, and the token."""

import ipaddress
import secrets
from collections.abc import Collection

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
}
_PAGE = (
    "default-src 'self'; script-src 'self' 'unsafe-eval'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:; frame-ancestors 'none'"
)
_DOCS = _PAGE.replace("'unsafe-eval'", "'unsafe-inline'")
_SANDBOX = (
    "sandbox allow-scripts allow-downloads; default-src 'none'; script-src 'unsafe-inline' "
    "'unsafe-eval'; style-src 'unsafe-inline'; img-src data: blob:; frame-ancestors 'self'"
)
"""A report has no origin, and so can reach neither the token nor the network."""


class Guard:
    """A name that is not among `hosts` may be an attacker's, made to resolve to this machine. An
    address cannot be, so any is let in if `any_address`."""

    def __init__(self, app: ASGIApp, token: str, hosts: Collection[str], any_address: bool) -> None:
        self._app, self._token = app, token.encode()
        self._hosts, self._any_address = {host.lower() for host in hosts}, any_address

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        path = scope["path"]
        is_api = path.startswith("/api")
        sandboxed = is_api or path == "/page/viewer.html"

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                policy = _SANDBOX if sandboxed else _DOCS if path == "/docs" else _PAGE
                MutableHeaders(scope=message).update(_HEADERS | {"Content-Security-Policy": policy})
            await send(message)

        answer = self._refusal(Headers(scope=scope), is_api) or self._app
        await answer(scope, receive, send_with_headers)

    def _refusal(self, headers: Headers, is_api: bool) -> JSONResponse | None:
        host = headers.get("host", "").lower()
        if not self._is_ours(host):
            return JSONResponse({"detail": "unknown host; name it with --allow-host"}, 403)
        own = f"http://{host}", f"https://{host}"
        foreign = is_api and headers.get("sec-fetch-site") in ("cross-site", "same-site")
        if foreign or headers.get("origin", own[0]).lower() not in own:
            return JSONResponse({"detail": "requests from other origins are refused"}, 403)
        scheme, _, token = headers.get("authorization", "").partition(" ")
        valid = secrets.compare_digest(token.strip().encode("latin-1"), self._token)
        if is_api and not (valid and scheme.lower() == "bearer"):
            detail = {"detail": "give the header Authorization: Bearer TOKEN"}
            return JSONResponse(detail, 401, {"WWW-Authenticate": "Bearer"})
        return None

    def _is_ours(self, host: str) -> bool:
        name, colon, port = host.rpartition(":")
        name = (name if colon and port.isdigit() else host).strip("[]")
        try:
            return (
                ipaddress.ip_address(name).is_loopback or self._any_address or name in self._hosts
            )
        except ValueError:
            return name in self._hosts
