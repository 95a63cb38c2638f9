"""From sales back to demand."""

from rmlib._lazy import attach

__getattr__, __dir__, __all__ = attach(__name__)
