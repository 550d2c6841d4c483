"""The disclosure pack: every statement and note, with its checks, as a workbook and a page."""
