"""The `[contracts]` section of book.toml."""

from typing import Annotated

from pydantic import AfterValidator, Field

from rules.section import Section

BATCHES = 20
"""Scenarios are valued in this many batches to measure the Monte Carlo error."""


def _fraction(share: float) -> float:
    if share > 1:
        raise ValueError(f"This is a fraction: write {share / 100:g} for {share:g}%.")
    return share


def _whole_batches(scenarios: int) -> int:
    if scenarios % (2 * BATCHES):
        raise ValueError(f"Scenarios come in {BATCHES} batches of pairs: give a multiple of {2 * BATCHES}.")
    return scenarios


Share = Annotated[float, Field(ge=0), AfterValidator(_fraction)]


class Stresses(Section):
    """What a contract must withstand, one stress at a time, to be resilient (¶16(b), 19). Zero leaves one out."""

    mortality: Share = Field(0.1, description="Death rates, up and down.")
    disability: Share = Field(0.1, description="Disability rates, up.")
    lapse: Share = Field(0.25, description="Lapse rates, up and down.")
    expense: Share = Field(0.1, description="Running expenses, up.")
    claims: Share = Field(0.1, description="Non-life claims, up. The PAA test moves all claims by this, both ways.")
    rates: Share = Field(0.01, description="Added to and taken from the whole curve, also in the PAA test.")


class Contracts(Section):
    significant_risk: Share = Field(0.05, description="The least extra benefit that is significant, as a share (B18).")
    issues_insurance: bool = Field(False, description="The entity issues insurance that this book lacks (¶3(c)).")
    substantial_share: Share = Field(0.5, description="VFA: the least share of the fund's returns (B101(b)).")
    substantial_variation: Share = Field(0.5, description="VFA: the least variation with the fund (B101(c)).")
    paa_tolerance: Share = Field(0.05, description="PAA: the widest gap to the GM, as a share of premiums (¶53(a)).")
    mutualised: tuple[str, ...] = Field((), description="Portfolios under the EU's exemption from annual cohorts.")
    scenarios: Annotated[int, Field(ge=2 * BATCHES, le=20_000), AfterValidator(_whole_batches)] = Field(
        1000, description="Risk-neutral scenarios for options and guarantees (B48)."
    )
    seed: int = Field(0, ge=0, description="The seed of those scenarios.")
    stresses: Stresses = Field(default_factory=Stresses)
