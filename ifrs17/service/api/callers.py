"""Who is calling, by their token."""

from collections.abc import Callable
from typing import Annotated

from fastapi import Depends
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from ifrs17.service.served import Service
from ledger.access.refusals import Unidentified
from ledger.access.roles import Actor, Role

_Bearer = Annotated[HTTPAuthorizationCredentials | None, Depends(HTTPBearer(scheme_name="token", auto_error=False))]


def _needs(role: Role) -> Callable[..., Actor]:
    def caller(served: Service, bearer: _Bearer) -> Actor:
        actor = served.snapshot().keyring.holder("token", bearer.credentials) if bearer else None
        if actor is None:
            raise Unidentified(
                "The token is not one of this book's, or it has expired or been revoked."
                if bearer
                else "A token is needed.",
                "Send `Authorization: Bearer TOKEN`, with a token from your account page.",
            )
        actor.require(role)
        return actor

    return caller


Viewer = Annotated[Actor, Depends(_needs("viewer"))]
Preparer = Annotated[Actor, Depends(_needs("preparer"))]
Approver = Annotated[Actor, Depends(_needs("approver"))]
Administrator = Annotated[Actor, Depends(_needs("administrator"))]
