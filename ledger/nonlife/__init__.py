"""Non-life inputs, and what the close makes of them."""
