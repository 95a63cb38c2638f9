"""Revenue management with censored demand: what to sell, what sales reveal, and the two in a loop.

Classes run from the dearest fare to the cheapest. Protection levels are nested. "Sold out" means that
demand was at least the sales. See ``rmlib.demand`` for what counts as a demand.
"""

from importlib import import_module
from typing import Any

# A name loads on first use, so that the command line starts without waiting for SciPy.
_HOMES = {
    "NotIdentifiedError": "errors",
    "optimal_protection": "control.nested",
    "expected_revenue": "control.nested",
    "emsr_a": "control.emsr",
    "emsr_b": "control.emsr",
    "discount_limit": "control.two_class",
    "overbooking_limit": "control.overbooking",
    "choice_control": "control.choice",
    "max_entropy": "estimation.max_entropy",
    "kaplan_meier": "estimation.kaplan_meier",
    "censored_regression": "estimation.censored_regression",
    "risk_ratio": "estimation.risk_ratio",
    "Scenario": "learning.buy_up",
    "BuyUpModel": "learning.buy_up",
    "read_sales": "files.sales",
    "read_offers": "files.offers",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'rmlib' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"rmlib.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
