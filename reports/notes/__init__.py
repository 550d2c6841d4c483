"""The notes to the financial statements."""
