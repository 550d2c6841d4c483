"""Runs that post nothing, on the book that has every kind of posting."""

import pytest

import ifrs17
from ledger.close.rerun import remeasure


def test_every_period_measures_again_to_what_it_stored(varied):
    for closed in varied._view().closes[1:]:
        assert remeasure(closed, lambda period: None)[0].table().equals(closed.state.table())


def test_a_vanishing_shock_has_a_vanishing_effect(varied):
    sizes = dict.fromkeys(["claims", "premiums", "rates", "underlying", "currencies"], 1e-10)
    rows = varied.what_if(shock=sizes)
    assert rows["amount"][rows["column"] == "difference"].abs().max() < 0.1


def test_the_quick_route_of_sensitivities_agrees_with_a_whole_close(varied):
    effects = varied.report("sensitivities").set_index(["line", "column"])["amount"]
    for name in ("claims_up", "rates_down"):
        found = varied.what_if(shock=name).set_index(["line", "column"])["amount"]
        assert effects[name, "profit_net"] == pytest.approx(found["profit", "difference"])
        assert effects[name, "equity_net"] == pytest.approx(found["profit", "difference"] + found["oci", "difference"])
        assert effects[name, "csm_gross"] == pytest.approx(found["csm", "difference"])


def test_a_forecast_runs_off_every_margin_and_leaves_out_groups_to_come(varied):
    rows = varied.report("forecast", "2025-06-30", years=4).set_index(["line", "column"])["amount"]
    assert rows["csm", "2025"] > 0 == rows["csm", "2028"]
    assert not varied.report("forecast", "2025-06-30", group="renewal")["amount"].any()
    with pytest.raises(ifrs17.BookError, match="not a sum of journal entries"):
        varied.explain("forecast", "profit", "2026", entry="1-1", years=1)
