"""Where a world's customers come from: markets with a schedule, or a series that is replayed."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import stats

from rmlib._checks import Floats, Ints
from rmlib.learning._sampling import Sampler, cumulative

#: The most chances in all of a world's joint tables, which then take 400 MB.
MAX_ENTRIES = 50_000_000


class Period(NamedTuple):
    """One period's demands and buy-up rate on each path, and its expected revenue at each limit from 0."""

    discount: Ints
    full: Ints
    buy_up: Floats
    revenues: Floats


class Market(NamedTuple):
    """A joint table of the two demands, a buy-up rate, and the expected revenue at each limit from 0."""

    joint: Floats
    buy_up: float
    revenues: Floats


@dataclass(frozen=True)
class Schedule:
    """Market j is in force from period ``starts[j]``; or, given a ``prior``, one is drawn for each path."""

    markets: list[Market]
    starts: tuple[int, ...] = (1,)
    prior: Floats | None = None

    def __post_init__(self) -> None:
        check_entries(len(self.markets), *self._shape())

    def periods(self, rng: np.random.Generator, paths: range, count: int) -> Iterator[Period]:
        rows, columns = self._shape()
        tables = np.zeros((len(self.markets), rows, columns))
        for table, market in zip(tables, self.markets, strict=True):
            table[: len(market.joint), : market.joint.shape[1]] = market.joint
        draw = Sampler(cumulative(tables.reshape(len(tables), -1)))
        buy_up = np.array([market.buy_up for market in self.markets])
        revenues = np.array([market.revenues for market in self.markets])
        in_force = np.zeros(len(paths), np.int64)
        if self.prior is not None:
            in_force = Sampler(cumulative(self.prior))(rng.random(len(paths)))
        for period in range(1, count + 1):
            if period in self.starts[1:]:
                in_force = in_force + 1
            discount, full = np.divmod(draw(rng.random(len(paths)), in_force), columns)
            yield Period(discount, full, buy_up[in_force], revenues[in_force])

    def _shape(self) -> list[int]:
        return np.max([market.joint.shape for market in self.markets], axis=0).tolist()


@dataclass(frozen=True)
class Replay:
    """Demands shaped (paths, periods). A single row serves every path."""

    discount: Ints
    full: Ints
    buy_up: float
    capacity: int
    discount_fare: float
    full_fare: float

    def periods(self, rng: np.random.Generator, paths: range, count: int) -> Iterator[Period]:
        rows = np.array(paths) % len(self.discount)
        for period in range(count):
            discount, full = self.discount[rows, period], self.full[rows, period]
            revenues = self._revenues(discount[:, None], full[:, None])
            yield Period(discount, full, np.full(len(rows), self.buy_up), revenues)

    def _revenues(self, discount: Ints, full: Ints) -> Floats:
        """With both demands given, only the number K who buy up is left to average over."""
        sold = np.minimum(discount, np.arange(self.capacity + 1))
        seats = np.minimum(full, self.capacity - sold)
        revenues = self.discount_fare * sold + self.full_fare * seats
        if self.buy_up:
            refused, spare, alpha = discount - sold, self.capacity - sold - seats, self.buy_up
            # E min(K, spare) = E[K; K < spare] + spare P(K >= spare)
            fewer = refused * alpha * stats.binom.cdf(spare - 2, np.maximum(refused - 1, 0), alpha)
            revenues += self.full_fare * (fewer + spare * stats.binom.sf(spare - 1, refused, alpha))
        return revenues


def check_entries(tables: int, rows: int, columns: int) -> None:
    if tables * rows * columns > MAX_ENTRIES:
        raise ValueError(
            f"the world is too large: {tables:,} x {rows:,} x {columns:,} chances, by market, discount "
            f"demand and full-fare demand, and the most is {MAX_ENTRIES:,}"
        )


def buy_ups(rng: np.random.Generator, period: Period, capacity: int) -> Ints:
    """How many ask to buy up at each limit from 0. A customer who would does so under every policy."""
    asking = np.zeros((len(period.discount), capacity + 1), np.int64)
    if period.buy_up.any():
        came = np.arange(capacity) < period.discount[:, None]
        asking[:, :-1] = came & (rng.random(came.shape) < period.buy_up[:, None])
        asking[:, -1] = rng.binomial(np.maximum(period.discount - capacity, 0), period.buy_up)
    return asking[:, ::-1].cumsum(axis=1)[:, ::-1]
