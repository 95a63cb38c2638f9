"""From CSV and Excel files, as people save them, to checked tables."""

from rmlib._lazy import attach

__getattr__, __dir__, __all__ = attach(__name__)
