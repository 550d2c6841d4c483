import pytest

FIRST, SECOND = "inputs/2025-12-31", "inputs/2026-12-31"


@pytest.fixture
def insurer(make_book):
    """Four years of cover for 850, with claims of 200 a year and no interest: the CSM is 50 at first.

    The first two years are closed, so 25 of it is left, with 400 of claims to come. A treaty takes 30% for 270.
    """

    def make(settings="", rate=0.0, treaty=False, **others):
        groups = {"A": (850, 200)} | ({"T": (270, 60)} if treaty else {})
        flows = "".join(
            f"{group},new_business,premium,2025-01-01,{premium}\n"
            + "".join(
                f"{group},new_business,claim,{year}-12-31,{claim}\n{group},new_business,coverage_units,{year}-12-31,1\n"
                for year in range(2025, 2029)
            )
            for group, (premium, claim) in groups.items()
        )
        files = {
            "book.toml": f'entity = "E"\ncurrency = "EUR"\nopening = 2024-12-31\n{settings}',
            f"{FIRST}/groups.csv": "group,portfolio,model,recognised,curve,held\nA,P,GM,2025-01-01,c,\n"
            + "T,R,GM,2025-01-01,c,true\n" * treaty,
            f"{FIRST}/covers.csv": "held_group,group,share\n" + "T,A,0.3\n" * treaty,
            f"{FIRST}/cashflows.csv": "group,step,kind,date,amount\n" + flows,
            f"{FIRST}/curves.csv": f"curve,date,term,rate\nc,2024-12-31,1,{rate}\nc,2025-12-31,1,{rate}\n",
            f"{SECOND}/curves.csv": f"curve,date,term,rate\nc,2026-12-31,1,{rate}\n",
            f"{FIRST}/actuals.csv": "group,kind,date,amount\n"
            + "".join(f"{g},premium,2025-01-01,{p}\n{g},claim,2025-12-31,{c}\n" for g, (p, c) in groups.items()),
            f"{SECOND}/actuals.csv": "group,kind,date,amount\n"
            + "".join(f"{g},claim,2026-12-31,{c}\n" for g, (_, c) in groups.items()),
        }
        book = make_book(files | {f"{SECOND}/{name}.csv": text for name, text in others.items()})
        book.close()
        return book

    return make


@pytest.fixture
def figures():
    return lambda rows: rows.set_index(["line", "column"])["amount"]
