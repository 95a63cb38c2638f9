"""Demand is known: what to sell."""
