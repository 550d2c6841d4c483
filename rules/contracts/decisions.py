"""The rules that place a contract. A rule's name is stored with each decision; its first match decides."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Rule:
    outcome: str
    paragraph: str
    says: str


SCOPE = {
    "service": Rule("IFRS 15", "¶7–8", "It is a contract for a service, and transfers no insurance risk."),
    "reinsurance": Rule("IFRS 17", "¶3(a), B19", "It is reinsurance issued."),
    "insurance": Rule("IFRS 17", "¶3(a), B17–B23", "The insured event brings a significant extra benefit."),
    "discretionary": Rule(
        "IFRS 17", "¶3(c)", "It is an investment contract with discretionary participation, issued by an insurer."
    ),
    "no_insurer": Rule("IFRS 9", "¶3(c)", "It has discretionary participation, but the entity issues no insurance."),
    "investment": Rule("IFRS 9", "B17–B23", "It transfers no significant insurance risk."),
}
MODEL = {
    "direct": Rule("VFA", "B101", "It shares substantially in a pool of underlying items, and varies with it."),
    "short": Rule("PAA", "¶53(b)", "The PAA is chosen, and cover lasts a year or less."),
    "close": Rule("PAA", "¶53(a)", "The PAA is chosen, and stays close to the general model in every scenario."),
    "not_close": Rule("GM", "¶53–54", "The PAA is chosen, but strays too far from the general model."),
    "reinsurance_linked": Rule("GM", "B109", "It follows a fund, but reinsurance never takes the VFA."),
    "small_share": Rule("GM", "B101(b)", "Its share of the fund's returns is not substantial."),
    "little_variation": Rule("GM", "B101(c)", "Its payments do not vary substantially with the fund."),
    "general": Rule("GM", "¶29–32", "It follows no pool of underlying items, and the PAA is not chosen."),
}
PROFITABILITY = {
    "net_outflow": Rule("onerous", "¶16(a), 47", "Its fulfilment cash flows are a net outflow at recognition."),
    "withstands": Rule("resilient", "¶16(b), 19", "It is profitable at recognition, and stays so under every stress."),
    "exposed": Rule("remaining", "¶16(c)", "It is profitable at recognition, but a stress would make it onerous."),
}
RULES = {"scope": SCOPE, "model": MODEL, "profitability": PROFITABILITY}

COMPONENTS = {
    "derivative": Rule("IFRS 9", "¶11(a)", "An embedded derivative that is not closely related to the cover."),
    "investment": Rule("IFRS 9", "¶11(b), B31–B32", "A distinct investment component."),
    "service": Rule("IFRS 15", "¶12, B33–B35", "Distinct goods or services."),
}


def is_separated(*, interrelated: bool, stands_alone: bool) -> bool:
    """The three kinds of component are separated on the same two conditions (¶11–12, B31, B35)."""
    return stands_alone and not interrelated


def group_name(portfolio: str, cohort: str, profitability: str, model: str) -> str:
    return "-".join((portfolio, cohort, profitability) if model == "GM" else (portfolio, cohort, profitability, model))
