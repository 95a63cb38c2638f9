"""The Bellman equations (6) and (7) of Luo, Guo and Wang, solved by summing over every outcome.

The recursion runs on *loss*: what a seller earns less than one who knows the scenario. The chance of an
outcome times the least loss after it is the same function of prior times likelihood, so these *weights* are
never scaled to sum to one. They have a row for each history and a column for each scenario.
"""

import math
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from rmlib._checks import TIE, Floats
from rmlib.learning._buy_up.tables import Tables

#: The most histories, and the most histories x limits x scenarios. Either takes a minute or two.
MAX_HISTORIES = 1e9
MAX_STEPS = 1e12
#: Numbers handled at a time, few enough to stay in the processor's cache.
CHUNK = 2**17
#: Losses that sum to less than this share of a fare are left out. It is a hundredth of a tie.
NEGLIGIBLE = TIE / 100

#: Outcomes as rows of likelihoods, a table at a time so that memory stays small.
Block = Iterable[Floats]


def future_revenue(
    tables: Tables, prior: Floats, periods: int, seen: bool, factor: float
) -> tuple[float, Floats]:
    """The most that ``periods`` more periods earn after a first limit of 0, and what each seat adds to it."""
    allowed = tables.revenues[:, tables.min_limit :]
    horizon = periods if factor == 1 else (1 - factor**periods) / (1 - factor)
    clairvoyant = horizon * float(prior @ allowed.max(axis=1))
    if np.count_nonzero(prior) == 1 or allowed.shape[1] == 1:
        return clairvoyant, np.zeros(tables.capacity)

    solver = _Solver(tables, prior, seen, factor)
    solver.check_size(periods)
    opened, closed = solver.first_losses(periods)
    # Limits b and b + 1 differ only where discount demand reaches b. Summing those outcomes alone keeps the
    # step accurate even where they are very rare.
    steps = closed[:-1] - opened - closed[1:]
    steps[np.abs(steps) <= 10 * NEGLIGIBLE * tables.full_fare * solver.reach[:-1]] = 0
    return clairvoyant - closed[0], steps


class _Solver:
    def __init__(self, tables: Tables, prior: Floats, seen: bool, factor: float) -> None:
        self.tables, self.seen, self.factor = tables, seen, factor
        self.live = np.flatnonzero(prior)
        self.prior = prior[self.live]
        revenues = tables.revenues[self.live]
        self.regrets = (revenues[:, tables.min_limit :].max(axis=1, keepdims=True) - revenues).T
        # A limit outside the scenarios' own best limits loses to a nearer one, by Proposition 1.
        best = tables.min_limit + self.regrets[tables.min_limit :].argmin(axis=0)
        self.own_regrets = self.regrets[np.unique(best)]
        self.other_regrets = self.regrets[np.setdiff1d(np.arange(best.min(), best.max()), best)]
        self.least_other_regret = self.other_regrets.min(axis=0, initial=self.regrets.max())

        self.discount = tables.outcomes.discount[:, self.live]
        self.full = tables.outcomes.full[:, self.live]
        self.full_tail = tables.outcomes.full_tail[:, self.live]
        self.reach = (self.discount @ self.prior)[::-1].cumsum()[::-1][: tables.capacity + 1]
        self.demands = np.flatnonzero(self.discount.any(axis=1))
        # Where the scenarios agree on full-fare demand, it teaches nothing and need not be listed.
        self.full_is_known = bool((self.full == self.full[:, :1]).all())
        self.full_demands = self.full[self.full.any(axis=1)]
        self.blocks: list[Block] = []

    def check_size(self, periods: int) -> None:
        """Refuse a problem that would take more than minutes."""
        seats = self.tables.capacity
        if self.seen:
            refused = np.maximum(self.demands[:, None] - np.arange(seats + 1) + 1, 0)
            outcomes = (int(refused.sum()) + seats) * (1 if self.full_is_known else len(self.full_demands))
        else:
            outcomes = math.comb(seats + 2, 2) + (seats if self.full_is_known else math.comb(seats + 3, 3))
        digits = periods * math.log10(max(outcomes, 2))
        most = min(MAX_HISTORIES, MAX_STEPS / ((seats + 1) * len(self.live)))
        if digits > math.log10(most):
            size = f"{10**digits:.1e}" if digits < 300 else f"10^{digits:,.0f}"
            raise ValueError(
                f"too large to solve exactly: periods={periods + 1:,} with {seats:,} seats and "
                f"{len(self.live)} scenarios has about {size} histories, and the most is {most:.1e}. "
                "Use fewer periods or seats, or simulate a policy with simulate_buy_up"
            )

    def first_losses(self, periods: int) -> tuple[Floats, Floats]:
        """The later loss over the outcomes with each exact discount demand, and with each limit reached."""
        blocks: Iterable[Block] = self._blocks()
        if periods > 1:
            blocks = self.blocks = [list(block) for block in blocks]
        losses = np.array([self._after(self.prior[None], block, periods)[0] for block in blocks])
        return losses[: self.tables.capacity], losses[self.tables.capacity :]

    def _least_loss(self, weights: Floats, periods: int) -> Floats:
        """The least loss over ``periods`` periods, for each row of weights."""
        if periods == 1:
            return self._last_loss(weights)
        seats = self.tables.capacity
        later = np.array([self._after(weights, block, periods - 1) for block in self.blocks])
        later[seats + 1 :] += later[:seats].cumsum(axis=0)
        losses = self.regrets @ weights.T + self.factor * later[seats:]
        return losses[self.tables.min_limit :].min(axis=0)

    def _last_loss(self, weights: Floats) -> Floats:
        """The least loss in the last period.

        Under most beliefs, some scenario's own best limit beats a bound on all the other limits. Those are
        tried only for the remaining beliefs.
        """
        least = (self.own_regrets @ weights.T).min(axis=0)
        unsure = np.flatnonzero(least > weights @ self.least_other_regret)
        if others := len(self.other_regrets):
            tried = _in_chunks(
                lambda part: (self.other_regrets @ part.T).min(axis=0), weights[unsure], others
            )
            least[unsure] = np.minimum(least[unsure], tried)
        return least

    def _after(self, weights: Floats, block: Block, periods: int) -> Floats:
        """The least loss after an outcome, summed over a block of outcomes, for each row of weights."""
        total = np.zeros(len(weights))
        for table in filter(len, block):

            def summed(part: Floats, table: Floats = table) -> Floats:
                pairs = (part[:, None] * table).reshape(-1, len(self.live))
                return self._least_loss(pairs, periods).reshape(len(part), -1).sum(axis=1)

            total += _in_chunks(summed, weights, table.size)
        return total

    def _blocks(self) -> Iterator[Block]:
        """The outcomes with discount demand 0 .. capacity - 1, then those that reach limit 0 .. capacity."""
        seats = self.tables.capacity
        for demand in range(seats):
            room = seats - demand
            late = self.full_demands if self.seen else np.vstack([self.full[:room], self.full_tail[room]])
            yield self._block(self.discount[demand, None], late)
        for limit in range(seats + 1):
            yield self._closed_seen(limit) if self.seen else self._closed_unseen(limit)

    def _closed_seen(self, limit: int) -> Block:
        demands = self.demands[self.demands >= limit]
        row, asked = np.nonzero(np.arange(len(self.discount)) <= demands[:, None] - limit)
        chances = self.tables.outcomes.binomial[demands[row] - limit, asked][:, self.live]
        return self._block(self.discount[demands[row]] * chances, self.full_demands)

    def _closed_unseen(self, limit: int) -> Block:
        room = self.tables.capacity - limit
        early = self.tables.outcomes.closed[limit, : room + 1][:, self.live]
        if self.full_is_known:
            return self._block(early)
        sold, full = np.nonzero(np.tri(room + 1)[::-1])
        late = np.where((sold + full == room)[:, None], self.full_tail[full], self.full[full])
        return self._block(early[sold] * late)

    def _block(self, early: Floats, late: Floats | None = None) -> Block:
        """Each row of ``early`` times each of ``late``, without the outcomes that cannot matter.

        An outcome cannot matter if some scenario's own best limit loses next to nothing after it. Most are
        of that kind, and trying these few limits is far quicker than trying all.
        """
        small = NEGLIGIBLE / 2 * self.tables.full_fare * (early @ self.prior).sum() / max(len(early), 1)
        own = self.own_regrets * self.prior
        early = early[(own @ early.T).min(axis=0) > small]
        if late is None or self.full_is_known:
            yield early
            return
        regrets = (own[:, None] * late).reshape(-1, len(self.live))
        step = max(CHUNK // len(regrets), 1)
        for start in range(0, len(early), step):
            part = early[start : start + step]
            bound = (regrets @ part.T).reshape(-1, len(late), len(part)).min(axis=0)
            j, i = np.nonzero(bound > small / len(late))
            yield part.take(i, axis=0) * late.take(j, axis=0)


def _in_chunks(function: Callable[[Floats], Floats], rows: Floats, width: int) -> Floats:
    """``function(rows)`` a part at a time, where it makes ``width`` numbers of each row along the way."""
    step = max(CHUNK // width, 1)
    if len(rows) <= step:
        return function(rows)
    return np.concatenate([function(rows[start : start + step]) for start in range(0, len(rows), step)])
