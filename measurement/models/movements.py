"""Movements: for this group, this step changed this component by this amount. Every model gives the same."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from measurement.arrays import Flags, Floats, Ints
from rules.chart import COMPONENTS, RULES

Key = tuple[str, str, str]
"""Step, component, and a detail such as the name of a re-estimate."""
Balances = dict[str, Ints]

UNAMORTISED = "unamortised"
"""Acquisition cash flows paid less amortised. Outside the PAA it is a memorandum, with no account."""
BALANCES = (*COMPONENTS, UNAMORTISED)

LARGEST = 9e14
"""The largest amount that the journal's decimals hold with room to add up."""


def whole(amounts: Floats) -> Ints:
    """The one place where money is rounded: to the nearest minor unit, halves away from zero."""
    if not (np.abs(amounts) < 9e18).all():
        raise OverflowError
    # Binary floats put some exact halves, such as 1.005 × 100, a hair below the half.
    return (np.sign(amounts) * np.floor(np.abs(amounts) + 0.5000001)).astype(np.int64)


@dataclass(frozen=True, eq=False)
class Movements:
    """Whole minor units, by group, with liabilities positive (for reinsurance held, assets)."""

    balances: Balances
    unit: Floats
    amounts: dict[Key, Ints] = field(default_factory=dict)
    groups: Flags | bool = True
    """The groups that `post` touches."""

    @classmethod
    def opening(cls, balances: Mapping[str, Ints], unit: Floats) -> "Movements":
        """Groups beyond those of `balances` open at zero."""
        opened = {name: np.zeros(len(unit), np.int64) for name in BALANCES}
        for name, amounts in balances.items():
            opened[name][: len(amounts)] = amounts
        return cls(opened, unit)

    def __getitem__(self, component: str) -> Ints:
        return self.balances[component]

    def only(self, groups: Flags) -> "Movements":
        """The same movements, for posting to some of the groups."""
        return replace(self, groups=self.groups & groups)

    def money(self, amounts: Floats) -> Ints:
        return whole(amounts * self.unit)

    def post(self, step: str, detail: str = "", /, **changes: Ints) -> None:
        for component, change in changes.items():
            amounts = change * self.groups
            if amounts.any():
                self.balances[component] = self.balances[component] + amounts
                key = (step, component, detail)
                self.amounts[key] = self.amounts.get(key, 0) + amounts

    def settle(self, step: str, detail: str = "", /, **closing: Floats) -> None:
        """Brings components to their rounded closing values, in the step that is by nature the remainder."""
        self.post(step, detail, **{name: self.money(value) - self[name] for name, value in closing.items()})

    def remember(self, name: str, change: Ints) -> None:
        self.balances[name] = self.balances[name] + change * self.groups


def in_order(keys: Mapping[Key, object]) -> list[Key]:
    """By step, then component, then as first posted."""
    steps, components = list(RULES), list(COMPONENTS)
    return sorted(keys, key=lambda key: (steps.index(key[0]), components.index(key[1])))
