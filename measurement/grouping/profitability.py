"""The onerous test, contract by contract, and the stresses that tell resilient contracts from the rest (¶16–19, 47)."""

from dataclasses import dataclass

import numpy as np

from measurement.arrays import Floats, Ints
from measurement.projection.points import Run
from measurement.projection.products import NONE
from measurement.projection.run import OUTGO, Spread, present_values
from measurement.projection.shock import NO_SHOCK, Shock
from rules.contracts.settings import Stresses
from rules.kinds import Kind


@dataclass(frozen=True, eq=False)
class Margins:
    """Present values at recognition, by point."""

    inflows: Floats
    outflows: Floats
    risk_adjustment: Floats
    stressed: Floats
    """The margin under the worst stress."""
    worst: Ints
    stresses: tuple[str, ...]
    """The names that `worst` points to."""

    @property
    def margin(self) -> Floats:
        return self.inflows - self.outflows - self.risk_adjustment


def stresses_of(run: Run, sizes: Stresses) -> dict[str, Shock]:
    """Those that can move the run's contracts."""
    used = [run.products[number] for number in np.flatnonzero(np.bincount(run.points.product))]
    mortality = sizes.mortality * any(product.mortality != (NONE, NONE) for product in used)
    disability = sizes.disability * any(product.disability != (NONE, NONE) for product in used)
    lapse = sizes.lapse * any(product.lapse != NONE for product in used)
    claims = sizes.claims * any(product.loss_ratio for product in used)
    named = {
        "mortality_up": ("mortality", mortality),
        "mortality_down": ("mortality", -mortality),
        "disability_up": ("disability", disability),
        "lapse_up": ("lapse", lapse),
        "lapse_down": ("lapse", -lapse),
        "expense_up": ("expense", sizes.expense),
        "claims_up": ("claims", claims),
        "rates_up": ("rates", sizes.rates),
        "rates_down": ("rates", -sizes.rates),
    }
    # At recognition the premium is not invested yet, so there are no bonds to revalue.
    return {name: Shock(**{what: size}, revalue_bonds=False) for name, (what, size) in named.items() if size}  # type: ignore[arg-type]


def margins(run: Run, risk: Floats, sizes: Stresses, spread: Spread | None = None) -> Margins:
    """`risk` is the risk adjustment as a share of each kind of cash: products × kinds."""
    stresses = {"none": NO_SHOCK} | stresses_of(run, sizes)
    values, loading = present_values(run, list(stresses.values()), spread), risk[run.points.product]
    base = next(values)
    inflows, outflows = base[:, Kind.PREMIUM].copy(), base[:, Kind.PREMIUM + 1 :].sum(axis=1)
    adjustment = np.einsum("pk,pk->p", base, loading)
    loading += OUTGO
    least, worst = inflows - outflows - adjustment, np.zeros(len(base), np.int64)
    for number, stressed in enumerate(values, start=1):
        margin = -np.einsum("pk,pk->p", stressed, loading)
        worst[margin < least - 1e-9] = number
        least = np.minimum(least, margin)
    return Margins(inflows, outflows, adjustment, least, worst, tuple(stresses))
