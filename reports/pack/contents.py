"""What goes into the pack, in order, rounded as one so that a figure reads the same on every page."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from importlib.metadata import version
from pathlib import Path
from typing import get_args

from ledger.intake.names import quoted
from ledger.view import View
from reports import spans
from reports.assembly import assemble, is_layout_fault, layout_of, style_of, when
from reports.catalogue import GROUPS, REPORTS, Section
from reports.layouts.translate import translated
from reports.model import Listing, Report, Request
from reports.pack import checks, policies, portfolios, prose
from reports.pack.checks import Check
from reports.rounding import rounded
from reports.style import Style, day
from rules.problems import BookError, refusal


@dataclass(frozen=True)
class Note:
    name: str
    section: str
    report: Report
    paragraphs: str = ""
    text: Sequence[prose.Block] = ()


@dataclass(frozen=True)
class Pack:
    title: str
    subtitle: str
    style: Style
    notes: Sequence[Note]
    checks: Sequence[Check]
    omitted: Sequence[tuple[str, str]]
    """The title of each note that the book has nothing for, and why."""
    policies: Sequence[prose.Block]
    """The draft, whether or not the user's own text has taken its place."""
    provenance: Sequence[str]
    head: str

    @property
    def failed(self) -> list[Check]:
        return [check for check in self.checks if not check.passed]

    @property
    def verdict(self) -> str:
        if self.failed:
            return self.style.say(
                f"{len(self.failed)} of the {len(self.checks)} checks FAILED. Do not rely on this pack."
            )
        return self.style.say(f"All {len(self.checks)} checks passed.")


def _provenance(view: View, end: date) -> list[str]:
    record, locked = view.closed(end).record, view.locked is not None and view.locked >= end
    closed_on = day(date.fromisoformat(record.time[:10]))
    return [
        "The period is locked." if locked else "The period is not locked, so these figures may still change.",
        f"Closed in run {record.run} on {closed_on}, and written by ifrs17 {version('ifrs17')}.",
        f"Head of the audit chain: {view.head}",
    ]


def gather(
    view: View,
    period: date | str | None = None,
    since: date | str | None = None,
    *,
    by: str | None = None,
    layout: str | Path | None = None,
    scale: str | None = None,
) -> Pack:
    if by is not None and by not in GROUPS[1:]:
        raise refusal(f"The pack cannot be split by {quoted(by)}.", f"Give one of {', '.join(GROUPS[1:])}.")
    start, end = spans.resolve(view, period, since, year_to_date=since is None)
    whole, last = Request(start, end), Request(*spans.resolve(view, end))
    chosen_layout, groups = layout_of(view, layout), view.closed(end).groups
    style, subtitle = style_of(view, chosen_layout, scale), when(view, whole)
    notes: list[Note] = []
    figures, omitted = {}, []

    def built(name: str, request: Request, split: str | None) -> Report:
        own = None if REPORTS[name].exact else scale
        report = assemble(view, name, request, by=split, layout=layout, scale=own)
        # Lists of groups are workings, which `report` gives.
        parts, data = ([p for p in each if not isinstance(p, Listing)] for each in (report.parts, report.data or ()))
        return replace(report, parts=parts, data=data)

    for name, entry in REPORTS.items():
        sides = 2 if "held" in entry.filters and not entry.both_sides and groups.flag("held").any() else 1
        for held in (False, True)[: sides * entry.pack]:
            request = replace(whole if entry.spans else last, held=held)
            try:
                report = built(name, request, by if by in entry.filters and not entry.exact else None)
            except BookError as error:
                if is_layout_fault(error, chosen_layout) or any(p.file == "book.toml" for p in error.problems):
                    raise
                omitted += [(style.say(entry.title), style.say(error.problems[0].message))] * (not held)
                continue
            figures[name, held] = report.figures()
            if held and not any(figures[name, held].values()):
                continue
            if held and report.title == style.say(entry.title):
                report = replace(report, title=style.say(f"{entry.title}: reinsurance held"))
            notes.append(Note(name + "-held" * held, entry.section, report, entry.paragraphs))
        if name == "income":
            if last != whole:
                report = replace(built(name, last, by), title=style.say("Profit or loss for the latest period"))
                notes.append(Note("latest-period", entry.section, report))
            if by != "segment" and len(set(groups.text("segment").tolist())) > 1:
                report = replace(built(name, whole, "segment"), title=style.say("Result by segment"))
                notes.append(Note("segments", entry.section, report, "96"))
            report = translated(replace(portfolios.build(view, whole), subtitle=subtitle), style)
            notes.append(Note("portfolios", entry.section, report))

    draft = policies.draft(view.closed(end), style)
    stated = translated(Report("Accounting policies, methods and judgements", [], subtitle=subtitle), style)
    notes.insert(0, Note("policies", "Judgements", stated, "97, 117–118", draft))
    notes.sort(key=lambda note: get_args(Section).index(note.section))
    made = checks.run(view, whole, figures)
    exact = style_of(view, chosen_layout, exact=True)
    notes.append(Note("checks", "Ledger", translated(replace(checks.report(made), subtitle=subtitle), exact)))

    optional = [name + side for name, entry in REPORTS.items() if entry.pack for side in ("", "-held")]
    names = dict.fromkeys([*(note.name for note in notes), *optional, "latest-period", "segments"])
    texts = prose.read(view.root, names, style.language)
    shown = rounded([note.report for note in notes])
    notes = [
        replace(note, report=report, section=style.say(note.section), text=texts.get(note.name, note.text))
        for note, report in zip(notes, shown, strict=True)
    ]
    provenance = [style.say(line) for line in _provenance(view, end)]
    title = style.say("IFRS 17 statements and disclosures")
    return Pack(title, style.say(subtitle), style, notes, made, omitted, draft, provenance, view.head)
