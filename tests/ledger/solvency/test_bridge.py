"""The steps of the bridge lead from the ledger to technical provisions that were computed without it."""

from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

STEPS = ("ifrs", "csm", "risk_adjustment", "paa", "scope", "boundaries", "expenses", "receivables", "discount")
STEPS += ("risk_margin", "default")
DEFAULT = {"AA": 0.0001, "BB": 0.012}

amounts = st.integers(1, 10**7).map(lambda cents: cents / 100)
rates = st.integers(-100, 800).map(lambda points: points / 10_000)
flows = st.tuples(
    st.sampled_from(["premium", "claim", "expense", "risk_adjustment"]), st.integers(1, 12), amounts, st.booleans()
)
groups = st.fixed_dictionaries(
    {
        "model": st.sampled_from(["GM", "PAA"]),
        "held": st.booleans(),
        "currency": st.sampled_from(["EUR", "USD"]),
        "line": st.sampled_from(["other_life", "fire", "medical"]),
        "rating": st.sampled_from(list(DEFAULT)),
        "premium": amounts,
        "flows": st.lists(flows, max_size=6),
        "boundary": st.sampled_from([3, 30]),
        "overheads": st.sampled_from([0, 0.25]),
        "receivables": st.sampled_from([0, 12.5]),
    }
)


def files(book, ifrs_rate, rate, outside):
    tables = {
        "groups": ["group,portfolio,model,recognised,curve,held,currency"],
        "cashflows": ["group,step,kind,date,amount,incurred"],
        "actuals": ["group,kind,date,amount"],
        "solvency_groups": ["group,line_of_business,rating,boundary,overheads,receivables", "Deposits,linked,,,,"],
        "solvency_cashflows": [
            "group,step,kind,date,amount",
            f"Deposits,scope,investment_component,2028-12-31,{outside}",
        ],
        "curves": [
            "curve,date,term,rate",
            "I,2024-12-31,1,0.02",
            f"I,2025-12-31,1,{ifrs_rate}",
            f"RF,2025-12-31,1,{rate}",
        ],
        "fx": ["currency,closing,average", "USD,0.9,0.95"],
        "assets": ["name,kind,value,carrying_amount", "Land,property,900000,800000", "Brand,goodwill,0,500"],
        "other_liabilities": [
            "name,kind,value,carrying_amount,tier",
            "Notes,subordinated,900,1000,2",
            "D,investment_contracts,0,70,",
        ],
    }
    for name, group in enumerate(book):
        held = str(group["held"]).lower()
        tables["groups"].append(f"G{name},P{name % 2}{held},{group['model']},2025-01-01,I,{held},{group['currency']}")
        tables["actuals"].append(f"G{name},premium,2025-01-01,{group['premium']}")
        terms = f"{group['line']},{group['rating']},{2025 + group['boundary']}-12-31,{group['overheads']}"
        tables["solvency_groups"].append(f"G{name},{terms},{group['receivables']}")
        rows = [
            f"premium,2025-01-01,{group['premium']},",
            "coverage_units,2025-06-30,1,",
            "coverage_units,2037-12-31,2,",
        ]
        for kind, year, amount, incurred in [("claim", 2, 1, False), *group["flows"]]:
            rows.append(f"{kind},{2025 + year}-12-31,{amount},{'2025-06-30' * (incurred and kind != 'premium')}")
        tables["cashflows"] += [f"G{name},new_business,{row}" for row in rows]
    toml = 'entity = "Test"\ncurrency = "EUR"\nopening = 2024-12-31\n[solvency]\ncurve = "RF"\ntax_rate = 0.3\n'
    written = {f"inputs/2025-12-31/{name}.csv": "\n".join(rows) + "\n" for name, rows in tables.items()}
    return written | {"book.toml": toml + '[solvency.currencies.USD]\ncurve = "RF"\n'}


def best_estimate(group, rate):
    """One flow at a time, with nothing of the product."""
    total = group["receivables"] * (-1 if group["held"] else 1)
    for kind, year, amount, incurred in [("claim", 2, 1, False), *group["flows"]]:
        if kind == "risk_adjustment" or (year > group["boundary"] and not (incurred and kind != "premium")):
            continue
        amount *= {"premium": -1, "claim": 1, "expense": 1 + group["overheads"]}[kind]
        if group["held"] and kind != "premium":
            amount *= 1 - 0.5 * (1 - (1 - DEFAULT[group["rating"]]) ** year)
        total += amount / (1 + rate) ** year
    return total * (0.9 if group["currency"] == "USD" else 1)


@settings(max_examples=25)
@given(st.lists(groups, min_size=1, max_size=5), rates, rates, amounts)
def test_the_steps_add_up_to_independent_provisions_with_nothing_left_over(in_memory, book, ifrs_rate, rate, outside):
    closed = in_memory(files(book, ifrs_rate, rate, outside))
    bridge, sheet, position = map(closed.figures, ("solvency-bridge", "solvency-balance-sheet", "position"))
    issued, held = (sum(best_estimate(each, rate) for each in book if each["held"] == side) for side in (False, True))
    provisions = issued + outside / (1 + rate) ** 3 + sheet.get(("lines", "risk_margin"), 0)

    def added(column):
        return sum(bridge.get((step, column), 0) for step in STEPS)

    assert bridge["ifrs", "total"] == approx(
        position["insurance_liabilities", "total"] - position["insurance_assets", "total"]
    )
    assert (added("total"), added("held")) == approx((provisions, held), abs=1e-6)
    assert sheet["lines", "technical_provisions"] == approx(provisions, abs=1e-6)
    for split in ("portfolio:", "line:"):
        columns = {key[1] for key in bridge if key[1].startswith(split)}
        assert sum(map(added, columns)) == approx(provisions, abs=1e-6)
    equity = sum(bridge[line] for line in bridge if str(line).startswith(("equity.", "ifrs_equity")))
    assert equity == approx(sheet["own_funds", "total"], abs=1e-6)
    assert (bridge["ifrs_equity", "total"], bridge["excess", "total"]) == approx(
        (sheet["R1000", "ifrs"], sheet["R1000", "solvency"]), abs=1e-6
    )


POLICY = {
    "groups": "T,Term,GM,2025-12-31,IFRS,other_life,,",
    "cashflows": """
        T,new_business,premium,2025-12-31,1000,
        T,new_business,claim,2026-12-31,520,
        T,new_business,expense,2026-12-31,104,
        T,new_business,premium,2027-12-31,108.16,
        T,new_business,risk_adjustment,2026-12-31,30,
        T,new_business,coverage_units,2027-12-31,1,""",
    "actuals": "group,kind,date,amount\nT,premium,2025-12-31,1000",
    "solvency_groups": "group,boundary,overheads,payables\nT,2026-12-31,0.5,7",
    "ifrs_rate": 0.04,
}


def test_each_step_has_its_own_amount_and_what_was_filed_differs_in_one_line(insurer):
    filed = "figure,value\nrisk_margin,11\nfiled_technical_provisions,700\nfiled_own_funds,300\nifrs_equity,5"
    bridge = insurer(solvency_figures=filed, **POLICY).figures("solvency-bridge")
    expected = {"ifrs": 1000, "csm": -470, "risk_adjustment": -30, "boundaries": 100, "expenses": 50, "receivables": -7}
    expected |= {"discount": 26, "risk_margin": 11, "solvency": 680, "unexplained": 20}
    expected |= {"ifrs_equity": 0, "unexplained_equity": -5, "own_funds": 313, "unexplained_own_funds": -13}
    assert {line: bridge[line] for line in expected} == approx(expected, abs=1e-9)


def test_a_manual_adjustment_shows_as_its_own_step(insurer):
    adjustment = "group,debit,credit,amount,reason,author\nT,5100,2210,40,Late claim,Finance"
    bridge = insurer(adjustments=adjustment, **POLICY).figures("solvency-bridge", group="T")
    assert (bridge["ifrs"], bridge["manual"], bridge["discount"]) == approx((1040, -40, 26))
