"""Offsetting, diversification, allocation and reinsurance held."""

import numpy as np
import pytest
from pytest import approx

from tests.ledger.risk.books import FIRST, Z80, Plain, figures

SHOCKS = 'method = "shocks"\n'
AT_RISK = 'method = "value_at_risk"\nconfidence = 0.8\n'
GROSS = ("total", "gross")
PUBLISHED = {"mortality": 30_000, "longevity": 10_000, "lapse_up": 60_000, "expense": 20_000}


def one_risk_each(section):
    draft = Plain(SHOCKS + section)
    for risk in PUBLISHED:
        draft.group(risk.upper())
    return draft.shocked({(risk.upper(), risk): change for risk, change in PUBLISHED.items()})


def by_group(found):
    return [found[risk.upper(), "after_diversification"] for risk in PUBLISHED]


def test_the_solvency_ii_matrix_and_euler_contributions(measure):
    found = measure(one_risk_each(""))
    assert (found["total", "stand_alone"], found[GROSS]) == (120_000, approx(82_158, abs=0.5))
    assert by_group(found) == approx([11_867, 2_739, 52_947, 14_606], abs=0.5)
    assert [found[risk, "gross"] for risk in ("mortality", "longevity", "lapse", "expense")] == by_group(found)
    assert found["confidence_level", "gross"] == approx(0.75)


@pytest.mark.parametrize(
    ("allocation", "weights"),
    [("stand_alone", [3, 1, 6, 2]), ("driver", [1, 1, 1, 1]), ("euler", [975, 225, 4350, 1200])],
)
def test_allocations_add_up_to_the_cent(measure, allocation, weights):
    amounts, total = by_group(measure(one_risk_each(f'allocation = "{allocation}"'))), 1000 * 6750**0.5
    assert amounts == approx(total * np.array(weights) / sum(weights), abs=0.01)
    assert sum(round(100 * amount) for amount in amounts) == round(100 * total)


def test_a_hedging_group_gets_nothing_rather_than_a_negative_amount(measure):
    found = measure(Plain(SHOCKS).group("A").group("B").shocked({("A", "mortality"): 1000, ("B", "longevity"): 100}))
    expected = (1000**2 + 100**2 - 0.5 * 1000 * 100) ** 0.5
    assert [found[group, "after_diversification"] for group in "AB"] == approx([expected, 0], abs=0.005)


def test_copulas(measure):
    def total(family, level=0.75):
        return measure(one_risk_each(f'diversification = "{family}"\nconfidence = {level}\nsimulations = 20000'))[GROSS]

    assert total("none") == 120_000
    assert total("gaussian") == approx(82_158, rel=0.02)
    assert total("student_t", 0.999) > 1.05 * total("gaussian", 0.999)
    assert total("gumbel", 0.99) > 1.05 * total("clayton", 0.99)


def test_the_entitys_own_matrix(measure):
    draft = Plain(AT_RISK).group("A").group("B").table("risk_correlations", "risk,other,correlation\nStorm,Motor,0.5")
    found = measure(draft.table("risk_deviations", "group,risk,standard_deviation\nA,storm,300\nB,motor,500"))
    assert found[GROSS] == approx(700 * Z80, abs=0.005)


@pytest.mark.parametrize(("level", "total"), [("entity", 3), ("portfolio", 5), ("group", 18)])
def test_favourable_results_offset_up_to_a_level(measure, level, total):
    draft, results = Plain(SHOCKS + f'offset_level = "{level}"'), {"A1": 10, "A2": -5, "B1": 8, "B2": -10}
    for group in results:
        draft.group(group, portfolio=group[0])
    assert measure(draft.shocked({(group, "mortality"): change for group, change in results.items()}))[GROSS] == total


@pytest.mark.parametrize(
    ("section", "total"),
    [
        ('lapse_level = "group"', 40 + 30 + 20),
        ('lapse_level = "portfolio"', (40 + 15) + 20),
        ('lapse_level = "entity"', 40 + 15 + 5),
        ('lapse_level = "entity"\nmass_lapse = false', 30 + 20),
        ('lapse_level = "entity"\nmass_lapse = false\noffset_level = "entity"', -12 + 30 + 20),
    ],
)
def test_the_worst_lapse_shock_is_chosen_at_a_level(measure, section, total):
    draft, results = Plain(SHOCKS + section), {"A1": (12, -12, 40), "A2": (-30, 30, 15), "B1": (-20, 20, 5)}
    for group, changes in results.items():
        shocks = {(group, f"lapse_{way}"): change for way, change in zip(("up", "down", "mass"), changes, strict=True)}
        draft.group(group, portfolio=group[0]).shocked(shocks)
    assert measure(draft)[GROSS] == total


def test_a_portfolio_may_keep_a_supplied_risk_adjustment(measure):
    draft = Plain(AT_RISK + 'variation = 0.1\n[risk_adjustment.portfolios.Old]\nmethod = "supplied"')
    row = {"group": "B", "step": "new_business", "kind": "risk_adjustment", "date": "2027-12-31", "amount": 77}
    draft.group("A").group("B", portfolio="Old").rows(FIRST, "cashflows", [row])
    found = measure(draft)
    assert [found[group, "after_diversification"] for group in "AB"] == approx([400 * Z80, 77], abs=0.005)


def test_groups_diversify_in_the_books_currency(measure):
    draft = Plain(SHOCKS).group("A").group("B", currency="USD").shocked({("A", "mortality"): 30, ("B", "lapse_up"): 80})
    assert measure(draft.table("fx", "currency,closing,average\nUSD,0.5,0.5"))[GROSS] == 50


def test_new_business_diversifies_with_the_book_in_force(close):
    draft = Plain(SHOCKS, closes=2).group("A").group("B", first=2).shocked({("A", "mortality"): 300})
    book = close(
        draft.table(
            "risk_cashflows", "group,step,risk,kind,date,amount\nB,new_business,lapse_up,claim,2026-12-31,5400", 2
        )
    )
    assert figures(book, "new-business")["ra", "total"] == 400 * 400 / 500


def test_a_quota_share_takes_its_share_of_the_risk(close):
    book = close(Plain(AT_RISK + "variation = 0.1").group().treaty())
    found = figures(book)
    assert [found["total", side] for side in ("gross", "ceded", "net")] == approx(
        400 * Z80 * np.array([1, 0.4, 0.6]), abs=0.01
    )
    assert found["confidence_level", "net"] == approx(0.8)
    assert figures(book, "components", held=True)["closing", "ra"] == found["total", "ceded"]
    assert figures(book, "new-business", held=True)["ra", "total"] == approx(200 * Z80, abs=0.005)


def test_the_risk_transferred_is_the_gross_amount_less_the_net(measure):
    found = measure(Plain(SHOCKS).group().treaty(share=0.6).shocked({("A", "mortality"): 750, ("A", "lapse_up"): 400}))
    assert [found["total", side] for side in ("gross", "ceded", "net")] == [850, 350, 500]


def test_a_treaty_that_ends_first_takes_only_the_risk_of_its_term(measure):
    found = measure(Plain(AT_RISK + "variation = 0.1").group().treaty(years=2))
    assert found["total", "ceded"] == approx(40 * Z80, abs=0.005)


def test_a_new_treaty_on_business_in_force(close):
    book = close(Plain(AT_RISK + "variation = 0.1", closes=2).group().treaty(first=2, years=4))
    assert figures(book, "new-business", held=True)["ra", "total"] == approx(160 * Z80, abs=0.005)


def test_a_stop_loss_from_its_own_simulations(measure):
    losses = np.arange(1000.0)
    recoveries = np.maximum(losses - 700, 0)
    draft = Plain(AT_RISK + 'distribution = "supplied"').group().treaty().simulated({"A": losses, "Re": recoveries})
    found = measure(draft)
    assert found["total", "net"] == approx(700 - (losses - recoveries).mean(), abs=0.011)
    assert found["confidence_level", "net"] > 0.99


def test_a_treaty_on_one_of_two_simulated_groups(measure):
    a, b = np.random.default_rng(0).normal(0, [400, 300], (1000, 2)).T
    draft = Plain(AT_RISK + 'distribution = "supplied"').group("A").group("B").treaty(share=0.75)
    found, net = measure(draft.simulated({"A": a, "B": b})), a / 4 + b
    assert found["total", "net"] == approx(np.sort(net)[799] - net.mean(), abs=0.011)
    assert found["confidence_level", "net"] == approx(0.8)
