"""What Solvency II prescribes, as dated and cited data, and what a book may choose."""
