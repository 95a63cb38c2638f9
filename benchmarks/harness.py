"""What every benchmark shares: timing, memory, and a line for each target."""

import sys
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Result:
    """A measured value, its target, and the raw figures behind it."""

    name: str
    value: float
    at_least: float | None = None
    at_most: float | None = None
    detail: str = ""

    @property
    def met(self) -> bool:
        return (self.at_least is None or self.value >= self.at_least) and (
            self.at_most is None or self.value <= self.at_most
        )

    def __str__(self) -> str:
        bounds = ((">=", self.at_least), ("<=", self.at_most))
        target = " and ".join(f"{sign} {bound:g}" for sign, bound in bounds if bound is not None)
        verdict = ("met" if self.met else "MISSED") if target else ""
        return f"{verdict:6} {self.name}: {self.value:.3g} (target {target or 'none'})  {self.detail}"


def best_time(work: Callable[[], object], repeats: int = 5) -> float:
    """The least wall-clock seconds of several calls, which leaves out warm-up and the machine's noise."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def peak_memory(work: Callable[[], object]) -> float:
    """The most megabytes that Python and NumPy hold at once for one call."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def main(run: Callable[[], list[Result]]) -> None:
    """Print the results, and exit non-zero if a target was missed."""
    results = run()
    print(*results, sep="\n")
    sys.exit(not all(result.met for result in results))
