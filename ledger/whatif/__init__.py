"""Closes that post nothing: under a shock, on other terms, or of the years to come."""
