"""Projects contracts to cash flows, month by month."""
