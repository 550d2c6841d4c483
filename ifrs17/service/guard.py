"""What every request passes through: its host, its parameters, the size of its body, and the security headers."""

import re
from collections import Counter
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders, QueryParams
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ifrs17.service.errors import respond
from ifrs17.service.options import LOOPBACK, Options
from rules.problems import BookError, refusal

FORM_LIMIT = 64 * 1024
_UPLOAD = re.compile(r"/uploads|/api/v1/periods/[^/]+/files/.+")
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
}


def _repeated(scope: Scope) -> BookError | None:
    """Only the last value would count, so a sum over two portfolios would silently be that of one."""
    given = Counter(name for name, _ in QueryParams(scope["query_string"]).multi_items())
    for name, count in given.items():
        if count > 1:
            return refusal(f"`{ascii(name)[1:-1]}` is given {count} times.", "Give one value, in a request for each.")
    return None


class Guard:
    def __init__(self, app: ASGIApp, options: Options) -> None:
        self.app, self.options = app, options
        self.hosts = {*LOOPBACK, options.host, urlsplit(options.url or "").hostname} - {None}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        if not scope["path"].startswith("/api/"):
            # A form sends its empty fields. From a program, an empty filter is a slip, and must not mean all.
            given = (pair for pair in scope["query_string"].split(b"&") if pair.partition(b"=")[2])
            scope["query_string"] = b"&".join(given)
        headers = Headers(scope=scope)
        limit = self.options.upload_limit if _UPLOAD.fullmatch(scope["path"]) else FORM_LIMIT
        declared, received = headers.get("content-length", ""), 0

        async def counted() -> Message:
            # The size is refused when the body is first wanted, which for an upload is after the sender is known.
            nonlocal received
            if declared.isdecimal() and int(declared) > limit:
                raise self._too_large(limit)
            message = await receive()
            received += len(message.get("body", b""))
            if received > limit:
                raise self._too_large(limit)
            return message

        async def secured(message: Message) -> None:
            if message["type"] == "http.response.start":
                sent = MutableHeaders(scope=message)
                sent.update(_HEADERS)
                sent.setdefault("Cache-Control", "no-cache" if scope["path"].startswith("/static/") else "no-store")
                if self.options.secure:
                    sent["Strict-Transport-Security"] = "max-age=31536000"
            await send(message)

        # Another site can point a name of its own at this machine, and a browser would then let it read the answers.
        host = re.sub(r":\d+$", "", headers.get("host", "")).strip("[]").lower()
        error: Exception | None = _repeated(scope) if scope["path"].startswith("/api/") else None
        if host not in self.hosts and scope["path"] != "/health":
            error = HTTPException(400, "The service does not answer to this host name. Start it with --url.")
        if error:
            await respond(Request(scope), error)(scope, receive, secured)
        else:
            await self.app(scope, counted, secured)

    def _too_large(self, limit: int) -> HTTPException:
        if limit == FORM_LIMIT:
            return HTTPException(413, "The request is too large.")
        return HTTPException(
            413,
            f"An upload may be at most {self.options.max_upload} MB. Split the file, save it as Parquet, "
            "or start the service with a larger --max-upload.",
        )
