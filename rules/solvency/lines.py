"""The lines of business, and where each belongs in the template and in the standard formula."""

from typing import Literal, NamedTuple, get_args

LineName = Literal[
    "motor_liability", "other_motor", "marine", "fire", "general_liability", "credit", "legal_expenses", "assistance",
    "miscellaneous", "np_casualty", "np_marine", "np_property",
    "medical", "income_protection", "workers_compensation", "np_health",
    "health_slt", "medical_slt", "with_profits", "linked", "other_life",
]  # fmt: skip
LINES: tuple[str, ...] = get_args(LineName)
UNASSIGNED = len(LINES)
"""The index of groups that have no line of business."""
ENTITY = UNASSIGNED + 1
"""The index of capital that belongs to no line: that of the assets, and of figures given for the whole entity."""
PLACES = (*LINES, "unassigned", "entity")
MEDICAL_SLT, WITH_PROFITS, LINKED, OTHER_LIFE = map(
    LINES.index, ("medical_slt", "with_profits", "linked", "other_life")
)

NON_LIFE = range(12)
HEALTH_NON_SLT = range(12, 16)
HEALTH_SLT = range(16, 18)
LIFE = range(18, 21)
NON_LIFE_TECHNIQUE = range(16)
LIFE_TECHNIQUE = range(16, 21)


class Rows(NamedTuple):
    as_a_whole: str
    best_estimate: str
    risk_margin: str
    recoverables: str


TEMPLATE_ROWS = (
    *[Rows("R0530", "R0540", "R0550", "R0290")] * len(NON_LIFE),
    *[Rows("R0570", "R0580", "R0590", "R0300")] * len(HEALTH_NON_SLT),
    *[Rows("R0620", "R0630", "R0640", "R0320")] * len(HEALTH_SLT),
    Rows("R0660", "R0670", "R0680", "R0330"),
    Rows("R0700", "R0710", "R0720", "R0340"),
    Rows("R0660", "R0670", "R0680", "R0330"),
    Rows("unassigned_provisions", "unassigned_provisions", "unassigned_provisions", "unassigned_recoverables"),
)

LABELS = {name: name.replace("_", " ").capitalize() for name in PLACES} | {
    "marine": "Marine, aviation and transport",
    "fire": "Fire and other damage to property",
    "credit": "Credit and suretyship",
    "np_casualty": "Non-proportional casualty",
    "np_marine": "Non-proportional marine",
    "np_property": "Non-proportional property",
    "medical": "Medical expenses",
    "workers_compensation": "Workers’ compensation",
    "np_health": "Non-proportional health",
    "health_slt": "Health similar to life",
    "medical_slt": "Medical expenses similar to life",
    "linked": "Index-linked and unit-linked",
    "unassigned": "No line of business",
    "entity": "Assets and the entity as a whole",
}
