"""A user's own password and tokens, and the administrator's list of users."""

from typing import Annotated, Any

from fastapi import APIRouter, Form, Request, Response

from ifrs17.service.pages.render import page, see
from ifrs17.service.pages.signing import Typed, address, require_same
from ifrs17.service.pages.visitors import Administrator, Viewer, link_for, set_session
from ifrs17.service.served import Served, Service
from ledger.access import credentials, users
from ledger.access.credentials import TOKEN_DAYS
from ledger.access.refusals import Unidentified
from ledger.access.roles import ROLES, Actor, Role
from rules.problems import BookError, refusal

router = APIRouter()
_NOTHING = {"secret": None, "link": None, "admitted": None}


@router.get("/account")
def account_page(request: Request, served: Service, actor: Viewer) -> Response:
    return _account(request, served, actor)


@router.post("/account/password")
def change_password(
    request: Request, served: Service, actor: Viewer, current: Typed = "", password: Typed = "", again: Typed = ""
) -> Response:
    try:
        require_same(password, again)
        with served.throttle.attempt(actor.name, address(request)):
            users.check_password(served.store, actor.name, current)
        session = users.change_password(served.store, actor, password)
    except Unidentified:
        return _account(request, served, actor, refusal("Your present password is wrong.", "Type it again."))
    except BookError as error:
        return _account(request, served, actor, error)
    return set_session(request, see("/account?done=password"), session)


@router.post("/tokens")
def create_token(
    request: Request, served: Service, actor: Viewer, label: Typed = "", days: Annotated[int, Form()] = TOKEN_DAYS
) -> Response:
    try:
        _, secret = credentials.create_token(served.store, actor, label, days)
    except BookError as error:
        return _account(request, served, actor, error)
    return _account(request, served, actor, secret=secret)


@router.post("/tokens/{identifier}/revoke")
def revoke_token(served: Service, actor: Viewer, identifier: str) -> Response:
    token = credentials.revoke_token(served.store, actor, identifier)
    return see("/account?done=revoked" if token.user == actor.name else "/users?done=revoked")


@router.get("/users")
def users_page(request: Request, served: Service, actor: Administrator) -> Response:
    return _users(request, served, actor)


@router.post("/users")
def add_user(
    request: Request,
    served: Service,
    actor: Administrator,
    role: Annotated[Role, Form()],
    name: Typed = "",
    token: Annotated[bool, Form()] = False,
) -> Response:
    try:
        secret = users.add_user(served.store, actor, name, role, token=token)
    except BookError as error:
        return _users(request, served, actor, error)
    shown = {"secret": secret} if token else {"link": link_for(request, secret)}
    return _users(request, served, actor, None, admitted=users.user(served.store, name).name, **shown)


@router.post("/users/{name}")
def change_user(
    request: Request,
    served: Service,
    actor: Administrator,
    name: str,
    role: Annotated[Role | None, Form()] = None,
    active: Annotated[bool | None, Form()] = None,
) -> Response:
    try:
        changed = users.change_user(served.store, actor, name, role, active)
    except BookError as error:
        return _users(request, served, actor, error)
    return see("/" if changed.name == actor.name and changed.role != actor.role else "/users?done=user")


@router.post("/users/{name}/link")
def issue_link(request: Request, served: Service, actor: Administrator, name: str) -> Response:
    link = link_for(request, users.invite(served.store, actor, name))
    return _users(request, served, actor, admitted=name, link=link)


def _account(request: Request, served: Served, actor: Actor, error: BookError | None = None, **shown: Any) -> Response:
    own = [token for token in credentials.tokens(served.store, actor) if token.user == actor.name]
    return page(request, "account", error, tokens=own, days=TOKEN_DAYS, **_NOTHING | shown)


def _users(request: Request, served: Served, actor: Actor, error: BookError | None = None, **shown: Any) -> Response:
    listed, tokens = users.users(served.store), credentials.tokens(served.store, actor)
    return page(request, "users", error, users=listed, tokens=tokens, roles=ROLES, **_NOTHING | shown)
