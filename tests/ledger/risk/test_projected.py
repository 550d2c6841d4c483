"""Groups that are projected from contracts, and claims from triangles."""

from datetime import date

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from ifrs17 import BookError
from ifrs17.examples import contracts, nonlife, risk
from ifrs17.examples.draft import Draft
from tests.ledger.risk.books import FIRST, Z80, Z995, Plain, figures

GROSS = ("total", "gross")
SIMULATED = 'method = "value_at_risk"\ndistribution = "simulated"\nsimulations = 2000\n'


def term(section, years=11, lapse=0.05, expense=20):
    """1,000 policies of 100,000 at a yearly premium of 1,500, with one death in a hundred and no interest."""
    draft = Plain(f"rate = 0.01\n{section}")
    product = {
        "product": "p",
        "type": "term",
        "portfolio": "Life",
        "curve": "c",
        "frequency": "yearly",
        "step": "yearly",
    }
    draft.rows(FIRST, "products", [product | {"coverage_units": "policies"}])
    draft.rows(FIRST, "assumptions", [{"product": "p", "mortality": 0.01, "lapse": lapse, "expense": expense}])
    contract = {"contract": "1", "product": "p", "issued": date(2025, 1, 1), "age": 50, "term": years, "premium": 1500}
    draft.rows(FIRST, "contracts", [contract | {"sum_assured": 100_000, "policies": 1000}])
    draft.rows(FIRST, "risk_deaths", risk.population())
    return draft


def best_estimate(mortality=0.0, lapse=0.0, expense=0.0, added=0.0):
    """The last ten years of `term`, one year at a time."""
    in_force, value = 1000.0, 0.0
    for more_deaths, more_lapses, dearer, extra, _ in np.broadcast(mortality, lapse, expense, added, range(10)):
        death = 0.01 * (1 + more_deaths) + extra
        value += in_force * (100_000 * death - 1500)
        in_force *= (1 - death) * (1 - 0.05 * (1 + more_lapses))
        value += in_force * 20 * (1 + dearer)
    return value


@pytest.mark.parametrize("spread", ["ramp", "level", "exposure_weighted"])
def test_shocks_agree_with_a_plain_projection(measure, spread):
    found = measure(term(f'method = "shocks"\nconfidence = 0.8\nspread = "{spread}"'))
    exposure, ramp = (0.99 * 0.95) ** np.arange(10), np.arange(1, 11) / 10**0.5
    to_come, level = np.cumsum(exposure[::-1])[::-1], ramp @ exposure / exposure.sum()
    path = {"ramp": ramp, "level": level, "exposure_weighted": np.cumsum(to_come) / np.linalg.norm(to_come)}[spread]
    scale, base = Z80 / Z995, best_estimate()
    expected = {
        "mortality": best_estimate(mortality=0.15 * scale * path) - base,
        "longevity": best_estimate(mortality=-0.2 * scale * path) - base,
        "expense": best_estimate(expense=0.1 * scale * path) - base,
        "lapse_up": best_estimate(lapse=0.5 * scale * path) - base,
        "lapse_down": best_estimate(lapse=-0.5 * scale * path) - base,
        "lapse_mass": -0.4 * scale * level * base,
        "catastrophe": best_estimate(added=0.0015 * scale * level * (np.arange(10) == 0)) - base,
    }
    assert {name: found[name, "change"] for name in expected} == approx(expected, rel=1e-6)
    assert found["lapse", "stand_alone"] == approx(expected["lapse_mass"], abs=0.01)


def test_catastrophe_and_mass_lapse_can_be_switched_off(measure):
    found = measure(term('method = "shocks"\ncatastrophe = false\nmass_lapse = false'))
    assert ("catastrophe", "gross") not in found
    assert found["lapse", "stand_alone"] == approx(found["lapse_up", "change"], abs=0.01)


def test_capital_from_the_full_solvency_ii_shocks(measure):
    found = measure(term('method = "cost_of_capital"\ncapital = "shocks"\ndriver = "coverage_units"'))
    capital, years = best_estimate(mortality=0.15) - best_estimate(), ((0.99 * 0.95) ** np.arange(10)).sum()
    assert found["mortality", "stand_alone"] == approx(0.06 * capital * years, abs=0.01)


def test_simulated_lapses_agree_with_a_plain_simulation(measure):
    found = measure(term(SIMULATED.replace("2000", "20000") + "lapse_volatility = 0.3\nexpense_volatility = 0"))
    lapses = np.expm1(0.3 * np.random.default_rng(8).standard_normal((10, 50_000)) - 0.045)
    in_force = 1000 * np.cumprod(0.99 * (1 - 0.05 * (1 + lapses)), axis=0)
    values = -500 * (1000 + in_force[:-1].sum(axis=0)) + 20 * in_force.sum(axis=0)
    assert found["lapse", "stand_alone"] == approx(np.quantile(values, 0.75) - values.mean(), rel=0.04)


def test_a_seed_gives_the_same_result_on_one_worker_or_two(measure):
    section = SIMULATED + "lapse_volatility = 0.2\nexpense_volatility = 0.1\n"
    one, two = (measure(term(section), workers=workers) for workers in (1, 2))
    other = measure(term(section + "seed = 5"))
    assert one == two
    assert 0 < abs(other[GROSS] - one[GROSS]) < 5 * one["simulated", "standard_error"]


@pytest.mark.parametrize(
    "section", ['method = "shocks"\n', SIMULATED + "lapse_volatility = 0.2\nexpense_volatility = 0.1\n"]
)
def test_it_rises_with_the_term_the_horizon_and_the_confidence_level(measure, section):
    base = measure(term(section))[GROSS]
    assert measure(term(section + "horizon = 2"))[GROSS] < base < measure(term(section, years=20))[GROSS]
    assert base < measure(term(section + "confidence = 0.9"))[GROSS]


def test_a_simulation_needs_each_risks_volatility(make_book):
    with pytest.raises(BookError, match="needs the volatility of lapses"):
        make_book(term(SIMULATED + "expense_volatility = 0.1")).close()


def test_nested_and_frozen_financial_risk(measure):
    def margin(financial):
        draft = Draft()
        contracts.endowment(draft)
        section = SIMULATED + f'lapse_volatility = 0.3\nexpense_volatility = 0\nfinancial = "{financial}"'
        draft.sections[0] = draft.sections[0].replace('method = "percentage"', section).replace("4000", "200")
        draft.rows(FIRST, "risk_deaths", risk.population())
        return measure(draft)[GROSS]

    nested, frozen = margin("nested"), margin("frozen")
    assert min(nested, frozen) > 0
    assert abs(nested / frozen - 1) > 0.01


def test_claims_from_a_triangle_take_the_books_method(close):
    def closed(section):
        draft = Draft()
        nonlife.triangles(draft)
        draft.sections[-1] = draft.sections[-1].replace("confidence = 0.75", section)
        return close(draft)

    book = closed("confidence = 0.75")
    found, tail = figures(book), figures(closed('confidence = 0.75\nmethod = "tail_value_at_risk"'))
    assert figures(book, "coverage")["closing", "lic_ra"] == found[GROSS]
    assert found["confidence_level", "gross"] == approx(0.75)
    # The bootstrap of this triangle is close to normal.
    assert tail[GROSS] / found[GROSS] == approx(
        4 * stats.norm.pdf(stats.norm.ppf(0.75)) / stats.norm.ppf(0.75), rel=0.1
    )


def test_life_shocks_are_refused_for_non_life_cover(make_book):
    draft = Plain('method = "shocks"\nrate = 0.05')
    draft.table("products", "product,type,portfolio,curve,frequency\np,non_life,Home,c,single")
    draft.table("assumptions", "product,loss_ratio\np,0.6")
    draft.table("contracts", "contract,product,issued,term,premium\n1,p,2025-07-01,1,500")
    with pytest.raises(BookError, match="leave out the claims risk"):
        make_book(draft).close()


def test_a_simulation_shows_its_progress(make_book):
    book, told = make_book(term(SIMULATED + "lapse_volatility = 0.2\nexpense_volatility = 0.1")), []
    book._progress = lambda label, done, total: told.append((done, total)) if "at the closing date" in label else None
    book.close()
    assert told == [(done, 4) for done in range(5)]
