"""The Solvency II side of a close: its inputs, the valuation and what is stored of it."""
