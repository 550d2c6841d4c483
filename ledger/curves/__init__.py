"""Curves that a close reads from EIOPA's workbook, or derives from other curves."""
