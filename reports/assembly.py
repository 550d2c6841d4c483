"""From a report's own figures to what people read: its layout, its split, its comparatives and its language."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from ledger.intake.names import nearest, quoted
from ledger.view import View
from reports import spans
from reports.catalogue import REPORTS, entry
from reports.layouts.arrange import arrange, collapse, selections
from reports.layouts.files import Layout, load
from reports.layouts.translate import translated
from reports.model import Chart, Column, Line, Listing, Part, Report, Request, Statement
from reports.style import Style, day, span
from reports.sums import FILTERS, chosen
from rules.currencies import digits
from rules.problems import BookError, refusal
from rules.reports import SCALES

SIDE_BY_SIDE = 7
"""The most parts of a split that stand as columns of one statement."""
_PARTS = (
    *("income-full", "finance-reserve", "finance-underlying", "new-business-acquired", "new-business-held-acquired"),
    *("acquisition-asset-timing", "claims-development-net", "credit-risk-ratings", "maturity-on-demand"),
    "sensitivities-market",
)
"""The statements with names of their own. Any other has its report's, and from the second on a number."""
_NAMED = ("group", "portfolio", "segment", "curve")


def layout_of(view: View, name: str | Path | None = None) -> Layout:
    layout = load(name or view.settings.reports.layout, view.root)
    known = [*REPORTS, *(f"{name}-held" for name, found in REPORTS.items() if "held" in found.filters), *_PARTS]
    for key, file in layout.files.items():
        if re.sub(r"-\d+$", "", key) not in known and not key.startswith("concentration-"):
            near = nearest(key, known, 0.6)
            remedy = f"Did you mean {near}?" if near else "Name it after a report."
            raise refusal(f"`statements.{key}` is not a statement of any report.", remedy, file=file)
    return layout


def is_layout_fault(error: BookError, layout: Layout) -> bool:
    """Any other error in building a report only means that the book has nothing for it."""
    return any(problem.file in layout.files.values() for problem in error.problems)


def style_of(view: View, layout: Layout, scale: str | None = None, *, exact: bool = False) -> Style:
    settings, own = view.settings, view.settings.reports
    if scale is not None and scale not in SCALES:
        raise refusal(f"There is no scale {quoted(scale)}.", f"The scales are {', '.join(SCALES)}.")
    name = scale or ("units" if exact else own.scale)
    decimals = {"units": digits(settings.currency), "thousands": 0, "millions": 1}[name]
    if own.decimals is not None and name == own.scale and not exact:
        decimals = own.decimals
    written = layout.model_dump(include={"thousands", "point", "language", "months", "words"})
    named = view.closes[-1:] if layout.words else ()
    names = frozenset(text for last in named for key in _NAMED for text in np.unique(last.groups.text(key)).tolist())
    return Style(settings.entity, settings.currency, SCALES[name], decimals, **written, names=names)


def when(view: View, request: Request, *, at_a_date: bool = False) -> str:
    if at_a_date:
        text, restated = day(request.end), view.restated(request.end)
    else:
        periods = [period for period in view.periods if request.start < period <= request.end]
        text, restated = span(request.start, request.end), any(map(view.restated, periods))
    return f"{text} (restated)" if restated else text


def _one(view: View, name: str, request: Request, layout: Layout, *, own_rows: bool) -> Report:
    """One request, with its statements in the layout's rows."""
    report = entry(name).load()(view, request)
    parts, known, count = list(report.parts), dict(report.selections), 0
    for n, part in enumerate(parts):
        if isinstance(part, Statement):
            count += 1
            part = replace(part, key=part.key or name + "-held" * request.held + f"-{count}" * (count > 1))
            if form := layout.statements.get(part.key):
                arranged = arrange(part, form, layout.files[part.key], request)
                known |= selections(part, form, report.selections)
                part = collapse(arranged, "reinsurance_net") if view.settings.reports.reinsurance == "net" else arranged
            else:
                part = replace(part, lines=[line for line in part.lines if line.values or line.style == "heading"])
            parts[n] = part
    return replace(report, parts=parts, selections=known, data=parts if own_rows else report.data or report.parts)


def _side_by_side(statements: Sequence[tuple[Statement, Column]]) -> Statement:
    """Statements of one column each as the columns of one. A line that one of them lacks is nil there."""
    order: list[str] = []
    merged: dict[str, Line] = {}
    for statement, column in statements:
        at = 0
        for line in statement.lines:
            if line.key not in merged:
                order.insert(at, line.key)
                nil = (
                    not isinstance(next(iter(line.values.values()), ""), str) and (line.unit or column.unit) == "money"
                )
                merged[line.key] = replace(line, values={other.key: 0.0 for _, other in statements if nil})
            at, old = order.index(line.key) + 1, merged[line.key]
            value = line.values.get(statement.columns[0].key)
            values = {key: amount for key, amount in old.values.items() if key != column.key}
            merged[line.key] = replace(
                old,
                values=values if value is None else values | {column.key: value},
                adds=list(dict.fromkeys([*old.adds, *line.adds])),
                subtracts=list(dict.fromkeys([*old.subtracts, *line.subtracts])),
            )
    return replace(statements[0][0], columns=[column for _, column in statements], lines=[merged[key] for key in order])


def _match(report: Report, key: str) -> Statement | None:
    return next((part for part in report.parts if isinstance(part, Statement) and part.key == key), None)


def _has_figures(report: Report) -> bool:
    return any(report.figures().values()) or any(isinstance(part, Listing) and len(part.rows) for part in report.parts)


def _suffixed(part: Part, suffix: str) -> Part:
    """A split's part of the tidy rows, where the column `total` of the segment Life is `total:Life`."""
    if isinstance(part, Statement):
        lines = [replace(line, values={key + suffix: v for key, v in line.values.items()}) for line in part.lines]
        return replace(part, columns=[replace(c, key=c.key + suffix) for c in part.columns], lines=lines)
    if isinstance(part, Listing):
        rows: pa.Table = part.rows.rename_columns({measure: measure + suffix for measure in part.measures})
        return replace(part, rows=rows, measures=[measure + suffix for measure in part.measures])
    return part


def _split(view: View, name: str, request: Request, layout: Layout, by: str, *, own_rows: bool) -> Report:
    request = replace(request, options={**request.options, "split": by})
    whole, closed = _one(view, name, request, layout, own_rows=own_rows), view.closed(request.end)
    values = set(closed.groups.text(by)[chosen(closed, request, request.held or None)].tolist())
    # Lines from the general ledger may belong to no segment, portfolio or model.
    values |= {""} if name == "income" and getattr(request, by) is None else set()
    pieces: list[tuple[str, Request, Report]] = []
    for value in sorted(values, key=lambda value: (not value, value)):
        asked = replace(request, **{by: value})
        try:
            piece = _one(view, name, asked, layout, own_rows=own_rows)
        except BookError as error:
            if is_layout_fault(error, layout):
                raise
            continue  # The whole could be built, so this part just has nothing to report.
        if _has_figures(piece):
            pieces.append((value, asked, piece))

    parts: list[Part] = []
    joined = set()
    for part in whole.parts:
        if isinstance(part, Statement) and len(part.columns) == 1 and 0 < len(pieces) <= SIDE_BY_SIDE:
            own = part.columns[0]
            columns = [
                (match, Column(f"{own.key}:{value}", value or "Unallocated", own.unit, source=(own.key, asked)))
                for value, asked, piece in pieces
                if (match := _match(piece, part.key))
            ]
            total = replace(own, label="Total", adds=[column.key for _, column in columns])
            merged = _side_by_side([(part, total), *columns])
            part = replace(merged, columns=[*merged.columns[1:], total])
            joined.add(part.key)
        parts.append(part)
    for value, asked, piece in pieces:
        for part in piece.parts:
            if isinstance(part, Listing) or (isinstance(part, Statement) and part.key not in joined):
                title = " · ".join(filter(None, (value or "Unallocated", part.title)))
                if isinstance(part, Statement):
                    part = replace(part, key=f"{part.key}:{value}", request=asked)
                parts.append(replace(part, title=title))
    data = [*(whole.data or ()), *(_suffixed(p, f":{value}") for value, _, piece in pieces for p in piece.data or ())]
    known = {(line, f"{c}:{value}"): cell for value, _, piece in pieces for (line, c), cell in piece.selections.items()}
    return replace(whole, parts=parts, data=data, selections={**whole.selections, **known})


def compared(
    view: View, report: Report, request: Request, prior: Report, earlier: Request, *, at_a_date: bool = False
) -> Report:
    """Each statement with its comparative: beside it if it has one column, and otherwise below."""

    def dated(part: Part, asked: Request) -> str:
        return when(view, asked, at_a_date=at_a_date or (isinstance(part, Statement) and part.at_a_date))

    parts: list[Part] = []
    for part in report.parts:
        now, then = dated(part, request), dated(part, earlier)
        if isinstance(part, Listing):
            parts.append(part)
        elif isinstance(part, Chart) or (before := _match(prior, part.key)) is None:
            parts.append(replace(part, when=now))
        elif len(part.columns) == len(before.columns) == 1:
            own = part.columns[0]
            beside = Column(f"prior:{own.key}", then, own.unit, source=(own.key, before.request or earlier))
            parts.append(_side_by_side([(part, replace(own, label=now)), (before, beside)]))
        else:
            parts.append(replace(part, when=now))
            parts.append(replace(before, title="", when=then, request=before.request or earlier))
    for part in prior.parts:
        if isinstance(part, Statement) and _match(report, part.key) is None:
            parts.append(replace(part, when=dated(part, earlier), request=part.request or earlier))
    return replace(report, parts=parts)


def assemble(
    view: View,
    name: str,
    request: Request,
    *,
    by: str | None = None,
    comparative: bool = True,
    layout: str | Path | None = None,
    scale: str | None = None,
    own_rows: bool = False,
) -> Report:
    """With `own_rows`, the tidy rows are the layout's, and not the report's fixed identifiers."""
    found, chosen_layout = entry(name), layout_of(view, layout)
    style = style_of(view, chosen_layout, scale, exact=found.exact)

    def built(asked: Request) -> Report:
        if by:
            return _split(view, name, asked, chosen_layout, by, own_rows=own_rows)
        return _one(view, name, asked, chosen_layout, own_rows=own_rows)

    at_a_date = found.time == "date"
    report, now = built(request), when(view, request, at_a_date=at_a_date)
    if at_a_date and found.comparative:
        before = spans.earlier_date(view, request.start, request.end)
    else:
        before = spans.comparative(view, request.start, request.end) if found.comparative else None
    if comparative and before and "compare" not in request.options:
        earlier = replace(request, start=before[0], end=before[1])
        try:
            prior = built(earlier)
            prior = replace(prior, parts=[p for p in prior.parts if isinstance(p, Statement)][: found.compared])
            report = compared(view, report, request, prior, earlier, at_a_date=at_a_date)
        except BookError as error:
            if is_layout_fault(error, chosen_layout):
                raise
    limits = [f"{key.capitalize()} {value}" for key in FILTERS if (value := getattr(request, key))]
    heading = [f"At {now}" if at_a_date else now, *["Reinsurance contracts held"] * request.held, *limits]
    return translated(replace(report, subtitle=report.subtitle or " · ".join(heading), request=request), style)
