"""A small book that posts every step that a close can."""

OPENING, FIRST, SECOND, THIRD = "2024-12-31", "2025-06-30", "2025-12-31", "2026-06-30"
DATES = (FIRST, SECOND, THIRD, "2026-12-31", "2027-06-30")


def flows(group, step, dates, late=None, **amounts):
    """The same amounts on each date. With `late`, claims and their risk adjustment are paid on that day."""
    return "".join(
        f"{group},{step},{kind},{late if late and kind in ('claim', 'risk_adjustment') else day},{amount},"
        f"{day if late and kind in ('claim', 'risk_adjustment') else ''}\n"
        for day in dates
        for kind, amount in amounts.items()
    )


def cover(group, step, dates, premium, claim, **others):
    usual = {"coverage_units": 10, "risk_adjustment": claim / 10}
    return flows(group, step, dates, premium=premium, claim=claim, **usual | others)


def cash(groups, day, **amounts):
    return "".join(f"{group},{kind},{day},{amount},\n" for group in groups for kind, amount in amounts.items())


def curves(*points):
    rows = (f"c,{day},{term},{rate + term / 1000}\n" for day, rate in points for term in (1, 3))
    return "curve,date,term,rate\n" + "".join(rows)


GROUPS = (
    "group,portfolio,model,recognised,curve,held,currency,finance,transition,acquired,past_events,accrete_premiums,"
    "discount_ra,amounts_due,late_cash,expense_acquisition,discount_coverage_units\n"
)
FLOWS, ACTUALS = "group,step,kind,date,amount,incurred\n", "group,kind,date,amount,incurred\n"
ISSUED = ("given", "fair", "modified", "linked", "short", "onerous", "bought", "dollar", "motor", "savings", "yield")
HELD = ("treaty", "motor treaty", "run-off cover")


def period(day, rate, fx):
    folder = f"inputs/{day}"
    return {
        f"{folder}/curves.csv": curves((day, rate)),
        f"{folder}/fx.csv": f"currency,closing,average\nUSD,{fx},{fx + 0.02}\n",
        f"{folder}/underlying.csv": "group,fair_value,return,book_return,risk_mitigation\nlinked,5000,130,90,7\n",
        f"{folder}/actuals.csv": ACTUALS
        + cash(ISSUED, day, premium=950, claim=610)
        + cash(HELD, day, premium=290, claim=170)
        + cash(["onerous", "motor", "short"], day, acquisition=45)
        + cash(["savings", "linked"], day, investment_component=780),
        f"{folder}/due.csv": ACTUALS + cash(["dollar"], day, premium=990, claim=640),
    }


def everything(interim):
    new = "new_business"
    return {
        "book.toml": f'entity = "All"\ncurrency = "EUR"\nopening = {OPENING}\n[policy]\ninterim = "{interim}"\n',
        f"inputs/{OPENING}/curves.csv": curves(("2022-01-01", 0.01), (OPENING, 0.03)),
        f"inputs/{OPENING}/groups.csv": GROUPS + "given,Life,GM,2022-01-01,c,,,locked_in,,,,,true,,,,true\n"
        "fair,Life,GM,2022-01-01,c,,,,fair_value,,,,,,still_due,,\n"
        "modified,Life,GM,2022-01-01,c,,,,modified_retrospective,,,,,,,,\n"
        "linked,Linked,VFA,2022-01-01,c,,,book_yield,modified_retrospective,,,,true,,,,\n"
        "short,Motor,PAA,2024-07-01,c,,,,,,,,,,,true,\n",
        f"inputs/{OPENING}/cashflows.csv": FLOWS
        + "".join(cover(group, "", DATES, 1000, 600, late="2027-12-31") for group in ISSUED[:3])
        + cover("linked", "", DATES, 100, 60, investment_component=800)
        + cover("short", "", DATES, 500, 600)
        + "given,,claim,2025-06-30,300,2024-05-01\ngiven,,claim,2026-06-30,200,2024-05-01\n"
        "given,,risk_adjustment,2025-06-30,30,2024-05-01\ngiven,,risk_adjustment,2026-06-30,20,2024-05-01\n",
        f"inputs/{OPENING}/balances.csv": "group,csm,paa_liability,unamortised_acquisition\n"
        "given,900,,40\nshort,,50,\n",
        f"inputs/{OPENING}/transition.csv": "group,fair_value,past_inflows,discounting,initial_ra,past_charges,"
        "past_payments,ra_released,past_units\nfair,-900,,,,,,,\nmodified,,800,-200,120,,,,30\nlinked,4500,,,,55,23,14,20\n",
        **period(FIRST, 0.04, 0.9),
        **period(SECOND, 0.02, 0.95),
        **period(THIRD, 0.025, 0.85),
        f"inputs/{FIRST}/groups.csv": GROUPS + "onerous,Life,GM,2025-01-01,c,,,locked_in,,,,,true,,,,\n"
        "bought,Life,GM,2025-02-01,c,,,,,business_combination,,,,,,,\n"
        "dollar,US,GM,2025-01-01,c,,USD,,,,,,,true,,,\n"
        "motor,Motor,PAA,2025-01-01,c,,,locked_in,,business_combination,,true,,,,,\n"
        "savings,Life,GM,2025-01-01,c,,,,,,,,,,,,\n"
        "yield,Life,GM,2025-01-01,c,,,effective_yield,,,,,,,,,\n"
        "treaty,Ceded,GM,2025-01-01,c,true,,,,,,,,,,,\n"
        "motor treaty,Ceded,PAA,2025-01-01,c,true,,,,,,,,,,,\n"
        "run-off cover,Ceded,GM,2025-01-01,c,true,,,,,true,,,,,,\n"
        "renewal,Life,GM,2026-01-01,c,,,,,,,,,,,,\n",
        f"inputs/{FIRST}/cashflows.csv": FLOWS
        + "".join(cover(g, new, DATES, 1000, 1100, acquisition=40, late="2027-12-31") for g in ("onerous", "motor"))
        + cover("bought", new, DATES, 1000, 1050)
        + cover("dollar", new, DATES, 1000, 600)
        + cover("savings", new, DATES, 500, 10, investment_component=800)
        + cover("yield", new, DATES, 200, 600)
        + "".join(cover(group, new, DATES, 300, 200, late="2027-12-31") for group in HELD)
        + f"dollar,{new},premium,{FIRST},70,2025-03-01\ndollar,{new},premium,{THIRD},30,2025-03-01\n",
        f"inputs/{FIRST}/covers.csv": "held_group,group,share\ntreaty,onerous,0.3\ntreaty,bought,0.2\n"
        "treaty,dollar,0.5\nmotor treaty,motor,0.25\n",
        f"inputs/{FIRST}/credit.csv": "group,default_probability,loss_given_default\ntreaty,0.02,0.5\n",
        f"inputs/{FIRST}/acquisition_payments.csv": "group,date,amount\nrenewal,2025-03-01,500\n",
        f"inputs/{FIRST}/acquisition_assets.csv": "group,net_inflows\nrenewal,300\n",
        f"inputs/{FIRST}/adjustments.csv": "group,debit,credit,amount,reason,author,reverse\n"
        "given,5100,2210,25,Late claim,Finance,true\n",
        f"inputs/{SECOND}/acquisition_assets.csv": "group,net_inflows\nrenewal,450\n",
        f"inputs/{SECOND}/cashflows.csv": FLOWS
        + "".join(
            flows(group, "non_financial", DATES[2:], claim=1400, risk_adjustment=150)
            for group in ("given", "onerous", "dollar", "linked", "motor")
        )
        + flows("treaty", "non_financial", DATES[2:], claim=900)
        + "".join(flows(group, "financial", DATES[2:], expense=20) for group in ("given", "linked", "yield"))
        + "given,non_financial,claim,2026-06-30,260,2024-05-01\ngiven,financial,claim,2026-06-30,270,2024-05-01\n"
        "given,non_financial,risk_adjustment,2026-06-30,35,2024-05-01\n"
        f"dollar,non_financial,premium,{THIRD},45,2025-03-01\nsavings,non_financial,investment_component,{THIRD},50,{SECOND}\n",
        f"inputs/{THIRD}/cashflows.csv": FLOWS + cover("renewal", new, DATES[2:], 1000, 500),
        f"inputs/{THIRD}/derecognitions.csv": "group,reason,share,consideration,claims,replacement\n"
        "given,transfer,0.3,200,true,\nmodified,modification,0.5,150,,renewal\nmodified,transfer,0.1,20,,\n"
        "motor,transfer,0.4,900,true,\nlinked,extinguished,0.2,500,,\n",
    }
