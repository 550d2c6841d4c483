"""Two years of a small insurer, with no interest, so that every figure can be worked out by hand.

| group | terms | at recognition |
|---|---|---|
| Endowment | 1,000 in and 80 of acquisition at once; claims of 200 and risk of 10 for four years | CSM 80 |
| Bought | 100 in; claims of 80 and then 70 | loss 50 |
| Term | claims of 40 for two years, each paid for with 100 a year later, so an asset | CSM 120 |
| Motor | PAA: 600 in; claims of 2025 paid as 300, 120 and 60, with risk of 12 | |
| Treaty | PAA, held: a quarter of Motor | |

Endowment's first claims are 10 more than expected. In 2026 Motor pays 130, and its last payment is revised to 75.
"""

from tests.books import cash, files, flows

FIRST, SECOND = "2025-12-31", "2026-12-31"
START, ACCIDENT = "2025-01-01", "2025-06-30"
YEARS = (FIRST, SECOND, "2027-12-31", "2028-12-31")
PAYMENTS = [(day, ACCIDENT) for day in ("2025-09-30", "2026-06-30", "2027-06-30")]
GROUPS = """
    group,portfolio,segment,model,recognised,curve,held,acquired,country,rating
    Endowment,Savings,Life,GM,2025-01-01,base,,,IT,
    Bought,Savings,Life,GM,2025-01-01,base,,transfer,FR,
    Term,Protection,Life,GM,2025-01-01,base,,,IT,
    Motor,Property,Non-life,PAA,2025-01-01,base,,,IT,
    Treaty,Ceded,Non-life,PAA,2025-01-01,base,true,,DE,A
"""


def joined(first, *others):
    return "\n".join([first, *(table.partition("\n")[2] for table in others)])


def motor(group, share, **others):
    claims = {when: amount * share for when, amount in zip(PAYMENTS, (300, 120, 60), strict=True)}
    return flows(group, premium={START: 600 * share}, claim=claims, coverage_units={FIRST: 1}, **others)


def plain(settings="", **tables):
    def yearly(amount, years):
        return dict.fromkeys(YEARS[:years], amount)

    endowment = {"premium": {START: 1000}, "acquisition": {START: 80}}
    own = {
        "groups_1": GROUPS,
        "cashflows_1": joined(
            flows(
                "Endowment",
                **endowment,
                claim=yearly(200, 4),
                risk_adjustment=yearly(10, 4),
                coverage_units=yearly(1, 4),
            ),
            flows("Bought", premium={START: 100}, claim={FIRST: 80, SECOND: 70}, coverage_units=yearly(1, 2)),
            flows("Term", premium=dict.fromkeys(YEARS[1:3], 100), claim=yearly(40, 2), coverage_units=yearly(1, 2)),
            motor("Motor", 1, risk_adjustment={PAYMENTS[2]: 12}),
            motor("Treaty", 0.25),
        ),
        "actuals_1": joined(
            cash("Endowment", **endowment, claim={FIRST: 210}),
            cash("Bought", premium={START: 100}, claim={FIRST: 80}),
            cash("Term", claim={FIRST: 40}),
            cash("Motor", premium={START: 600}, claim={PAYMENTS[0]: 300}),
            cash("Treaty", premium={START: 150}, claim={PAYMENTS[0]: 75}),
        ),
        "on_demand_1": "group,amount\nEndowment,640",
        "cashflows_2": flows("Motor", "non_financial", claim={PAYMENTS[2]: 75}),
        "actuals_2": joined(
            cash("Endowment", claim={SECOND: 200}),
            cash("Bought", claim={SECOND: 70}),
            cash("Term", premium={SECOND: 100}, claim={SECOND: 40}),
            cash("Motor", claim={PAYMENTS[1]: 130}),
            cash("Treaty", claim={PAYMENTS[1]: 30}),
        ),
    }
    return files(settings, ends=YEARS[:2], **own | tables)
