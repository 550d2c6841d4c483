"""Who is at the browser, and whether a form came from one of our own pages."""

import hmac
import secrets
from collections.abc import Awaitable, Callable
from typing import Annotated

from fastapi import Depends, Request, Response
from starlette.concurrency import run_in_threadpool

from ifrs17.service.served import Served, Service
from ledger.access.identity import digest
from ledger.access.refusals import Forbidden, Unidentified
from ledger.access.roles import Actor, Role


class SignInNeeded(Unidentified):
    def __init__(self) -> None:
        super().__init__("You are not signed in, or your session has ended.", "Sign in, and try again.")


def _cookie_name(served: Served) -> str:
    """Browsers share cookies between ports, so each book has its own."""
    return f"{'__Host-' * served.options.secure}ifrs17-{digest(str(served.root))[:8]}"


def session_secret(request: Request) -> str:
    """The cookie. Before sign-in it is a random one that only ties a form to the browser that asked for it."""
    if not hasattr(request.state, "secret"):
        sent = request.cookies.get(_cookie_name(request.app.state.served))
        request.state.secret, request.state.is_new = sent or secrets.token_urlsafe(32), not sent
    return str(request.state.secret)


def set_session(request: Request, response: Response, secret: str | None) -> Response:
    served: Served = request.app.state.served
    secure = served.options.secure
    age = None if secret else 0
    response.set_cookie(_cookie_name(served), secret or "", age, secure=secure, httponly=True, samesite="lax")
    return response


def form_token(request: Request) -> str:
    return hmac.new(session_secret(request).encode(errors="replace"), b"form", "sha256").hexdigest()


async def own_form(request: Request) -> None:
    if request.headers.get("sec-fetch-site", "same-origin") in ("same-origin", "none"):
        sent = (await request.form()).get("csrf")
        if isinstance(sent, str) and hmac.compare_digest(sent.encode(errors="replace"), form_token(request).encode()):
            return
    raise Forbidden("This form did not come from a current page of the service.", "Reload the page, and try again.")


def signed_in(request: Request) -> Actor | None:
    served: Served = request.app.state.served
    return served.snapshot().keyring.holder("session", session_secret(request))


def link_for(request: Request, secret: str) -> str:
    base = request.app.state.served.options.url or str(request.base_url)
    return f"{base.rstrip('/')}/welcome/{secret}"


def _needs(role: Role) -> Callable[..., Awaitable[Actor]]:
    async def visitor(request: Request, served: Service) -> Actor:
        actor = await run_in_threadpool(signed_in, request)
        if actor is None:
            raise SignInNeeded
        request.state.actor = actor
        request.state.entity = await run_in_threadpool(served.entity)
        actor.require(role)
        if request.method == "POST":
            await own_form(request)
        return actor

    return visitor


Viewer = Annotated[Actor, Depends(_needs("viewer"))]
Preparer = Annotated[Actor, Depends(_needs("preparer"))]
Approver = Annotated[Actor, Depends(_needs("approver"))]
Administrator = Annotated[Actor, Depends(_needs("administrator"))]
