"""The Solvency II balance sheet, the capital requirement and the bridge from IFRS 17."""
