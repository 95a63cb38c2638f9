"""Seat control beside revmng, on equal answers. Building the demands counts in our time."""

import numpy as np
import revmng
from harness import Result, best_time, main, peak_memory
from scipy import stats

import rmlib


def cabin(classes: int, seats: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Fares, means and deviations for a flight whose demand is a fifth above its seats."""
    means = np.linspace(1, 2, classes)
    means *= 1.2 * seats / means.sum()
    return np.linspace(1000, 200, classes), means, 0.35 * means


def exact_optimum() -> Result:
    fares, means, sds = cabin(10, 150)
    classes = list(zip(fares.tolist(), means.tolist(), sds.tolist(), strict=True))

    def ours() -> list[int]:
        return rmlib.optimal_protection(fares, stats.norm(means, sds), 150).tolist()

    def theirs() -> list[int]:
        return list(revmng.optimal_protection_levels(classes, 150).protection_levels)

    assert ours() == theirs()
    return ratio("exact optimum, 10 classes and 150 seats", best_time(ours, 20), best_time(theirs, 20), 5)


def many_flights() -> Result:
    fares, means, sds = cabin(10, 150)
    scale = np.random.default_rng(0).uniform(0.5, 1.5, (10_000, 10))
    means, sds = means * scale, sds * scale
    flights = [
        list(zip(fares.tolist(), *pair, strict=True))
        for pair in zip(means.tolist(), sds.tolist(), strict=True)
    ]

    def ours() -> np.ndarray:
        return rmlib.emsr_b(fares, stats.norm(means, sds))

    def theirs() -> list[tuple[float, ...]]:
        return [revmng.emsr_b(flight, 1000).protection_levels for flight in flights]

    np.testing.assert_allclose(ours(), theirs(), atol=1e-5)
    return ratio("EMSRb, 10,000 flights of 10 classes", best_time(ours), best_time(theirs, 3), 20)


def ratio(name: str, ours: float, theirs: float, target: float) -> Result:
    detail = f"{ours * 1e3:.2f} ms against {theirs * 1e3:.1f} ms"
    return Result(f"{name}, times as fast as revmng", theirs / ours, at_least=target, detail=detail)


def run() -> list[Result]:
    fares, means, sds = cabin(26, 850)
    memory = peak_memory(lambda: rmlib.optimal_protection(fares, stats.norm(means, sds), 850))
    return [exact_optimum(), many_flights(), Result("26 classes and 850 seats, MB", memory, at_most=100)]


if __name__ == "__main__":
    main(run)
