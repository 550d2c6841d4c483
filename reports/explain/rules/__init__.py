"""The posting rules as formulas for one group. They reach each posting by a second route, from the input rows."""

from collections.abc import Callable

from reports.explain.basis import Basis
from reports.explain.formulas import Formula
from reports.explain.rules import allocation, cash, claims, finance, general, opening

Rule = Callable[[Basis, str, str], Formula]
"""From a component and a detail to the movement: liabilities positive, or for reinsurance held, assets."""

_ANY_MODEL: dict[str, Rule] = {**cash.RULES, **claims.RULES, **finance.RULES, "brought_over": opening.brought_over}


def rule_for(basis: Basis, step: str) -> Rule | None:
    """None for a step that is entered and not worked out."""
    return (allocation.RULES if basis.paa else general.RULES).get(step) or _ANY_MODEL.get(step)
