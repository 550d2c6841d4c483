"""The entity's choices for the risk adjustment, and the risks that it shocks."""
