"""Revenue management with censored demand: what to sell, what sales reveal, and the two in a loop.

Classes run from the dearest fare to the cheapest. Protection levels are nested. "Sold out" means that
demand was at least the sales. See ``rmlib.demand`` for what counts as a demand.
"""

import re
from pathlib import Path

from rmlib._lazy import attach

__version__ = "0.1.0"

_STUB = Path(__file__).with_suffix(".pyi").read_text(encoding="utf-8")
_HOMES = {name: home for home, name in re.findall(r"from (rmlib\.\S+) import \(?\s*(\w+)", _STUB)}
__getattr__, __dir__, __all__ = attach(__name__, _HOMES)
