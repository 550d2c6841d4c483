"""A draft of the note on policies, methods and judgements (¶97, 117–118), from what the book's groups actually use."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ledger.closed import Closed
from measurement.arrays import Flags
from reports.pack.prose import Block
from reports.style import Style

_NAMED = 12
_MODELS = {
    "GM": "The general model applies to {}. These groups are carried at the present value of their future cash flows, "
    "a risk adjustment for non-financial risk and a contractual service margin (CSM).",
    "VFA": "The variable fee approach applies to {}. Changes in the entity's share of the fair value of the underlying "
    "items adjust the CSM.",
    "PAA": "The premium allocation approach (PAA) applies to {}, on the ground that coverage lasts a year or less or "
    "that the result does not differ materially from the general model's.",
}
_FINANCE = {
    "profit_or_loss": "All insurance finance income and expenses are recognised in profit or loss for {}.",
    "locked_in": "Profit or loss bears finance at locked-in rates for {}. The rest goes to other comprehensive income.",
    "effective_yield": "Profit or loss bears finance at a constant rate over the remaining life of {}. The rest goes "
    "to other comprehensive income.",
    "crediting_rate": "Profit or loss bears finance in step with the amounts credited to policyholders for {}. The "
    "rest goes to other comprehensive income.",
    "book_yield": "Profit or loss bears finance equal to the income recognised there on the underlying items of {}. "
    "The rest goes to other comprehensive income.",
}
_TRANSITION = {
    "full_retrospective": "The full retrospective approach was applied to groups of {}.",
    "modified_retrospective": "The modified retrospective approach was applied to groups of {}.",
    "fair_value": "The fair value approach was applied to groups of {}.",
}
_METHODS = {
    "cost_of_capital": "The risk adjustment is measured as the cost of capital for {}.",
    "value_at_risk": "The risk adjustment is measured as a value at risk for {}.",
    "tail_value_at_risk": "The risk adjustment is measured as a tail value at risk for {}.",
    "percentage": "The risk adjustment is measured as a percentage of the expected cash flows for {}.",
    "shocks": "The risk adjustment is measured by shocks to the non-financial assumptions for {}.",
    "triangle": "The risk adjustment for incurred claims is measured on their development triangles for {}.",
}


def _methods(closed: Closed) -> NDArray[np.str_]:
    """Each group's method for its risk adjustment: under the PAA, that for incurred claims."""
    names, place = np.unique(closed.groups.text("portfolio"), return_inverse=True)
    lines, section = closed.dataset("nonlife_lines"), closed.settings.risk_adjustment
    triangles = {row["portfolio"] for row in lines.to_pylist() if row["distribution"] != "none"} if lines else set()
    coverage = [section.basis(name).method for name in names.tolist()]
    claims = ["triangle" if name in triangles else section.basis(name, incurred=True).method for name in names.tolist()]
    return np.where(closed.groups.text("model") == "PAA", np.array(claims)[place], np.array(coverage)[place])


def _sentences(closed: Closed, style: Style) -> Iterator[tuple[str, list[str]]]:
    groups, settings = closed.groups, closed.settings
    portfolio, model, held = groups.text("portfolio"), groups.text("model"), groups.flag("held")
    paa = model == "PAA"

    def of(which: Flags, sentence: str) -> list[str]:
        names = np.unique(portfolio[which]).tolist()
        if len(names) < 2:
            return [sentence.format(name) for name in names]
        last = names[-1] if len(names) <= _NAMED else style.say("others")
        listed = f"{', '.join(names[: min(len(names), _NAMED) - 1])} {style.say('and')} {last}"
        return [sentence.format("all portfolios" if which.all() else listed)]

    def each(column: str, sentences: dict[str, str]) -> list[str]:
        return [text for value, sentence in sentences.items() for text in of(groups.text(column) == value, sentence)]

    yield (
        "Basis of preparation",
        [
            f"Insurance and reinsurance contracts are accounted for under IFRS 17, in {settings.currency}.",
            "Estimates made in interim periods are revised from the start of the financial year."
            if settings.policy.interim == "year_to_date"
            else "Estimates made in interim periods are not revised in later periods.",
            *of(
                groups.text("currency") != settings.currency,
                "Groups in other currencies, within {}, are monetary items: movements are translated at average rates "
                "and balances at closing rates.",
            ),
        ],
    )
    yield "Measurement models", each("model", _MODELS)
    yield (
        "Options under the premium allocation approach",
        [
            *of(
                paa & ~held & groups.flag("expense_acquisition"),
                "Acquisition cash flows are expensed when incurred for {}.",
            ),
            *of(
                paa & ~held & ~groups.flag("expense_acquisition"),
                "Acquisition cash flows are deferred and amortised over the coverage period for {}.",
            ),
            *of(paa & groups.flag("accrete_premiums"), "Interest is accreted on remaining coverage for {}."),
            *of(paa & ~groups.flag("accrete_premiums"), "No interest is accreted on remaining coverage for {}."),
            *of(paa & groups.discounted, "Incurred claims are discounted for {}."),
            *of(paa & ~groups.discounted, "Incurred claims are not discounted for {}."),
        ],
    )
    yield (
        "Future cash flows",
        [
            "Cash flows within the contract boundary are re-estimated at each reporting date.",
            "Changes in non-financial assumptions that relate to future service adjust the CSM; changes in financial "
            "assumptions are insurance finance, except under the variable fee approach." * bool((~paa).any()),
            "Investment components are repayable in all circumstances, and are excluded from revenue and expenses.",
        ],
    )
    curves = [
        text
        for name in np.unique(groups.text("curve")[groups.discounted]).tolist()[:_NAMED]
        for text in of(
            groups.discounted & (groups.text("curve") == name),
            "The curve " + name.replace("{", "{{").replace("}", "}}") + " discounts the cash flows of {}.",
        )
    ]
    yield "Discount rates", curves
    methods = _methods(closed)
    yield (
        "Risk adjustment",
        [
            *(text for method, sentence in _METHODS.items() for text in of(~held & (methods == method), sentence)),
            *of(
                ~held & ~np.isin(methods, list(_METHODS)),
                "The risk adjustment comes from the actuarial valuation for {}.",
            ),
            *of(groups.flag("discount_ra"), "Its change is split between the service result and finance for {}."),
            *of(~groups.flag("discount_ra"), "All of its change is included in the service result for {}."),
        ],
    )
    yield (
        "Contractual service margin",
        [
            "The CSM is recognised in profit or loss in proportion to the coverage units provided in the period and "
            "those still expected." * bool((~paa).any()),
            *of(~paa & groups.flag("discount_coverage_units"), "Coverage units are discounted for {}."),
            *of(~paa & ~groups.flag("discount_coverage_units"), "Coverage units are not discounted for {}."),
        ],
    )
    yield "Insurance finance", each("finance", _FINANCE)
    yield (
        "Reinsurance held",
        of(
            held,
            "Reinsurance held ({}) is measured apart from the contracts that it covers. Its share of losses on "
            "onerous contracts is recognised at once, as a loss-recovery component.",
        ),
    )
    yield "Transition", each("transition", _TRANSITION)


def draft(closed: Closed, style: Style) -> list[Block]:
    blocks = []
    for heading, sentences in _sentences(closed, style):
        if any(sentences):
            text = " ".join(style.say(sentence) for sentence in sentences if sentence)
            blocks += [Block("heading", style.say(heading)), Block("paragraph", text)]
    return blocks
