"""The risk adjustment for non-financial risk (¶37, B86–B92)."""
