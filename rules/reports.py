"""How the book's statements and notes are presented: the `[reports]` section."""

from itertools import pairwise
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, field_validator

from rules.section import Section
from rules.sensitivities import Sensitivity, distinct

Scale = Literal["units", "thousands", "millions"]
SCALES = {"units": 1, "thousands": 1_000, "millions": 1_000_000}


class Reports(Section):
    """None of these changes a posting."""

    layout: str = Field("en", description="Rows, labels and language: en, it, or a .toml file in the book's folder.")
    scale: Scale = Field("units", description="Amounts are shown in units, thousands or millions.")
    decimals: int | None = Field(
        None,
        ge=0,
        le=3,
        description="Decimals shown. By default the currency's in units, 0 in thousands, 1 in millions.",
    )
    reinsurance: Literal["gross", "net"] = Field(
        "gross", description="Show reinsurance held as premiums and recoveries, or as one amount (¶86)."
    )
    time_bands: tuple[int, ...] = Field(
        (1, 2, 3, 4, 5, 10), description="The years at which the bands of the CSM's run-off end (¶109, 109A)."
    )
    curve_terms: tuple[float, ...] = Field(
        (1, 3, 5, 10, 20, 30), description="The terms, in years, at which discount rates are shown (¶120)."
    )
    concentration: tuple[str, ...] = Field(
        ("portfolio",), description="The columns of `groups` by which concentrations are shown (¶127)."
    )
    sensitivities: Annotated[tuple[Sensitivity, ...], AfterValidator(distinct)] = Field(
        (), max_length=50, description="The shocks of `sensitivities` (¶128). By default, a set that suits the book."
    )

    @field_validator("time_bands", "curve_terms")
    @classmethod
    def _ascending(cls, years: tuple[float, ...]) -> tuple[float, ...]:
        if not years or years[-1] > 150 or any(later <= earlier for earlier, later in pairwise((0, *years))):
            raise ValueError("give years in ascending order, above 0 and up to 150, such as [1, 5, 10]")
        return years

    @field_validator("concentration")
    @classmethod
    def _named(cls, columns: tuple[str, ...]) -> tuple[str, ...]:
        if not columns or len(set(columns)) < len(columns):
            raise ValueError('name at least one column, and each only once, such as ["portfolio", "country"]')
        return columns
