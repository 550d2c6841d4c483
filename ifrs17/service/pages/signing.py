"""Signing in and out, and the one-time link by which a user sets a password."""

import hmac
import logging
import re
from typing import Annotated

from fastapi import APIRouter, Depends, Form, Request, Response

from ifrs17.service.pages.render import page, see
from ifrs17.service.pages.visitors import Viewer, own_form, session_secret, set_session, signed_in
from ifrs17.service.served import Served, Service
from ifrs17.service.throttle import TooManyAttempts
from ledger.access import credentials, users
from ledger.access.refusals import NotFound, Unidentified
from rules.problems import BookError, refusal

router = APIRouter()
Typed = Annotated[str, Form()]
_log = logging.getLogger("ifrs17.service")


@router.get("/sign-in")
def sign_in_page(request: Request, served: Service, next: str = "/") -> Response:
    return see(_local(next)) if signed_in(request) else _form(request, served, "", next)


@router.post("/sign-in", dependencies=[Depends(own_form)])
def sign_in(request: Request, served: Service, name: Typed = "", password: Typed = "", next: Typed = "/") -> Response:
    try:
        with served.throttle.attempt(name, address(request)):
            secret = users.sign_in(served.store, name, password)
    except (Unidentified, TooManyAttempts) as error:
        _log.warning("Failed sign-in from %a", address(request))
        return _form(request, served, name, next, error)
    return set_session(request, see(_local(next)), secret)


@router.post("/sign-out")
def sign_out(request: Request, served: Service, actor: Viewer) -> Response:
    credentials.end_session(served.store, session_secret(request))
    return set_session(request, see("/sign-in"), None)


@router.get("/welcome/{secret}")
def welcome_page(request: Request, served: Service, secret: str) -> Response:
    """Looking does not spend a link, because mail programs open links to scan them."""
    return page(request, "welcome", invited=_invited(served, secret), name="")


@router.post("/welcome/{secret}", dependencies=[Depends(own_form)])
def welcome(
    request: Request, served: Service, secret: str, name: Typed = "", password: Typed = "", again: Typed = ""
) -> Response:
    invited = _invited(served, secret)
    try:
        require_same(password, again)
        if invited:
            session = users.accept_link(served.store, secret, password)
        else:
            session = users.found_book(served.store, name, password)
    except NotFound:
        raise
    except BookError as error:
        return page(request, "welcome", error, invited=invited, name=name)
    return set_session(request, see("/"), session)


def address(request: Request) -> str:
    return request.client.host if request.client else ""


def require_same(password: str, again: str) -> None:
    if password != again:
        raise refusal("The two passwords differ.", "Type them again.")


def _invited(served: Served, secret: str) -> str | None:
    """The name of the link's user, or None for the link that makes the first administrator."""
    keyring = served.snapshot().keyring
    if not keyring.has_users and hmac.compare_digest(secret.encode(errors="replace"), served.first_link.encode()):
        return None
    return users.link_holder(keyring, secret).name


def _form(request: Request, served: Served, name: str, next: str, error: BookError | None = None) -> Response:
    response = page(request, "sign-in", error, name=name, next=next, has_users=served.snapshot().keyring.has_users)
    if isinstance(error, TooManyAttempts):
        response.headers["Retry-After"] = str(error.seconds)
    return response


def _local(address: str) -> str:
    """A link to the sign-in page must not lead on to another site."""
    return address if re.fullmatch(r"/\w[\w/%.~+=&?:-]*", address, re.ASCII) else "/"
