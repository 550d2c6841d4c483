"""Finds groups among those of the last close."""

from typing import Literal

import pyarrow as pa
import pyarrow.compute as pc
from pydantic import Field

from ifrs17.service import reporting
from ifrs17.service.queries import Parameters, Selection, Text
from ifrs17.service.served import Served
from reports.catalogue import GROUPS
from reports.model import Listing


class GroupFilters(Parameters):
    search: Text | None = Field(None, description="Part of the group's name, in any case.")
    portfolio: Text | None = None
    model: Literal["GM", "PAA", "VFA"] | None = None


def matching(served: Served, asked: GroupFilters) -> pa.Table:
    """The records of the `groups` report, in order of name."""
    view = served.view()
    if not view.closes or not len(view.closes[-1].groups):
        return pa.table({"group": pa.array([], pa.string())})
    report = reporting.build(served, "groups", Selection(portfolio=asked.portfolio, model=asked.model))
    rows = next(part.rows for part in report.data or () if isinstance(part, Listing))
    if asked.search:
        rows = rows.filter(pc.match_substring(rows["group"], asked.search.strip(), ignore_case=True))
    return rows.sort_by("group")


def choices(served: Served) -> dict[str, list[str]]:
    """What each filter can be set to. Of groups, only the first few hundred."""

    def distinct(column: str) -> list[str]:
        view = served.view()
        return sorted(set(view.closes[-1].groups.text(column).tolist()) - {""})[:500] if view.closes else []

    return served.remember("choices", lambda: {column: distinct(column) for column in GROUPS})
