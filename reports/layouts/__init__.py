"""Layouts: the rows, labels, signs, subtotals and language of the reports, as data."""
