"""From what a user asks for to a report: the moment of the book, the span, and the filters that the report honours."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from reports.catalogue import GROUPS, Entry, entry
from rules.problems import refusal

if TYPE_CHECKING:
    from ledger.storage.store import Store
    from ledger.view import View
    from reports.model import Report, Request


def _honoured(name: str, found: Entry, given: Mapping[str, object], by: str | None) -> None:
    from ledger.intake.names import quoted

    splits = [column for column in found.filters if column in GROUPS[1:]]
    taken = [
        *found.filters,
        *found.options,
        *(("from", "year-to-date") if found.spans else ()),
        *(["by"] * any(splits)),
    ]
    for option, value in {**given, "by": by}.items():
        if value is not None and value is not False and option not in taken:
            others = ", ".join(f"--{other.replace('_', '-')}" for other in ["period", *taken])
            raise refusal(f"The report {name} does not take --{option.replace('_', '-')}.", f"It takes {others}.")
    if by is not None and by not in splits:
        raise refusal(f"The report {name} cannot be split by {quoted(by)}.", f"Give --by one of {', '.join(splits)}.")


def _known(view: "View", column: str, value: str | None) -> str | None:
    from ledger.intake.names import nearest, quoted

    if value is None:
        return None
    if column == "model":
        value, names = value.upper(), {"GM", "PAA", "VFA"}
    else:
        names = set(view.closes[-1].groups.text(column).tolist())
    if value not in names:
        listed = sorted(filter(None, names))
        near = nearest(value, listed[:5000], 0.7)
        some = ", ".join(map(quoted, listed[:8])) + (f" and {len(listed) - 8:,} more" if len(listed) > 8 else "")
        remedy = f"It has {some}." if listed else f"Add a `{column}` column to the groups."
        raise refusal(f"The book has no {column} {quoted(value)}.", f"Did you mean {quoted(near)}?" if near else remedy)
    return value


def request(
    view: "View",
    name: str,
    period: date | str | None = None,
    since: date | str | None = None,
    *,
    year_to_date: bool = False,
    group: str | None = None,
    portfolio: str | None = None,
    segment: str | None = None,
    model: str | None = None,
    held: bool = False,
    by: str | None = None,
    options: Mapping[str, object] | None = None,
) -> "Request":
    """Resolves the span, and refuses what the book does not have or the report would not honour."""
    from reports import spans
    from reports.model import Request

    found = entry(name)
    filters = {"group": group, "portfolio": portfolio, "segment": segment, "model": model}
    _honoured(
        name, found, {**filters, "held": held, "from": since, "year-to-date": year_to_date, **(options or {})}, by
    )
    start, end = spans.resolve(view, period, since, year_to_date=year_to_date, at_a_date=found.time == "date")
    if found.time == "date" and found.comparative and since is None:
        start = spans.year_start(view, end)
    if found.cumulative and since is None and not year_to_date:
        start = view.settings.opening
    known = {column: _known(view, column, value) for column, value in filters.items()}
    given = {key: value for key, value in (options or {}).items() if value is not None and value is not False}
    texts = {key: "true" if value is True else str(value) for key, value in given.items()}
    return Request(start, end, **known, held=bool(held), options=texts)


def build(
    view: "View",
    name: str,
    period: date | str | None = None,
    since: date | str | None = None,
    *,
    by: str | None = None,
    comparative: bool = True,
    layout: str | Path | None = None,
    scale: str | None = None,
    **filters: Any,
) -> "Report":
    """A report, laid out. The `filters` are those of `request`. With a `layout`, the tidy rows are that layout's."""
    from reports.assembly import assemble
    from reports.keeper import kept_open

    with kept_open(view.store):
        asked = request(view, name, period, since, by=by, **filters)
        return assemble(
            view, name, asked, by=by, comparative=comparative, layout=layout, scale=scale, own_rows=layout is not None
        )


def standing(store: "Store", period: date | str | None, run: int | None, first_reported: bool) -> "View":
    """The book as it stands, as it stood after a run, or as it stood when a period was first locked."""
    from ledger.view import View
    from reports.spans import resolve

    if run is not None and first_reported:
        raise refusal("The book can be shown at only one moment.", "Give --run or --first-reported, not both.")
    view = View.of(store, run)
    if not first_reported:
        return view
    end = resolve(view, period, at_a_date=True)[1]
    if not any(event.action == "lock" and event.period and event.period >= end for event in view.events):
        remedy = "Use --run N for the book as it stood after an earlier run; `ifrs17 status` lists them."
        raise refusal(f"The period ending {end} has never been locked, so it has not been reported.", remedy)
    first = View.of(store, first_reported=end)
    return replace(first, closes=[closed for closed in first.closes if closed.end <= end])
