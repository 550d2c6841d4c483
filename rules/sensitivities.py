"""The shocks of the sensitivity analysis (¶128–129): `[[reports.sensitivities]]`."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from rules.section import Section

Relative = Annotated[float, Field(ge=-1, le=3, strict=True)]
Points = Annotated[float, Field(ge=-0.1, le=0.1, strict=True)]

SCALED = ("claims", "expenses", "premiums")
PROJECTED = ("mortality", "disability", "lapse", "inflation", "equities")
"""These need contracts that the book projects itself."""
MARKET = ("rates", "equities", "underlying", "currencies")
SIZES = (*SCALED, *PROJECTED, "rates", "underlying", "currencies")


class Sensitivity(Section):
    """A change at the closing date. Sizes are fractions, and those of one shock apply together."""

    name: str = Field(min_length=1, description="Its line in the report, and its name in `shocked_cashflows`.")
    label: str = Field("", description="What the report shows. By default, its sizes in words.")
    claims: Relative = Field(0, description="The change in all claims still to be paid.")
    expenses: Relative = Field(0, description="The change in all expenses still to be paid.")
    premiums: Relative = Field(0, description="The change in all premiums still to be received.")
    mortality: Relative = Field(0, description="The change in death rates.")
    disability: Relative = Field(0, description="The change in disability rates.")
    lapse: Relative = Field(0, description="The change in lapse rates.")
    inflation: Points = Field(0, description="Added to the yearly inflation of expenses.")
    equities: Relative = Field(0, description="The change in the value of the funds' equities.")
    rates: Points = Field(0, description="Added to every spot rate of the closing curves.")
    underlying: Relative = Field(0, description="The change in the fair value of all underlying items.")
    currencies: Annotated[float, Field(gt=-1, le=3, strict=True)] = Field(
        0, description="The change in the closing rate of every other currency."
    )
    portfolios: tuple[str, ...] = Field((), description="Shock only these portfolios, and the reinsurance of them.")

    @property
    def sizes(self) -> dict[str, float]:
        return {name: size for name in SIZES if (size := getattr(self, name))}

    @property
    def is_market(self) -> bool:
        return bool(self.sizes) and set(self.sizes) <= set(MARKET)

    @property
    def wording(self) -> str:
        said = [f"{_WORDS[name]} {size * 100:+.4g}%".replace("-", "−") for name, size in self.sizes.items()]
        text = ", ".join(said) or self.name.replace("_", " ")
        return self.label or text[0].upper() + text[1:] + f" ({', '.join(self.portfolios)})" * bool(self.portfolios)

    @model_validator(mode="after")
    def _market_wide(self) -> Self:
        if self.portfolios and (self.rates or self.currencies):
            raise ValueError("interest and exchange rates move for every portfolio, so leave out `portfolios`")
        return self


_WORDS = {name: name for name in SIZES} | {
    "lapse": "lapses",
    "inflation": "expense inflation",
    "rates": "interest rates",
    "underlying": "underlying items",
    "currencies": "other currencies",
}


def distinct(shocks: tuple[Sensitivity, ...]) -> tuple[Sensitivity, ...]:
    if len({shock.name for shock in shocks}) < len(shocks):
        raise ValueError("give each shock a name of its own")
    return shocks
