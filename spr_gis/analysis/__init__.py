"""Scenarios to plans, and what many plans tell together."""
