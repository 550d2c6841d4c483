"""Which closed periods a report covers, and which it is compared with."""

from calendar import monthrange
from datetime import date, datetime, timedelta

from ledger.intake.names import quoted
from ledger.view import View
from reports.style import months_between
from rules.problems import refusal

Span = tuple[date, date]


def month_end(when: date, months: int) -> date:
    """The last day of the month that lies `months` after this one."""
    year, month = divmod(when.year * 12 + when.month - 1 + months, 12)
    return date(year, month + 1, monthrange(year, month + 1)[1])


def boundaries(view: View) -> list[date]:
    return [view.settings.opening, *view.periods]


def brought_over(view: View) -> bool:
    return len(view.closes) > len(view.periods)


def as_date(given: date | str) -> date:
    if isinstance(given, date):
        return given.date() if isinstance(given, datetime) else given
    try:
        return date.fromisoformat(given)
    except (TypeError, ValueError):
        raise refusal(f"{quoted(given)} is not a date.", "Write it as 2025-12-31.") from None


def _closed(view: View) -> str:
    shown = [str(period) for period in view.periods]
    return ", ".join(shown if len(shown) <= 8 else [*shown[:2], "...", *shown[-5:]])


def year_start(view: View, end: date) -> date:
    """The close before the first period of the financial year in which `end` falls."""
    last = month_end(end, -((end.month - view.settings.year_end - 1) % 12 + 1))
    return max((day for day in boundaries(view) if day <= last), default=view.settings.opening)


def resolve(
    view: View,
    period: date | str | None,
    since: date | str | None = None,
    *,
    year_to_date: bool = False,
    at_a_date: bool = False,
) -> Span:
    """`since` is the closing date or the first day of the span's first period."""
    days = boundaries(view)
    ends = days if at_a_date and brought_over(view) else days[1:]
    if not ends and brought_over(view):
        remedy = "Add the first period's folder and run `ifrs17 close`, or see them in `position` or `groups`."
        raise refusal("Only the opening balances are closed, and this report covers a period.", remedy)
    if not ends:
        raise refusal("The book has no closed period.", "Run `ifrs17 close` first.")
    end = ends[-1] if period is None else as_date(period)
    if end not in ends:
        raise refusal(f"No closed period ends on {end}.", f"The closed periods end on {_closed(view) or 'no date'}.")
    if since is not None and year_to_date:
        raise refusal("A span has only one start.", "Give --from or --year-to-date, not both.")
    if since is None:
        return year_start(view, end) if year_to_date else days[max(days.index(end) - 1, 0)], end
    first = as_date(since)
    if first > end:
        raise refusal(f"The span would start on {first}, after its end on {end}.", "Give an earlier --from.")
    if first in days:
        return days[max(days.index(first) - 1, 0)], end
    if first > days[0] and first - timedelta(1) in days:
        return first - timedelta(1), end
    raise refusal(
        f"No closed period starts or ends on {first}.",
        f"Give --from the first day or the closing date of a period. The closed periods end on {_closed(view)}.",
    )


def comparative(view: View, start: date, end: date) -> Span | None:
    """The same span a year earlier (IAS 34.20) or, if the book lacks that, the span just before."""
    days, length = boundaries(view), months_between(start, end)
    for back in (12 * -(-length // 12), length):
        earlier = month_end(start, -back), month_end(end, -back)
        if earlier[0] in days and earlier[1] in days:
            return earlier
    before = days.index(start)
    return (days[max(2 * before - days.index(end), 0)], start) if before else None


def earlier_date(view: View, start: date, end: date) -> Span | None:
    """The period that ends on `start`, for balances to be compared with those at `end`."""
    days = boundaries(view)
    if start == days[0] and not brought_over(view):
        start = days[max(days.index(end) - 1, 0)]
    if start == end or (start == days[0] and not brought_over(view)):
        return None
    return days[max(days.index(start) - 1, 0)], start
