"""The risk adjustment in the close: from a period's inputs to rows of `cashflows`."""
