"""Risk-neutral scenarios, and the funds that options and guarantees are written on."""
