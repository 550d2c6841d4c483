"""The measurement models.

A close has two halves. `valuation` reduces a batch of groups' rows to a few sums for each group, and is where the time
goes. `roll` then turns those sums into movements for the whole book at once, in whole minor units.
"""
