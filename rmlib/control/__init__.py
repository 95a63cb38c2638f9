"""Demand is known: what to sell."""

from rmlib._lazy import attach

__getattr__, __dir__, __all__ = attach(__name__)
