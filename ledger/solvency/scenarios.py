"""The whole assessment run again: under each stress, at each stress's breaking point, and under the other rules."""

from functools import cache

from ledger.close.period import Period
from ledger.solvency.results import Results, headline
from measurement.solvency.assessment import Assessment, assess
from measurement.solvency.stress import breaking_point, largest_multiple, rebased, stressed
from rules.solvency.parameters import parameter_set
from rules.solvency.settings import Stress


def _add_stress(results: Results, base: Assessment, name: str, stress: Stress) -> None:
    position, rules, shocks = base.valued.position, base.valued.rules, stress.shocks()

    @cache
    def figures(multiple: float) -> dict[str, float]:
        return headline(assess(stressed(position, rules, shocks, multiple), rules) if multiple else base)

    results.add("stresses", name, **figures(1.0))
    if (target := stress.target) is not None:
        multiple = breaking_point(lambda size: figures(size)["ratio"] - target, largest_multiple(shocks))
        reached = {} if multiple is None else {"multiple": multiple, **figures(multiple)}
        results.add("reverse", name, target=target, **reached)


def add_scenarios(results: Results, period: Period, base: Assessment) -> None:
    position = base.valued.position
    if not position.entity.lists_assets:
        return
    stresses = period.settings.solvency.stresses
    for done, (name, stress) in enumerate(stresses.items()):
        period.workers.progress(f"{period.end}: Solvency II stress tests", done, len(stresses))
        _add_stress(results, base, name, stress)
    if other := period.settings.solvency.compare:
        rules = parameter_set(other)
        results.add("other_rules", other, **headline(assess(rebased(base.valued, rules), rules)))
