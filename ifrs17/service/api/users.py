"""Users and API tokens."""

from fastapi import APIRouter, Request
from pydantic import BaseModel, Field

from ifrs17.service.api.callers import Administrator, Viewer
from ifrs17.service.api.shapes import Body, Page, Paged
from ifrs17.service.pages.visitors import link_for
from ifrs17.service.queries import Text
from ifrs17.service.served import Service
from ledger.access import credentials, users
from ledger.access.credentials import MOST_TOKEN_DAYS, TOKEN_DAYS, Token
from ledger.access.roles import Role
from ledger.access.users import User

router = APIRouter(tags=["Users"])


class NewUser(Body):
    name: Text
    role: Role
    token: bool = Field(False, description="Give an API token in place of a sign-in link, as for a system.")


class UserChange(Body):
    role: Role | None = None
    active: bool | None = Field(None, description="Disabling ends the user's sessions and revokes their tokens.")


class Admission(BaseModel):
    """A secret that is shown only this once."""

    user: User
    link: str | None = None
    token: str | None = None


class NewToken(Body):
    label: Text
    days: int = Field(TOKEN_DAYS, ge=1, le=MOST_TOKEN_DAYS)


class IssuedToken(BaseModel):
    id: str
    expires: str
    token: str = Field(description="Shown only this once.")


@router.get("/me")
def get_me(served: Service, actor: Viewer) -> User:
    """Viewer. The token's user."""
    return users.user(served.store, actor.name)


@router.get("/users")
def list_users(served: Service, actor: Administrator, paging: Paged) -> Page[User]:
    """Administrator."""
    return paging.of(users.users(served.store))


@router.post("/users", status_code=201)
def add_user(served: Service, actor: Administrator, body: NewUser, request: Request) -> Admission:
    """Administrator. Adds a user, who sets their own password by a one-time link."""
    secret = users.add_user(served.store, actor, body.name, body.role, token=body.token)
    user = users.user(served.store, body.name)
    return Admission(user=user, token=secret) if body.token else Admission(user=user, link=link_for(request, secret))


@router.patch("/users/{name}")
def change_user(served: Service, actor: Administrator, name: str, body: UserChange) -> User:
    """Administrator. Changes a user's role, or disables or enables them."""
    return users.change_user(served.store, actor, name, body.role, body.active)


@router.post("/users/{name}/link", status_code=201)
def issue_link(served: Service, actor: Administrator, name: str, request: Request) -> Admission:
    """Administrator. A new one-time link, for a user who has lost their password."""
    secret = users.invite(served.store, actor, name)
    return Admission(user=users.user(served.store, name), link=link_for(request, secret))


@router.get("/tokens")
def list_tokens(served: Service, actor: Viewer, paging: Paged) -> Page[Token]:
    """Viewer. The caller's tokens, or everyone's for an administrator."""
    return paging.of(credentials.tokens(served.store, actor))


@router.post("/tokens", status_code=201)
def create_token(served: Service, actor: Viewer, body: NewToken) -> IssuedToken:
    """Viewer. Another token for the caller."""
    token, secret = credentials.create_token(served.store, actor, body.label, body.days)
    return IssuedToken(id=token.id, expires=token.expires, token=secret)


@router.delete("/tokens/{id}", status_code=204)
def revoke_token(served: Service, actor: Viewer, id: str) -> None:
    """Viewer. Revokes one of the caller's tokens, or anyone's for an administrator."""
    credentials.revoke_token(served.store, actor, id)
