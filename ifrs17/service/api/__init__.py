"""The JSON API, under /api/v1. It takes tokens and never cookies, so another site's page cannot call it."""

from typing import Any

from ifrs17.service.api import closing, files, ledger, reports, users
from ifrs17.service.errors import Error

ROUTERS = (closing.router, files.router, reports.router, ledger.router, users.router)
ERRORS: dict[int | str, dict[str, Any]] = {"4XX": {"model": Error, "description": "Refused. Nothing was changed."}}
