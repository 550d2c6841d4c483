"""The reports on non-life reserves and capital."""
