"""The accounting policies that IFRS 17 leaves to the entity."""

from typing import Literal

from pydantic import Field

from rules.section import Section

Finance = Literal["profit_or_loss", "locked_in", "effective_yield", "crediting_rate", "book_yield"]


class Policy(Section):
    """A column of the same name in `groups` overrides a policy for one group."""

    finance: Finance = Field("profit_or_loss", description="What part of finance goes to OCI (¶88–89).")
    expense_acquisition: bool = Field(False, description="PAA: expense acquisition cash flows when paid (¶59(a)).")
    discount_claims: bool = Field(True, description="PAA: discount incurred claims (¶59(b)).")
    accrete_premiums: bool = Field(False, description="PAA: add interest to remaining coverage (¶56).")
    discount_ra: bool = Field(False, description="Discount the risk adjustment; its unwinding is finance (¶81).")
    discount_coverage_units: bool = Field(False, description="Discount later coverage units (B119).")
    late_cash: Literal["experience", "still_due"] = Field(
        "experience", description="What cash that is late or early becomes, unless a re-estimate moves it (B96–B97)."
    )
    amounts_due: bool = Field(False, description="Measure on the `due` table, and let cash settle it (¶33).")
    interim: Literal["period_to_period", "year_to_date"] = Field(
        "period_to_period", description="Keep interim estimates, or redo them from the start of the year (B137)."
    )


PAA_ONLY = {"expense_acquisition": "¶59(a)", "discount_claims": "¶59(b)", "accrete_premiums": "¶56"}
