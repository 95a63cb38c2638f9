"""Estimation and control in a loop."""

from rmlib._lazy import attach

__getattr__, __dir__, __all__ = attach(__name__)
