"""The workings of the risk adjustment: the shocks applied, the simulations' errors and the choices made."""

import numpy as np

from ledger.intake.arrays import to_numpy
from ledger.risk import datasets, tables
from reports.model import Column, Line, Statement
from reports.risk.figures import CALIBRATIONS, DISTRIBUTIONS, Cells, label
from rules.risk.risks import UNNAMED
from rules.risk.settings import Basis

_SPREADS = {"ramp": "as a ramp", "level": "level", "exposure_weighted": "by exposure"}
_ALLOCATIONS = {"euler": "Euler contributions", "stand_alone": "stand-alone amounts", "driver": "the driver"}
_COPULAS = {"gaussian": "Gaussian", "student_t": "Student t", "clayton": "Clayton", "gumbel": "Gumbel"}


def shocks(cells: Cells) -> Statement | None:
    table = cells.closed.dataset(datasets.SHOCKS)
    if table is None:
        return None
    cell, horizon, level, change = (to_numpy(table[name]) for name in ("cell", "horizon", "level", "change"))
    shock, calibration = (np.array(table[name].to_pylist()) for name in ("shock", "calibration"))
    wanted, lines = cells.wanted[cell] & ~cells.held[cell] & (change != 0), []
    for name in dict.fromkeys(shock[wanted].tolist()):
        at = wanted & (shock == name)
        values: dict[str, float | str] = {
            "calibration": "; ".join(CALIBRATIONS[source] for source in np.unique(calibration[at])),
            "change": float(change[at].sum()),
        }
        if (sized := at & ~np.isnan(level)).any():
            first, last = horizon[sized].min(), horizon[sized].max()
            values["horizon"] = f"{first}" if first == last else f"{first} to {last}"
            values["shock"] = float(np.average(level[sized], weights=np.abs(change[sized])))
        lines.append(Line(name, label(name), values))
    columns = [
        Column("calibration", "Calibration", "text"),
        Column("horizon", "Horizon, years", "text"),
        Column("shock", "Mean level shock", "fraction"),
        Column("change", "Change in best estimate"),
    ]
    return Statement("Shocks to contracts issued, before any floor or offsetting", columns, lines) if lines else None


def simulations(cells: Cells) -> Statement | None:
    table, shown = cells.closed.dataset(datasets.SIMULATIONS), set(cells.distribution[cells.wanted].tolist())
    lines, seen = [], list[str]()
    for row in table.to_pylist() if table else ():
        seen.append(name := row["distribution"])
        values = {"simulations": row["count"], "margin": row["margin"], "standard_error": row["error"]}
        if name in shown:
            key = name if seen.count(name) == 1 else f"{name}_{seen.count(name)}"
            lines.append(Line(key, DISTRIBUTIONS[name].capitalize(), values))
    columns = [
        Column("simulations", "Simulations", "count"),
        Column("margin", "Measure less mean"),
        Column("standard_error", "Standard error"),
    ]
    return Statement("Simulations, for the whole entity", columns, lines) if lines else None


def describe(basis: Basis, method: str) -> str:
    """A basis in words."""
    horizon = {"run_off": "the run-off", "duration": "the duration"}.get(str(basis.horizon), f"{basis.horizon} years")
    level = f"{100 * basis.confidence:g}%"
    if method == "percentage":
        kinds = ", ".join(kind.replace("_", " ") for kind in basis.kinds)
        return f"{100 * (basis.rate or 0):g}% of the present value of these cash flows: {kinds}"
    if method == "cost_of_capital":
        source = {"supplied": "as supplied", "shocks": "from the shocks", "distribution": "from the distribution"}
        return (
            f"{100 * basis.cost_of_capital:g}% a year of the capital at 99.5%, {source[basis.capital]}, discounted "
            f"from the {basis.timing} of each year. Capital that is not dated follows the "
            f"{(basis.driver or 'best_estimate').replace('_', ' ')}"
        )
    if method == "shocks":
        return f"shocks at {level} over {horizon}, spread {_SPREADS[basis.spread]}"
    simulated = f", simulated over {horizon} with {basis.financial} financial risk" * (
        basis.distribution == "simulated"
    )
    return f"{method.replace('_', ' ')} at {level}, less the mean{simulated}"


def notes(cells: Cells) -> list[str]:
    closed, settings, portfolio = cells.closed, cells.closed.settings.risk_adjustment, cells.text("portfolio")
    computed = cells.wanted & ~np.isin(cells.method, ("", "supplied", "ceded"))
    described: dict[str, dict[str, list[int]]] = {}
    for name, side, method in sorted(
        set(zip(portfolio[computed], np.flatnonzero(computed) % 2, cells.method[computed], strict=True))
    ):
        words = describe(settings.basis(name, incurred=bool(side)), method)
        described.setdefault(words, {}).setdefault(name, []).append(int(side))
    sides = (" (remaining coverage)", " (incurred claims)")

    def present(name: str) -> int:
        return len(np.unique(np.flatnonzero(cells.wanted & (cells.method != "") & (portfolio == name)) % 2))

    found = [
        ", ".join(name + (sides[own[0]] if len(own) < present(name) else "") for name, own in names.items())
        + f": {words}."
        for words, names in described.items()
    ]
    if "ceded" in cells.method[cells.wanted]:
        found.append("Reinsurance held: the risk transferred, which is the gross amount less the net (¶64).")
    if computed.any() and (joining := _joining(cells)):
        found.append(joining)
    if table := closed.dataset(datasets.TESTS):
        found += [
            f"{row['history']} {'looks' if row['statistic'] < row['critical'] else 'does not look'} stationary: over "
            f"{row['years']} years its augmented Dickey-Fuller statistic is {row['statistic']:.2f}, against "
            f"{row['critical']:.2f} at 5%."
            for row in table.to_pylist()
        ]
    if table := closed.dataset(datasets.MORTALITY):
        found += [
            f"The Lee-Carter index, fitted to {row['years']} years, has a yearly drift of {row['drift']:.3g} and a "
            f"volatility of {row['volatility']:.3g}."
            for row in table.to_pylist()
        ]
    return found


def _joining(cells: Cells) -> str:
    settings = cells.closed.settings.risk_adjustment
    words = []
    if cells.closed.dataset(datasets.SHOCKS):
        words.append(
            f"The worst lapse shock is chosen by {settings.lapse_level}, and favourable results offset adverse ones "
            f"within the {settings.offset_level}."
        )
    if settings.diversification == "none":
        return " ".join([*words, "No credit is taken for diversification."])
    source = "the entity's own" if cells.closed.latest(tables.CORRELATIONS) else "Solvency II's life"
    copula = _COPULAS.get(settings.diversification)
    through = f"a {copula} copula with {source} correlations" if copula else f"{source} correlation matrix"
    cell, risk = cells.by_risk()[:2]
    simulated = np.isin(cells.distribution, ("supplied", "simulated", "triangles"))
    simulated &= np.isin(cells.method, ("value_at_risk", "tail_value_at_risk"))
    named = ((risk != UNNAMED) & ~simulated[cell] & ~cells.held[cell]).any()
    if named:
        words.append(f"Named risks diversify through {through}.")
    if simulated.any():
        words.append("Groups that are simulated together diversify within their simulations.")
    if named or simulated.any():
        words.append(f"The total goes back to the groups by {_ALLOCATIONS[settings.allocation]}.")
    return " ".join(words)
