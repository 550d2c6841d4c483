"""The open IFRS 17 subledger."""
