"""The audit trail and the runs, as they are listed."""

from datetime import date
from typing import Literal

from pydantic import BaseModel, Field

from ifrs17.service.queries import Parameters, Text
from ledger.storage.blobs import table_of
from ledger.storage.records import Event
from ledger.view import View
from reports.model import Column, Listing, Report
from reports.style import Style

ACTIONS = {
    "upload": "Uploaded a file",
    "remove_file": "Removed a file",
    "close": "Closed",
    "reversal": "Reversed a close",
    "restate": "Restated",
    "approve": "Approved",
    "lock": "Locked",
    "reopen": "Reopened",
    "export": "Exported to the general ledger",
    "add_user": "Added a user",
    "change_role": "Changed a role",
    "disable_user": "Disabled a user",
    "enable_user": "Enabled a user",
    "issue_link": "Issued a sign-in link",
    "recover": "Recovered an administrator",
    "set_password": "Set their password",
    "create_token": "Made a token",
    "revoke_token": "Revoked a token",
}


class EventFilters(Parameters):
    author: Text | None = None
    action: Text | None = None
    period: date | None = None


class Run(BaseModel):
    """One posting to the journal. A close that has been reversed is not `live`, and can still be read."""

    run: int
    kind: Literal["close", "reversal"]
    period: date
    live: bool
    reverses: int | None
    time: str
    author: str
    version: str
    inputs: dict[str, str] = Field(description="The SHA-256 of each file that it read.")


def events(view: View, asked: EventFilters) -> list[Event]:
    """Newest first."""
    wanted = {name: value for name in EventFilters.model_fields if (value := getattr(asked, name)) is not None}
    return [event for event in view.events[::-1] if all(getattr(event, name) == wanted[name] for name in wanted)]


def as_report(view: View, asked: EventFilters, entity: str) -> Report:
    """For the auditor's file: oldest first, with each hash in full."""
    found = events(view, asked)[::-1]
    fields = {
        "No.": [str(event.number) for event in found],
        "Time (UTC)": [event.time for event in found],
        "Author": [event.author for event in found],
        "Action": [ACTIONS.get(event.action, event.action) for event in found],
        "Period": [str(event.period or "") for event in found],
        "Run": [str(event.run or "") for event in found],
        "Detail": [event.detail for event in found],
        "Hash": [event.hash for event in found],
    }
    listing = Listing("", [Column(name, name, "text") for name in fields], table_of(fields), ())
    subtitle = f"{len(found):,} of {len(view.events):,} events"
    return Report("Audit trail", [listing], [f"Head of the audit chain: {view.head}"], subtitle, style=Style(entity))


def runs(view: View) -> list[Run]:
    """Newest first."""
    live = {closed.run for closed in view.closes}
    return [Run.model_validate(vars(run) | {"live": run.run in live}) for run in view.runs[::-1]]


def earlier_runs(closes: list[Run]) -> dict[int, int]:
    """For each close, the one that it superseded, or else the close of the period before."""
    found = {}
    for run in closes:
        before = [other for other in closes if other.run < run.run and other.period <= run.period]
        if before:
            found[run.run] = max(before, key=lambda other: (other.period, other.run)).run
    return found
