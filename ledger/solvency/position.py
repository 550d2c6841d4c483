"""Gathers a period's position for the standard formula, and its IFRS 17 side for the bridge."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ledger.close.period import Period
from ledger.close.state import padded
from ledger.intake.locate import flag
from ledger.solvency.cashflows import Basis, flows_of, own_results
from ledger.solvency.columns import Texts, credit_steps, named, places, texts
from ledger.solvency.contracts import contracts_in_force, outside_scope
from ledger.solvency.currencies import Currencies, currencies_of
from ledger.solvency.entity import entity_of, premiums_of
from ledger.solvency.holdings import Listed, amounts_due, holdings_of, issuers, listed
from ledger.solvency.internal_model import internal_model_of
from ledger.solvency.tables import ASSET_LIST, LIABILITY_LIST, PREMIUMS, RETURNS
from ledger.solvency.terms import Terms, amounts_of, lines_of, terms_of
from ledger.solvency.unused import check_unused
from measurement.arrays import Flags, Floats, Ints, totals
from measurement.solvency.bridge import Accounts, at_risk_free_growth
from measurement.solvency.flows import DUE, OUTFLOWS, RECEIVABLES, SCOPE, Flows
from measurement.solvency.position import Covers, Gap, Groups, Position, gaps_for
from rules.chart import COMPONENTS
from rules.currencies import digits
from rules.solvency.lines import LINKED, NON_LIFE_TECHNIQUE
from rules.solvency.parameters import Parameters


@dataclass(frozen=True, eq=False)
class Gathered:
    position: Position
    accounts: Accounts
    terms: Terms
    listed: Listed


class _Names(NamedTuple):
    """What the position's numbers stand for."""

    funds: list[str]
    regions: list[str]
    counterparties: list[str]


def _counterparties(terms: Terms) -> Texts:
    return np.where(terms.text["counterparty"] == "", terms.names, terms.text["counterparty"])


def _with_amounts_due(period: Period, terms: Terms, accounts: dict[str, Floats], amounts: dict[str, Floats]) -> Listed:
    """What is past due leaves the provisions for the receivables and payables."""
    side = np.where(terms.held, 1, -1)
    owed = np.array([side * accounts["premiums_due"], side * accounts["claims_payable"]])
    receivable = np.maximum(owed, 0).sum(axis=0) + np.nan_to_num(amounts["receivables"])
    payable = np.maximum(-owed, 0).sum(axis=0) + np.nan_to_num(amounts["payables"])
    reinsurer = {"issuer": _counterparties(terms), "rating": terms.text["rating"]}
    return listed(
        period,
        [
            amounts_due("insurance_receivable", terms.names, receivable * ~terms.held),
            amounts_due("reinsurance_receivable", terms.names, receivable * terms.held, **reinsurer),
        ],
        [
            amounts_due("insurance_payable", terms.names, payable * ~terms.held),
            amounts_due("reinsurance_payable", terms.names, payable * terms.held),
        ],
    )


def _accounts(
    period: Period, balances: dict[str, Floats], money: Currencies, currency: Ints, exchange: Floats
) -> Accounts:
    """A group that only Solvency II has is on the risk-free curve from the start."""
    groups, size = period.groups, len(currency)
    paa, names = groups.text("model") == "PAA", named(groups.text("curve"))
    found = [period.curves.get(name, period.end) for name in names]
    curves = [*(curve or money.rates[0].curve for curve in found), *(rates.curve for rates in money.rates)]
    own = np.where(paa & ~groups.flag("discount_claims"), -1, places(groups.text("curve"), names))
    minor = 10.0 ** -np.array([digits(code) for code in money.codes])
    rounding = 2 * (minor[currency] * exchange + minor[0])
    return Accounts(balances, padded(paa, size), curves, np.append(own, currency[len(groups) :] + len(names)), rounding)


def _fund_gaps(period: Period, terms: Terms, found: Listed, live: Flags, tabled: list[str]) -> list[Gap]:
    fund, held = terms.text["fund"], texts(found.rows, "fund")
    unused = (held != "") & ~np.isin(held, fund)
    first = np.isin(np.arange(len(held)), np.unique(held, return_index=True)[1])
    message = "No group follows the fund {fund}, so its assets count as the entity's own."
    flag(period.problems, found.rows, unused & first, "fund", message, "Name it as fund in solvency_groups.", "warning")
    empty = live & ~np.isin(fund, held[held != ""])
    for name in terms.names[terms.flag("replicated") & (terms.held | empty)][:10]:
        period.problems.error(
            f"{name} is marked as replicated, and is not an issued group whose fund has assets.",
            "Give it a fund, and list that fund's assets; or clear replicated in solvency_groups.",
            file=period.folder,
        )
    return gaps_for(empty & (fund != "") & ~np.isin(fund, tabled) & ~terms.held, "group", "fund_assets", "market")


def _table_gaps(period: Period, found: Listed, flows: Flows) -> list[Gap]:
    gaps = []
    if not len(period.table(ASSET_LIST)):
        gaps.append(Gap(("market", "counterparty", "intangibles", "assets"), "assets"))
    if not period.has(LIABILITY_LIST):
        gaps.append(Gap(("other_liabilities",), "other_liabilities"))
    unvalued = (texts(found.rows, "kind") == "investment_contracts") & ~(flows.step == SCOPE).any()
    if outside_scope(period) and "investment_contracts" not in texts(found.rows, "kind"):
        gaps.append(Gap(("deferred_tax",), "investment_contracts"))
    return gaps + gaps_for(unvalued, "holding", "scope", "best_estimate")


def _exchange(period: Period, terms: Terms) -> Floats:
    """By group. A rate that is missing is reported later, if the group has anything left to convert."""
    codes = named(terms.text["currency"])
    return np.array([period.rate(code) or 1.0 for code in codes])[places(terms.text["currency"], codes)]


def _without_amounts_due(flows: Flows, terms: Terms, amounts: dict[str, Floats]) -> Flows:
    owed = np.nan_to_num(amounts["receivables"]) - np.nan_to_num(amounts["payables"])
    owing = np.flatnonzero(owed)
    return Flows.join([flows, Flows.of(owing, DUE, 0, np.where(terms.held, -owed, owed)[owing], RECEIVABLES)])


def _or_else(amounts: dict[str, Floats], defaults: dict[str, Floats]) -> dict[str, Floats]:
    return amounts | {name: np.where(np.isnan(amounts[name]), each, amounts[name]) for name, each in defaults.items()}


def _groups(terms: Terms, amounts: dict[str, Floats], line: Ints, currency: Ints, names: _Names) -> Groups:
    return Groups(
        held=terms.held,
        line=line,
        currency=currency,
        region=places(terms.text["region"], names.regions),
        fund=places(terms.text["fund"], names.funds),
        replicated=terms.flag("replicated"),
        participation=terms.number["participation"],
        revisable=terms.flag("revisable"),
        group_pension=terms.flag("group_pension"),
        exempt=terms.exempt(),
        counterparty=places(_counterparties(terms), names.counterparties),
        step=credit_steps(terms.text["rating"])[0],
        solvency_ratio=terms.number["solvency_ratio"],
        discretionary=amounts["discretionary_benefits"],
        surrender_value=amounts["surrender_value"],
        capital_at_risk=amounts["capital_at_risk"],
        collateral=amounts["collateral"],
    )


def gather(period: Period, rules: Parameters) -> Gathered:
    terms, run = terms_of(period, outside_scope(period)), None
    if "contracts" in period.shared:
        terms, run = contracts_in_force(period, terms)
    size, line = len(terms), lines_of(period, terms)
    period.problems.raise_errors()
    balances = {name: padded(period.balances[name], size) for name in COMPONENTS if name != "oci"}
    basis = Basis.of(period, terms, _exchange(period, terms))
    flows, gaps = flows_of(period, terms, basis, run)
    live = np.bincount(flows.group, minlength=size) > 0
    outflows = totals(flows.group, flows.amount * flows.having(OUTFLOWS), size)
    amounts = amounts_of(period, terms, basis.exchange, outflows)
    found, flows = _with_amounts_due(period, terms, balances, amounts), _without_amounts_due(flows, terms, amounts)

    codes = found.currency(period.settings.currency)
    discounted = named(terms.text["currency"][live], codes[found.has_term])
    money = currencies_of(period, {*discounted, *named(codes)}, discounted, rules)
    period.problems.raise_errors()
    currency = np.maximum(places(terms.text["currency"], money.codes), 0)
    curves = tuple(each.curve for each in money.rates)
    accounts = _accounts(period, balances, money, currency, basis.exchange)
    names = _Names(
        funds=named(terms.text["fund"], texts(found.rows, "fund")),
        regions=named(terms.text["region"], texts(period.table(PREMIUMS), "region")),
        counterparties=named(_counterparties(terms), issuers(found)),
    )

    # Someone who ends a policy under the PAA gets the unearned premium back.
    refund = accounts.paa & np.isin(line, NON_LIFE_TECHNIQUE)
    amounts = _or_else(amounts, {"surrender_value": np.where(refund, np.maximum(balances["paa"], 0), np.nan)})
    model, tabled, supplied_units = None, [], (line == LINKED) & ~terms.held
    if run or period.has(RETURNS):
        from ledger.solvency.model import Projection, shocked_returns
        from measurement.solvency.returns import given_returns

        tabled = list(given_returns(run)) if run else []
        returns = shocked_returns(period, tabled)
        period.problems.raise_errors()
        if run:
            projection = Projection(period, run, basis, currency, names.funds, curves, returns)
            model, flows = projection.model(), Flows.join([flows, projection.at_risk_free_rates()])
            amounts, supplied_units = _or_else(amounts, projection.amounts(model)), supplied_units & ~model.groups

    def grown(supplied: Flows) -> Flows:
        return Flows.join([supplied, at_risk_free_growth(supplied, accounts, curves, currency, supplied_units)])

    groups = _groups(terms, amounts, line, currency, names)
    check_unused(period, terms, groups, accounts.paa)
    internal_model, model_gaps = internal_model_of(period, terms, groups, live)
    position = Position(
        rates=money.rates,
        groups=groups,
        flows=grown(flows),
        covers=Covers(*period.covers),
        holdings=holdings_of(period, found, money, names.funds, names.counterparties),
        funds=len(names.funds),
        premiums=premiums_of(period, names.regions, rules),
        entity=entity_of(period, float(accounts.total() @ groups.sign), internal_model),
        model=model,
        gaps=(*gaps, *model_gaps, *_table_gaps(period, found, flows), *_fund_gaps(period, terms, found, live, tabled)),
    )
    position = replace(position, own_results=own_results(period, terms, basis, position, rules, grown))
    period.problems.raise_errors()
    return Gathered(position, accounts, terms, found)
