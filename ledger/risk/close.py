"""Measures the period's risk adjustment, and adds it to the projection as if the user had supplied it."""

from dataclasses import replace

import numpy as np

from ledger.close.period import NEW_BUSINESS_STAGE, Period
from ledger.intake.locate import SHOWN, and_more
from ledger.intake.names import nearest
from ledger.risk import evidence, records, tables
from ledger.risk.assess import QUANTILES, Assessment, assess
from ledger.risk.datasets import STEP_NAMES
from ledger.risk.dependence import matrix
from ledger.risk.entity import Entity, Plan
from ledger.risk.evidence import Evidence, Figures
from ledger.risk.experience import Experience
from ledger.risk.inputs import read_figures
from ledger.risk.position import SETTINGS, Position, valuations
from ledger.risk.run_off import releases
from measurement.arrays import Flags, totals
from measurement.models.rows import Rows
from measurement.risk.valuation import cell_of
from measurement.time import to_day
from rules.kinds import Kind
from rules.problems import BookError, Problem, Problems

ESTIMATE, METHOD, CONFIDENCE = STEP_NAMES
ESTIMATES = ("variation", "lapse_volatility", "expense_volatility", "stated_confidence", "simulations", "seed")
"""Settings that are data: changing one is a re-estimate, and no change of method."""
_OF_METHODS = {"confidence", "kinds", "cost_of_capital", "capital", "timing", "calibration", "spread"}
SOURCE = "the computed risk adjustment (see report risk-adjustment)"


def positions(period: Period) -> tuple[Position, Position]:
    """The period's new business at recognition, and the whole book at the close."""
    entity, end = Entity(period), to_day(period.end)
    new, closing = valuations(entity)
    earlier = records.read_evidence(entity)
    figures = Figures.join([earlier.figures, read_figures(entity, new, closing)])
    period.problems.raise_errors()
    drivers = {
        evidence.vintage(end, False): evidence.drivers(new),
        evidence.vintage(end, True): evidence.drivers(closing),
    }
    known, experience = Evidence(figures, earlier.drivers | drivers), Experience(entity)
    joined = (new.total("outflows")[2 * entity.group] != 0) & _in_force(entity)
    first = second = None
    if period.shared.get("contracts"):
        from ledger.risk.projected import projections

        first, second = projections(period)
    return (
        Position(entity, False, new, known, experience, first, joined),
        Position(entity, True, closing, known, experience, second, joined),
    )


def _in_force(entity: Entity) -> Flags:
    period = entity.period
    flags: Flags = (period.groups.recognised <= to_day(period.start))[entity.group]
    return flags & (period.previous is not None)


def close(period: Period) -> None:
    new, closing = positions(period)
    entity, problems = closing.entity, period.problems
    plan = Plan.of(period.settings.risk_adjustment, entity)
    _check(closing, plan)
    problems.raise_errors()
    final = assess(closing, plan, problems)

    before = _plan_before(entity, plan)
    has_level = np.isin(before["method"], (*QUANTILES, "shocks")) & np.isin(plan["method"], (*QUANTILES, "shocks"))
    midway = plan.taking(["confidence"], before).where(~has_level & (before["method"] != plan["method"]), plan)
    steps = [(ESTIMATE, before)]
    for name, later in ((METHOD, midway), (CONFIDENCE, plan)):
        if not later.same_as(steps[-1][1], closing.at_risk):
            steps.append((name, later))
    found = [(name, _on_earlier_basis(closing, basis)) for name, basis in steps[:-1]] + [(steps[-1][0], final)]

    at_recognition = None
    if new.at_risk.any():
        basis = before.where(before["method"] == "supplied", plan)
        at_recognition = assess(new, basis, problems, records.read_in_force(entity))
        period.add_flows(_at_stage(releases(at_recognition), NEW_BUSINESS_STAGE), SOURCE)
    has_rows = (np.bincount(closing.valuation.cell, minlength=entity.size) > 0) | new.at_risk[2 * entity.group]
    for name, assessment in found:
        if assessment and (cells := np.flatnonzero(assessment.computed & has_rows)).size:
            # A row of zero clears what stood before, where nothing is left to release.
            end = to_day(period.end)
            zeros = Rows.of(cells // 2, Kind.RISK_ADJUSTMENT, end + 1, 0.0, incurred=end + 1 - cells % 2)
            rows = _at_stage(Rows.join([releases(assessment), zeros]), period.step(name, "non_financial"))
            period.add_flows(replace(rows, recognised=np.zeros_like(rows.recognised)), SOURCE)
    _tell(final, at_recognition)
    _doubt_settings(final)
    final.working.warn(
        (before["confidence"] != plan["confidence"]) & final.working.carried[evidence.SHOCK] & final.working.as_run(),
        "The confidence level has changed, but the shocked cash flows of {} are from an earlier close and state no "
        "`shock`, so they stay at the old level.",
        "Supply runs at the new level, or give the size of each shock.",
    )
    records.store(final, at_recognition, [(name, assessment) for name, assessment in found if assessment])


def _at_stage(rows: Rows, stage: int) -> Rows:
    return replace(rows, stage=np.full_like(rows.stage, stage))


def _plan_before(entity: Entity, plan: Plan) -> Plan:
    """The last close's basis on today's estimates. A new group has none, and a supplied figure needs none."""
    previous = entity.period.previous
    if previous is None:
        return plan
    before = Plan.of(previous.settings.risk_adjustment, entity)
    # An estimate that today's basis has dropped, as the new method has no use for it, stays as it was.
    kept = [name for name in ESTIMATES if name not in _dropped(before, plan)]
    return before.taking(kept, plan).where(~_in_force(entity) | (plan["method"] == "supplied"), plan)


def _dropped(before: Plan, plan: Plan) -> set[str]:
    optional = ESTIMATES[:4]
    return {name for name in optional if (np.isnan(plan[name]) & ~np.isnan(before[name])).any()}


def _on_earlier_basis(position: Position, plan: Plan) -> Assessment | None:
    try:
        return assess(position, plan, Problems())
    except BookError as error:
        position.entity.period.problems.warn(
            "The risk adjustment cannot be measured on the last close's basis, so the change of basis includes the "
            f"period's re-estimate. {error.problems[0].message}",
            "To show the two apart, give the earlier method's inputs for this close too.",
        )
        return None


def _check_portfolios(entity: Entity, plan: Plan) -> None:
    """A name with no group may be a misspelling. The doubt is withdrawn if a later period of the run brings one."""
    problems, known = entity.period.problems, entity.portfolios.tolist()
    for name in plan.settings.portfolios:
        message = f"[risk_adjustment.portfolios] names {name!r}, and no group is in that portfolio yet."
        problems.found[:] = [problem for problem in problems.found if problem.message != message]
        if name not in known:
            guess = nearest(name, known)
            remedy = f"Did you mean {guess!r}?" if guess else "Check its spelling against `groups`."
            problems.warn(message, remedy, file=SETTINGS)


def _check(position: Position, plan: Plan) -> None:
    entity, period = position.entity, position.entity.period
    _check_portfolios(entity, plan)
    # A faulty table is refused in the period that brings it, whether or not a method needs it yet.
    matrix(entity)
    _ = position.experience.series, position.experience.mortality

    computed, end = plan["method"] != "supplied", to_day(period.end)
    rows = period.flows(computed[::2] | computed[1::2])
    rows = rows[(rows.kind == Kind.RISK_ADJUSTMENT) & (rows.row > 0) & (rows.amount != 0)]
    estimated = (rows.stage != NEW_BUSINESS_STAGE) | period.is_opening
    cell = cell_of(rows.group, estimated & (np.minimum(rows.incurred, rows.date) <= end))
    order = np.lexsort((rows.row, rows.file))
    order = order[computed[cell[order]]]
    firsts = order[np.sort(np.unique(cell[order], return_index=True)[1])]
    for count, at in enumerate(firsts[:SHOWN], start=1):
        period.problems.error(
            f"A risk adjustment is supplied for {entity.describe(np.arange(entity.size) == cell[at])}, which has one "
            f"computed too, by the method {plan['method'][cell[at]]}."
            + (and_more(len(firsts) - SHOWN) if count == SHOWN else ""),
            'Remove the group\'s risk_adjustment rows, or set method = "supplied" for its portfolio under '
            "[risk_adjustment.portfolios].",
            file=period.sources[rows.file[at]],
            row=int(rows.row[at]),
            column="kind",
        )


def _tell(final: Assessment, new: Assessment | None) -> None:
    """Says which figures were carried from another valuation, and which of the period's no method took."""
    entity, known = final.working.entity, final.working.position.evidence.figures
    problems, workings = entity.period.problems, [one.working for one in (new, final) if one]
    for source, table in enumerate(tables.FIGURES):
        for working in workings:
            if working.carried[source].any():
                message = (
                    f"`{table.name}` has no rows for {entity.describe(working.carried[source])} "
                    f"{working.position.when}, so the latest figures run off with the driver."
                )
                problems.add(Problem(message=message, remedy="", severity="note"))
        fresh = known.group[(known.source == source) & (known.vintage // 2 == to_day(entity.period.end))]
        used = np.any([working.used[source] for working in workings], axis=0).reshape(-1, 2).any(axis=1)
        idle = np.isin(entity.group, fresh) & ~used[entity.group] & final.working.position.at_risk
        if idle.any():
            problems.warn(
                f"The book's method does not use `{table.name}` for {entity.describe(idle)}.",
                "The figures are kept for `report risk-adjustment --compare`. To post them, change `method`, "
                "`distribution` or `capital` under [risk_adjustment].",
                file=entity.period.folder,
            )
    parts = final.standing.parts
    hedging = (totals(parts.cell, parts.alone, entity.size) * entity.minor_units >= 1) & (final.own == 0)
    final.working.warn(
        hedging & final.computed & ~entity.held,
        "No risk adjustment is allocated to {}, whose risk is offset by that of other groups.",
        'If each group is to bear some, set allocation = "stand_alone" and offset_level = "group".',
    )
    stale = ~final.computed & final.working.position.at_risk & records.computed_before(entity)
    stale[final.working.position.valuation.cell[final.working.position.valuation.supplied]] = False
    final.working.warn(
        stale,
        "The risk adjustment of {} is no longer computed, and none is supplied, so the last one runs off.",
        "Supply risk_adjustment rows in a re-estimate.",
    )


def _doubt_settings(final: Assessment) -> None:
    """Those of another method serve `--compare`, so they are doubted only where no method was chosen at all."""
    working, settings = final.working, final.working.plan.settings
    idle: dict[str, str] = {}
    if not (final.computed.any() or "method" in settings.model_fields_set):
        remedy = 'Set `method`. If it is only for `report risk-adjustment --compare`, set method = "supplied".'
        idle = dict.fromkeys(sorted(settings.model_fields_set & _OF_METHODS), remedy)
    if "degrees_of_freedom" in settings.model_fields_set and settings.diversification != "student_t":
        idle["degrees_of_freedom"] = 'It is for diversification = "student_t".'
    stated = ~np.isnan(working.plan["stated_confidence"]) & (final.own != 0)
    if stated.any() and "stated" not in working.distribution:
        idle["stated_confidence"] = "The level is measured from the book's distribution instead."
    for name, remedy in idle.items():
        working.problems.warn(f"`{name}` under [risk_adjustment] has no effect.", remedy, file=SETTINGS)
