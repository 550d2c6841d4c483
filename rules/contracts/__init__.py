"""What the Standard and the entity say about single contracts: scope, components and eligibility."""
