"""What the Standard, the regulation and the entity say. Internal: only `ifrs17` is public."""
