"""The close: from a period's inputs to its journal."""
