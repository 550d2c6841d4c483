"""Reports on contracts: why each is where it is, and the profit test."""
