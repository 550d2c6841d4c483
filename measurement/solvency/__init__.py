"""The mathematics of the Solvency II balance sheet and standard formula."""
