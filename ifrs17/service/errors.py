"""One form for every error: JSON for the API, and the same facts as a page for a browser."""

from collections.abc import Iterator
from typing import Any

from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Match

from ifrs17.service.throttle import TooManyAttempts
from ledger.access.refusals import Conflict, Forbidden, NotFound, Unidentified
from rules.problems import BookError, Problem

HANDLED = (BookError, HTTPException, RequestValidationError, ClientDisconnect, Exception)
_STATUS: dict[type, int] = {Unidentified: 401, Forbidden: 403, NotFound: 404, Conflict: 409, TooManyAttempts: 429}
_PLAIN = {
    "Not Found": "There is nothing at this address.",
    "Method Not Allowed": "This address does not take that method.",
}


class Error(BaseModel):
    """The body of every answer with a status of 400 or more."""

    status: int
    message: str = Field(description="The first problem, in a sentence.")
    problems: list[Problem]


def describe(error: Exception) -> Error:
    if isinstance(error, BookError):
        status, problems = _STATUS.get(type(error), 422), list(error.problems)
    elif isinstance(error, RequestValidationError):
        status, problems = 422, [_invalid(fault) for fault in error.errors()]
    elif isinstance(error, HTTPException):
        status, problems = error.status_code, [Problem(message=_PLAIN.get(error.detail, error.detail), remedy="")]
    elif isinstance(error, ClientDisconnect):
        status, problems = 400, [Problem(message="The request was cut short.", remedy="Send it again.")]
    else:
        remedy = "The book holds its last complete state. The service's log has the details."
        status, problems = 500, [Problem(message="The service failed unexpectedly.", remedy=remedy)]
    return Error(status=status, message=problems[0].message, problems=problems)


def respond(request: Request, error: Exception) -> Response:
    body = describe(error)
    headers = dict(getattr(error, "headers", None) or {})
    if isinstance(error, TooManyAttempts):
        headers["Retry-After"] = str(error.seconds)
    if request.scope["path"].startswith("/api/"):
        headers |= {"Allow": ", ".join(_methods(request))} if body.status == 405 else {}
        headers |= {"WWW-Authenticate": "Bearer"} if body.status == 401 else {}
        return JSONResponse(body.model_dump(mode="json"), body.status, headers)
    from ifrs17.service.pages.render import error_page

    response = error_page(request, error)
    response.headers.update(headers)
    return response


def _methods(request: Request) -> Iterator[str]:
    """Starlette would name only those of the first route at this address."""
    for method in ("GET", "POST", "PUT", "PATCH", "DELETE"):
        if any(route.matches({**request.scope, "method": method})[0] is Match.FULL for route in request.app.routes):
            yield method


def _invalid(fault: dict[str, Any]) -> Problem:
    if fault["type"] == "json_invalid" or fault["loc"] == ("body",):
        message = "The body is missing." if fault["type"] == "missing" else "The body is not a JSON object."
        return Problem(message=message, remedy="Send one, with the header `Content-Type: application/json`.")
    name = ascii(".".join(map(str, fault["loc"][1:] or fault["loc"])))[1:-1]
    remedy = str(fault["msg"]).removeprefix("Value error, ").replace("Input should", "It should").rstrip(".") + "."
    if fault["type"] == "extra_forbidden":
        remedy = "It is not known at this address. Check its spelling."
    if fault["type"] == "missing":
        return Problem(message=f"`{name}` is missing.", remedy="Add it.")
    return Problem(message=f"`{name}` cannot be used.", remedy=remedy.encode(errors="replace").decode())
