"""The close's last step for a book with a `[solvency]` section."""

from ledger.close.period import Period
from ledger.intake.schema import FILE
from ledger.solvency.tables import ASSET_LIST, GROUPS, HISTORY, REVISIONS, TABLES

RESULTS, PROVISIONS, GAPS = "solvency_results", "solvency_provisions", "solvency_gaps"
_KEPT = (GROUPS, HISTORY, REVISIONS)


def assess_period(period: Period) -> None:
    settings = period.settings.solvency
    due = period.has(ASSET_LIST) if period.is_opening else period.end.month in settings.months
    if settings.curve is not None and due:
        _assess(period)
        return
    for table in TABLES:
        if period.has(table) and len(rows := period.table(table)) and (settings.curve is None or table not in _KEPT):
            remedy = "Add its month to `months` in [solvency]." if not period.is_opening else "Add the assets."
            period.problems.warn(
                "This file has no effect, since Solvency II is not computed for this period.",
                remedy if settings.curve else 'Add a [solvency] section with curve = "NAME" to book.toml.',
                file=rows[FILE][0].as_py(),
            )


def _assess(period: Period) -> None:
    from ledger.solvency import results as stored
    from ledger.solvency.gaps import name_gaps
    from ledger.solvency.position import gather
    from ledger.solvency.scenarios import add_scenarios
    from measurement.solvency.assessment import assess
    from measurement.solvency.bridge import own_funds_bridge, provisions_bridge
    from measurement.solvency.status import Status, incomplete, open_gaps
    from rules.solvency.modules import MODULES
    from rules.solvency.parameters import applied

    period.workers.progress(f"{period.end}: Solvency II", 0, None)
    rules = applied(period.settings.solvency.parameters, period.end)
    gathered = gather(period, rules)
    found, entity = assess(gathered.position, rules), gathered.position.entity
    given: dict[str, Status] = {name: "given" for name in (*MODULES, "risk_margin") if name in entity.figures}
    gaps = open_gaps(found.gaps, given)
    steps = provisions_bridge(gathered.accounts, found)

    modelled: dict[str, Status] = {"premium_reserve": "internal_model"} if entity.internal_model else {}
    results = stored.Results(incomplete(gaps, given), modelled | given)
    stored.add_capital(results, found)
    stored.add_evidence(results, found)
    stored.add_balance_sheet(results, found, gathered)
    if entity.lists_assets:
        stored.add_own_funds(results, found, own_funds_bridge(found, steps, gathered.listed.due))
    add_scenarios(results, period, found)
    period.store(RESULTS, results.table())
    period.store(PROVISIONS, stored.provisions_table(found, gathered, steps))
    period.store(GAPS, name_gaps(period, gathered, gaps))
