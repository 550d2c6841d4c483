"""Each expected effect is worked out by hand, or by closing a book that has the shocked inputs."""

import pytest

from ifrs17 import BookError
from ifrs17.examples.contracts import endowment, savings
from ifrs17.examples.draft import Draft


def shock(name="s", **fields):
    return f'[[reports.sensitivities]]\nname = "{name}"\n' + "".join(f"{k} = {v!r}\n" for k, v in fields.items())


def test_the_csm_absorbs_a_shock_until_it_is_used_up(insurer, figures):
    found = figures(insurer(shock("small", claims=0.03) + shock("large", claims=0.25)).report("sensitivities"))
    # 12 more of claims come off a CSM of 37.50 before a third of it is released.
    assert (found["small", "csm_gross"], found["small", "profit_gross"]) == (-8, -4)
    # 100 more leave a loss of 62.50, and no release of 12.50.
    assert (found["large", "csm_gross"], found["large", "profit_gross"], found["large", "equity_net"]) == (
        -25,
        -75,
        -75,
    )


def test_a_treaty_takes_its_share_and_recovers_the_loss(insurer, figures):
    found = figures(insurer(shock(claims=0.25, portfolios=["P"]), treaty=True).report("sensitivities"))
    # Recoveries rise by 30. Of that, 30% of the loss of 62.50 is income at once, and a third of the rest is released.
    assert found["s", "profit_gross"] == -75
    assert found["s", "profit_net"] == -75 + 18.75 + 11.25 / 3
    assert found["s", "csm_net"] == -25 + 11.25 * 2 / 3


@pytest.mark.parametrize(("finance", "in_profit"), [("profit_or_loss", 1), ("locked_in", 0)])
def test_interest_rates_reach_profit_or_oci(insurer, figures, finance, in_profit):
    found = figures(insurer(f'[policy]\nfinance = "{finance}"\n' + shock(rates=0.01), 0.04).report("sensitivities"))
    gain = sum(200 / 1.04**t - 200 / 1.05**t for t in (1, 2))
    assert found["s", "equity_gross"] == pytest.approx(gain, abs=0.011)
    assert found["s", "profit_gross"] == pytest.approx(gain * in_profit, abs=0.011)
    assert found["s", "csm_gross"] == 0


def test_cash_flows_from_the_users_own_model(insurer, figures):
    rows = "group,shock,kind,date,amount\nA,lapse_up,claim,2027-12-31,190\nA,lapse_up,claim,2028-12-31,180\n"
    found = figures(insurer(shocked_cashflows=rows).report("sensitivities"))
    assert (found["lapse_up", "csm_gross"], found["lapse_up", "profit_gross"]) == (20, 10)
    assert found["claims_up", "profit_gross"] == pytest.approx(-20 / 3, abs=0.01)
    with pytest.raises(BookError, match=r"shocked_cashflows\.csv, row 2, column date"):
        insurer(shocked_cashflows=rows.replace("2027-12-31", "2026-06-30"))


def test_cash_that_is_still_due_stays_due_under_a_shock(insurer, figures):
    settings = '[policy]\nlate_cash = "still_due"\n' + shock(claims=0.03)
    book = insurer(settings, actuals="group,kind,date,amount\nA,claim,2026-12-31,150\n")
    assert figures(book.report("sensitivities"))["s", "profit_gross"] == -4 - 0.03 * 50


def test_underlying_items_and_currencies(make_book, figures):
    year = "inputs/2025-12-31"
    book = make_book(
        {
            "book.toml": 'entity = "E"\ncurrency = "EUR"\nopening = 2024-12-31\n'
            + "".join(shock(name, **{name: size}) for name, size in [("underlying", -0.1), ("currencies", 0.1)])
            + shock("rates", rates=0.01),
            f"{year}/groups.csv": "group,portfolio,model,recognised,curve,currency\nV,P,VFA,2025-01-01,c,USD\n",
            f"{year}/curves.csv": "curve,date,term,rate\nc,2024-12-31,1,0\nc,2025-12-31,1,0\n",
            f"{year}/fx.csv": "currency,closing,average\nUSD,2,2\n",
            f"{year}/underlying.csv": "group,fair_value,return\nV,1000,0\n",
            f"{year}/actuals.csv": "group,kind,date,amount\nV,premium,2025-01-01,1000\n",
            f"{year}/cashflows.csv": "group,step,kind,date,amount\nV,new_business,premium,2025-01-01,1000\n"
            "V,new_business,investment_component,2027-12-31,920\n"
            "V,new_business,coverage_units,2025-12-31,1\nV,new_business,coverage_units,2027-12-31,3\n",
        }
    )
    book.close()
    found = figures(book.report("sensitivities"))
    # The entity's share of 80 dollars falls by 8, of which a quarter would have been released.
    assert [found["underlying", key] for key in ("csm_gross", "profit_gross", "underlying")] == [-12, 200 - 4, -200]
    assert found["currencies", "profit_gross"] == -0.2 * (920 + 60)
    assert found["rates", "csm_gross"] == found["rates", "profit_gross"] == 0


def test_projected_contracts_move_as_if_the_assumption_had_changed(make_book, figures):
    def closed(lapse):
        draft = Draft()
        savings(draft)
        draft.sections[0] = draft.sections[0].replace("rate = 0.025", "rate = 0")
        files = draft.files()
        year = "inputs/2026-12-31"
        files["book.toml"] += shock(lapse=0.5)
        files[f"{year}/curves.csv"] = "curve,date,term,rate\nbase,2026-12-31,1,0.02\n"
        files[f"{year}/contracts.csv"] = files["inputs/2025-12-31/contracts.csv"].replace("0.9", "0.81")
        files[f"{year}/assumptions.csv"] = files["inputs/2025-12-31/assumptions.csv"].replace("0.1", str(lapse))
        book = make_book(files)
        book.close()
        return book

    base, changed = closed(0.1), closed(0.15)
    before, after = (figures(book.report("income"))["profit", "total"] for book in (base, changed))
    assert abs(after - before) > 1
    assert figures(base.report("sensitivities"))["s", "profit_gross"] == pytest.approx(after - before, abs=0.03)
    assert figures(base.what_if(shock="s"))["profit", "difference"] == pytest.approx(after - before, abs=0.03)


def test_a_fall_in_equities_is_the_funds_share_of_them_and_costs_the_guarantee(make_book, figures):
    draft = Draft()
    endowment(draft)
    draft.sections[0] = draft.sections[0].replace("2000", "200")
    draft.settings(shock(equities=-0.4))
    book = make_book(draft)
    book.close()
    fair_value = book._view().closes[-1].dataset("underlying")["fair_value"][0].as_py()
    found = figures(book.report("sensitivities", model="VFA"))
    assert found["s", "underlying"] == pytest.approx(-0.4 * 0.05 * fair_value, abs=0.01)
    assert found["s", "csm_gross"] + found["s", "profit_gross"] + found["s", "underlying"] < 0


def test_shocks_are_presentation_and_a_wrong_one_is_named(insurer, cli):
    book = insurer()
    book.lock("2026-12-31")
    toml = book.path / "book.toml"
    text = toml.read_text()
    toml.write_text(text + shock(mortality=0.1))
    assert book.close().closed == ()
    assert "`mortality` needs contracts" in " ".join(cli("report", book.path, "sensitivities")[1].split())
    for wrong, said in ((shock(claims=5), "claims"), (shock(claims=0.1, portfolios=["Z"]), "portfolio 'Z'")):
        toml.write_text(text + wrong)
        with pytest.raises(BookError, match=said):
            book.report("sensitivities")
