"""What the roll-forward of a span reads: its values, and the facts that come from other tables than the rows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields

import numpy as np

from measurement.arrays import Floats, Ints, ratio
from measurement.models.terms import Cause, Stage, Terms
from measurement.models.values import Values
from measurement.models.yields import Tranches


@dataclass(frozen=True, eq=False)
class Facts:
    """Amounts of the span by group. Those of consecutive periods add up."""

    underlying_return: Floats
    book_return: Floats
    risk_mitigation: Floats
    asset_paid: Floats
    asset_impaired: Floats
    asset_reversed: Floats
    asset_used: Floats
    transferred: Floats
    """The consideration for contracts transferred or extinguished."""
    modified: Floats
    replacement_premium: Floats


FACTS = tuple(item.name for item in fields(Facts))


@dataclass(frozen=True, eq=False)
class Covers:
    """Which share of which issued group each held group recovers."""

    held: Ints
    covered: Ints
    share: Floats
    in_time: Floats
    """The part of the covered group's loss on recognition that came once the treaty was there (B119C)."""
    average_rate: Floats
    """Minor units of the held group's currency for one of the covered group's."""
    closing_rate: Floats


def since_treaty(joined: Tranches, covered: Ints, day: Ints) -> Floats:
    """For each cover, the share of its group's new tranches that joined on or after its day, by their weights."""
    keys, before = (joined.group << 21) + joined.day, np.append(0, np.cumsum(joined.weight))
    first, treaty, last = (before[np.searchsorted(keys, (covered << 21) + at)] for at in (-(1 << 20), day, 1 << 20))
    return ratio(last - treaty, last - first)


@dataclass(frozen=True, eq=False)
class Measured:
    terms: Terms
    stages: Sequence[Stage]
    values: Values
    facts: Facts

    def steps(self, *causes: Cause) -> Iterator[tuple[int, str]]:
        """The numbers and names of the stages with these causes."""
        named = [(stage.name, stage.cause) for stage in self.stages] + [("still_due", "non_financial")]
        return ((number, name) for number, (name, cause) in enumerate(named) if cause in causes)

    def removed(self, by_stage: Floats) -> Floats:
        total: Floats = by_stage[[number for number, _ in self.steps("derecognition")]].sum(0)
        return total

    @property
    def removed_share(self) -> Floats:
        staying = [1 - stage.removal.share for stage in self.stages if stage.removal]
        share: Floats = 1 - np.prod([np.ones(len(self.terms)), *staying], axis=0)
        return share


def provided(units: Floats, later: Floats) -> Floats:
    """The share of the remaining service that the span provided (B119). With none left, all of it."""
    return np.where(later > 0, ratio(units, units + later), 1.0)
