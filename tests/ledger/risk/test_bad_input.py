import re

import pytest

from ifrs17 import BookError
from tests.ledger.risk.books import FIRST, Plain

AT_RISK = 'method = "value_at_risk"\nvariation = 0.1\n'
SHOCKS = 'method = "shocks"\n'
CAPITAL = 'method = "cost_of_capital"\n'
RUN = "group,risk,kind,date,amount,shock\n"
PAIRS = "risk,other,correlation\n"


def book(section, **tables):
    draft = Plain(section).group()
    for name, text in tables.items():
        draft.table(f"risk_{name}", text)
    return draft


def with_row(draft, **row):
    draft.rows(FIRST, "cashflows", [{"group": "A", "step": "new_business", "date": "2027-12-31"} | row])
    return draft


def calibrated(method, rates):
    return book(SHOCKS + f'calibration = "{method}"').shocked({("A", "lapse_up"): 5}, shock=0.5).history(rates)


def deaths(years, count=5):
    return "year,age,deaths,exposure\n" + "\n".join(f"{year},50,{count},1000" for year in years)


CASES = {
    "write 0.8 for 80%": book(AT_RISK + "confidence = 80"),
    "write 0.06 for 6%": book(CAPITAL + "cost_of_capital = 6"),
    "percentage method needs a rate": book('method = "percentage"'),
    "risk_correlations.csv.*not positive semidefinite": book(
        AT_RISK, correlations=PAIRS + "a,b,0.9\na,c,0.9\nb,c,-0.9"
    ),
    "'b' and 'c' have no correlation": book(AT_RISK, correlations=PAIRS + "a,b,0.9\na,c,0.9"),
    "another correlation": book(AT_RISK, correlations=PAIRS + "a,b,0.9\nb,a,0.5"),
    "Did you mean 'mortality'": book(AT_RISK + 'risk = "mortalty"'),
    "negative average dependence": book(SHOCKS + 'diversification = "gumbel"').shocked(
        {("A", "mortality"): 5, ("A", "longevity"): 5}
    ),
    "risk_history.csv.*has 3 years.*at least 5": calibrated("confidence_interval", [0.05, 0.04, 0.06]),
    "has 6 years.*at least 8": calibrated("equilibrium", [0.05, 0.04] * 3),
    "zero in 2001": calibrated("equilibrium", [0.05, 0] * 5),
    "needs observed rates": calibrated("equilibrium", []),
    "cover 4 years.*at least 10": book(AT_RISK, deaths=deaths(range(2020, 2024))),
    "Age 50 in 2001 has no row": book(AT_RISK, deaths=deaths([2000, *range(2002, 2020)])),
    "no deaths at age 50": book(AT_RISK, deaths=deaths(range(2000, 2020), 0)),
    "cashflows.csv, row 13, column kind.*supplied.*'A'.*computed too": with_row(
        book(AT_RISK), kind="risk_adjustment", amount=5
    ),
    'negative in some year.*"outflows"': with_row(
        book(CAPITAL, capital="group,amount\nA,5"), kind="premium", amount=9000
    ),
    "Nothing gives the capital.*'A'.*risk_capital": book(CAPITAL),
    "Nothing gives a distribution.*variation": book('method = "value_at_risk"'),
    "Nothing gives shocks": book(SHOCKS),
    "Only groups projected": book(AT_RISK + 'distribution = "simulated"'),
    "row 2, column group.*no group 'Z'": book(CAPITAL, capital="group,amount\nZ,5"),
    "B89": book(CAPITAL, capital="group,risk,amount\nA,operational,5"),
    "row 3.*twice": book(CAPITAL, capital="group,step,amount\nA,,5\nA,closing,6"),
    "starts on 2026-12-31": book(CAPITAL, capital="group,date,amount\nA,2026-12-31,5"),
    "whole group and for its": book(CAPITAL, capital="group,liability,amount\nA,,5\nA,remaining_coverage,5"),
    "exactly one of": book(AT_RISK, deviations="group,standard_deviation,variation\nA,5,0.1"),
    "'B' lacks some": book(AT_RISK + 'distribution = "supplied"').group("B").simulated({"A": [1, 2, 3], "B": [1, 2]}),
    "must fall after it": book(SHOCKS, cashflows=RUN + "A,mortality,claim,2025-12-31,5,"),
    "wrong way": book(SHOCKS, cashflows=RUN + "A,longevity,claim,2026-12-31,5,0.2"),
    "has a direction": book(SHOCKS, cashflows=RUN + "A,lapse,claim,2026-12-31,5,"),
    "disagree on the size": book(
        SHOCKS, cashflows=RUN + "A,expense,claim,2026-12-31,5,0.1\nA,expense,claim,2027-12-31,5,"
    ),
}


@pytest.mark.parametrize("message", CASES)
def test_it_is_refused_and_nothing_is_stored(make_book, tmp_path, message):
    with pytest.raises(BookError, match=message):
        make_book(CASES[message]).close()
    assert not list(tmp_path.rglob("book.duckdb"))


def test_an_input_that_no_method_takes_is_pointed_out(close):
    draft = book(AT_RISK + "[risk_adjustment.portfolios.Lief]\nconfidence = 0.9", capital="group,amount\nA,5")
    warnings = close(draft).warnings
    assert "does not use `risk_capital`" in warnings
    assert "names 'Lief'" in warnings


def test_a_portfolio_that_a_later_period_brings_is_no_misspelling(close):
    draft = Plain(AT_RISK + "[risk_adjustment.portfolios.Later]\nconfidence = 0.9", closes=2).group()
    assert "Later" not in close(draft.group("B", portfolio="Later", first=2)).warnings


@pytest.mark.parametrize(
    ("section", "idle"),
    [
        ("confidence = 0.8", "confidence"),
        ('method = "supplied"\nconfidence = 0.8', None),
        (AT_RISK + "degrees_of_freedom = 5", "degrees_of_freedom"),
        (AT_RISK + "stated_confidence = 0.9", "stated_confidence"),
        ('method = "percentage"\nrate = 0.1\nstated_confidence = 0.9', None),
    ],
)
def test_a_setting_with_no_effect_is_pointed_out(close, section, idle):
    assert re.findall(r"`(\w+)` under \S+ has no effect", close(book(section)).warnings) == [idle] * bool(idle)
