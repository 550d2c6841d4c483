"""What each close stores for the report. Cell 2g is group g's remaining coverage, and 2g + 1 its incurred claims.

Amounts are in the book's currency.
"""

CELLS = "risk_cells"
"""One row a cell: its method, distribution, amount, and share of the deviation behind the confidence level."""
AMOUNTS = "risk_amounts"
"""By cell and risk: `alone`, before diversification, and `amount`, after it."""
STEPS = "risk_steps"
"""One row a cell and one column a step: the closing amount on the basis of that step."""
SHOCKS = "risk_shocks"
SIMULATIONS = "risk_simulated"
TESTS = "risk_tests"
MORTALITY = "risk_mortality"

STEP_NAMES = ("risk_adjustment", "risk_method", "risk_confidence")
"""The re-estimate on the last close's basis, then the change of method, then that of the confidence level."""
