"""What calls a notebook: parameters, execution, sweeps, pages and the command line."""

from rmlib._lazy import attach

__getattr__, __dir__, __all__ = attach(__name__)
