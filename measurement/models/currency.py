"""Groups in a foreign currency are monetary items (¶30): movements at the average rate, balances at the closing one."""

from collections.abc import Mapping

import numpy as np

from measurement.arrays import Floats, Ints
from measurement.models.movements import Movements, in_order, whole
from rules.chart import COMPONENTS


def translate(
    own: Movements, opening: Mapping[str, Ints], foreign: Ints, average: Floats, closing: Floats
) -> Movements:
    """The rates are minor units of the book's currency for one of each group's; `foreign` lists the groups to convert.

    An entry's running total is what is converted and rounded, so an entry that nets to nothing still does, and the
    cent that rounding moves stays on one of the entry's own lines.
    """
    book = Movements.opening(opening, own.unit)
    running: dict[str, Ints] = {}
    for key in in_order(own.amounts):
        step, component, detail = key
        amounts = own.amounts[key].copy()
        if component in ("loss", "loss_offset"):
            # Converted alone, so that they mirror each other in every entry.
            amounts[foreign] = whole(amounts[foreign] * average[foreign])
        else:
            before = running.get(step, np.zeros(len(foreign), np.int64))
            running[step] = before + amounts[foreign]
            amounts[foreign] = whole(running[step] * average[foreign]) - whole(before * average[foreign])
        book.post(step, detail, **{component: amounts})
    for component in COMPONENTS:
        difference = np.zeros(len(closing), np.int64)
        difference[foreign] = whole(own[component][foreign] * closing[foreign]) - book[component][foreign]
        book.post("fx", **{component: difference})
    return book
