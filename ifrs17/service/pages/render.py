"""Fills a page's template. Everything is escaped unless it is already Markup."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from http import HTTPStatus
from typing import Any
from urllib.parse import quote, urlencode

from fastapi import Request
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape
from pydantic import Field
from starlette.responses import HTMLResponse, RedirectResponse, Response

from ifrs17.service.errors import describe
from ifrs17.service.pages.visitors import SignInNeeded, form_token, session_secret, set_session
from ifrs17.service.queries import Parameters
from ledger.locks import PeriodStatus
from reports.style import MONTHS, day

ROWS = 100
"""On one page of a list."""


class Paging(Parameters):
    page: int = Field(1, ge=1, le=10_000_000)


@dataclass(frozen=True)
class Pager:
    """One page of a list. A page beyond the end is the last."""

    asked: int
    total: int
    size: int = ROWS

    @property
    def last(self) -> int:
        return max(-(-self.total // self.size), 1)

    @property
    def number(self) -> int:
        return min(self.asked, self.last)

    @property
    def rows(self) -> slice:
        return slice((self.number - 1) * self.size, min(self.number * self.size, self.total))


def url(path: str, given: Mapping[str, object] | None = None, /, **changes: object) -> str:
    """An address on this service, without the parameters that are blank."""
    merged = {**(given or {}), **changes}
    kept = {key: "true" if value is True else value for key, value in merged.items() if value not in (None, "", False)}
    return quote(path) + (f"?{urlencode(kept)}" if kept else "")


def standing(status: PeriodStatus) -> str:
    return "approved" if status.state == "closed" and status.approved_by else status.state


def short_day(when: date) -> str:
    return f"{when.day} {MONTHS[when.month - 1][:3]} {when.year}"


def _moment(text: str) -> str:
    when = datetime.fromisoformat(text)
    return f"{short_day(when)}, {when:%H:%M} UTC"


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _prose(text: str) -> Markup:
    """Messages mark names and commands with backticks."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text))))


templates = Environment(
    loader=PackageLoader("ifrs17.service"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
templates.globals["url"] = url
templates.filters |= {"day": day, "short_day": short_day, "moment": _moment, "count": _count, "standing": standing}
templates.filters["prose"] = _prose


def page(request: Request, template: str, /, error: Exception | None = None, **context: Any) -> Response:
    """With an `error`, the page shows why an action was refused, under that refusal's status."""
    refused = describe(error) if error else None
    shared = {
        "actor": getattr(request.state, "actor", None),
        "entity": getattr(request.state, "entity", ""),
        "csrf": form_token(request),
        "path": request.scope["path"],
        "query": dict(request.query_params),
        "refused": refused.problems if refused else [],
    }
    html = templates.get_template(f"{template}.html").render(shared | context)
    response = HTMLResponse(html.encode(errors="replace"), refused.status if refused else 200)
    return set_session(request, response, session_secret(request)) if request.state.is_new else response


def see(address: str) -> Response:
    return RedirectResponse(address, 303)


def error_page(request: Request, error: Exception) -> Response:
    if isinstance(error, SignInNeeded):
        wanted = url(request.scope["path"], request.query_params) if request.method == "GET" else "/"
        return see(url("/sign-in", next=wanted if wanted != "/" else None))
    status = describe(error).status
    titles = {403: "Not allowed", 404: "Not found", 409: "Not now", 413: "Too large", 422: "That cannot be done"}
    return page(request, "error", error, title=titles.get(status, HTTPStatus(status).phrase))
