"""The best runs within some ranges, and the limit to relax if none will do.

The search is by coordinate exchange (Meyer and Nachtsheim, Technometrics 37, 60, 1995).
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from fitkit.analyses.planning.runs import (
    FEWEST_ROWS,
    ROUND_TIMES,
    Experiment,
    Ranges,
    Run,
    experiment,
    round_numbers,
    round_time,
    rounded,
)
from fitkit.arrays import FloatArray
from fitkit.spec.concentrations import Level
from fitkit.units import FRACTION, RELATIVE_PRESSURE

ENOUGH = 0.8  # the share of the truths for which a run must succeed, as is usual for a test's power
LIKELY = 0.1, 0.9  # quantiles of an error over the truths
_FAILURE, _DURATION = 10.0, 0.15  # weights in the criterion
_HOPELESS = 10.0  # Relative errors above this count alike.
_MOST_EXPERIMENTS, _MOST_LEVELS = 3, 4
_DURATIONS, _SHORTER = 6, 2.5  # how many are tried, and the factor between them
_WIDER, _WORTH_IT = (3, 10, 20), 0.15  # factors on a limit, and the share that they must gain
_THINNEST = 1e-7  # m, of a film that is worth suggesting
_EXPOSED = 0.25, 0.5  # shares of a cycle


@dataclass(frozen=True, eq=False)
class Forecast:
    """`errors` has a row for each possible truth and a column for each of the `names`.

    An error is NaN where the truth's model has no such parameter.
    """

    run: Run
    names: Sequence[str]
    errors: FloatArray
    weights: FloatArray
    succeeds: np.ndarray
    cut_short: float = 0.0  # the share of the truths for which the exposure does not level off

    @property
    def share(self) -> float:
        return round(float(np.average(self.succeeds, weights=self.weights)), 9)

    @cached_property
    def criterion(self) -> float:
        """The mean of ln(largest error), plus penalties for failing, stopping early and time.

        Failing for a tenth of the truths counts as a factor of e in the error. So does a rise that
        is cut short, since it cannot show that the model is wrong. Among runs that are good enough,
        one that is twice as long must lower the error by 10 %.
        """
        largest = np.minimum(np.nanmax(self.errors, axis=1), _HOPELESS)
        typical = np.average(np.log(largest), weights=self.weights)
        time = _DURATION * np.log(self.run.duration) * (self.share >= ENOUGH)
        return typical + _FAILURE * (1 - self.share) + self.cut_short + time

    @property
    def rank(self) -> tuple[bool, float]:
        return self.share < ENOUGH, self.criterion

    def quantiles(self, share: float) -> dict[str, float]:
        found = {}
        for name, column in zip(self.names, self.errors.T, strict=True):
            known = ~np.isnan(column)
            order = np.argsort(column[known])
            total = np.cumsum(self.weights[known][order])
            found[name] = float(column[known][order][np.searchsorted(total, share * total[-1])])
        return found

    def experiment(self) -> Experiment:
        low, high = (expected(self, share) for share in LIKELY)
        likely = {name: (low[name], high[name]) for name in self.names}
        return replace(experiment(self.run, expected(self), self.share), likely=likely)


Judge = Callable[[Run], Forecast]


def expected(forecast: Forecast, share: float = 0.5) -> dict[str, float]:
    """Above 100 %, a linear error means only that the parameter is not determined."""
    return {name: e if e < 1 else np.inf for name, e in forecast.quantiles(share).items()}


@dataclass(frozen=True)
class Wider:
    """The best run beyond the limits of these `options`."""

    options: list[str]
    forecast: Forecast


@dataclass(frozen=True)
class Search:
    """`start` has the levels of the data in hand, and `cycles` is how many a run may have."""

    judge: Judge
    ranges: Ranges
    films: Sequence[float | None]
    start: Run
    may_recover: bool
    cycles: int
    fills: bool = False  # the concentration shapes the curve

    def ranked(self) -> tuple[list[Forecast], list[Forecast]]:
        """A few runs with the best first, and the best one's schedule on each of the films."""
        run = self._first()
        for variants in (self._on_each_film, self._durations, self._schedules, self._durations):
            run = self._best(variants(run)).run
        if len(self.films) == 1:  # The choice is then between schedules.
            return self._in_order(self._schedules(run))[:_MOST_EXPERIMENTS], []
        nearest = self._in_order(self._on_each_film(run))[:_MOST_EXPERIMENTS]
        found = self._in_order(self._best(self._durations(each.run)).run for each in nearest)
        return found, list(map(self.judge, self._on_each_film(found[0].run)))

    def with_judge(self, judge: Judge, best: Run) -> Forecast:
        """A short search under other assumptions, which begins at the `best` run."""
        other = replace(self, judge=judge)
        run = other._best([best, self._lasting(best, self.ranges.longest), self._first()])
        return run if run.share >= ENOUGH else other._best(self._on_each_film(run.run)[::2])

    def relaxed(self, best: Forecast, thinnest: float) -> Wider | None:
        """The least widening that is enough, or else the one that helps most, if any does.

        No film is thinner than `thinnest`.
        """
        tried: dict[Run, list[str]] = {}
        for together, factor in product((False, True), _WIDER):
            tried |= self._beyond(best.run, factor, thinnest, together)
            if tried and self._best(tried).share >= ENOUGH:
                break
        found = self._best(tried)
        is_better = found.share >= min(ENOUGH, best.share + _WORTH_IT)
        return Wider(tried[found.run], found) if is_better else None

    def _beyond(
        self, best: Run, factor: float, thinnest: float, together: bool
    ) -> dict[Run, list[str]]:
        """With one limit wider by that factor, alone or `together` with a second one."""
        longest = self._lasting(best, max(best.duration, self.start.duration))
        longer = self._lasting(best, round_time(factor * self.ranges.longest))
        quicker = round_time(max(best.duration / factor, FEWEST_ROWS * best.interval))
        fast = replace(self.ranges, interval=rounded(self.ranges.interval / factor))
        faster = [
            replace(best, duration=each, interval=fast.interval_for(each))
            for each in (best.duration, quicker)
        ]
        runs = {} if together else {longer: ["longest"], faster[0]: ["interval"]}
        if films := [each for each in self.films if each and thinnest < np.inf]:
            thin, thick = (
                max(rounded(min(films) / factor), thinnest, min(*films, _THINNEST)),
                rounded(max(films) * factor),
            )
            thinner, thicker = (faster[1], longer) if together else (longest, longest)
            if thin < min(films):
                runs[replace(thinner, thickness=thin)] = ["thickness", *["interval"] * together]
            runs[replace(thicker, thickness=thick)] = ["thickness", *["longest"] * together]
        if self.fills and (in_hand := self.start.levels[0]):
            low, high = self.ranges.concentration or (in_hand, in_hand)
            for level in (rounded(low / factor), rounded(high * factor)):
                size, kind = Level(level, best.unit).in_si()
                if not (best.unit and kind in (FRACTION, RELATIVE_PRESSURE) and size > 1):
                    run = replace(longer if together else best, levels=(level,))
                    runs[run] = ["concentration", *["longest"] * together]
        return runs

    def _in_order(self, runs: Iterable[Run]) -> list[Forecast]:
        return sorted(map(self.judge, dict.fromkeys(runs)), key=lambda each: each.rank)

    def _best(self, runs: Iterable[Run]) -> Forecast:
        return self._in_order(runs)[0]

    def _first(self) -> Run:
        run = replace(self.start, exposed=_EXPOSED[-1] if self.may_recover else 1.0)
        span = self.ranges.concentration
        return replace(run, levels=(span[1],)) if span else run

    def _lasting(self, run: Run, duration: float) -> Run:
        return replace(run, duration=duration, interval=self.ranges.interval_for(duration))

    def _on_each_film(self, run: Run) -> list[Run]:
        return [replace(run, thickness=each) for each in self.films]

    def _durations(self, run: Run) -> list[Run]:
        longest, least = self.ranges.longest, FEWEST_ROWS * len(run.levels) * self.ranges.interval
        span = self.start.duration / _SHORTER**_DURATIONS, longest
        durations = round_numbers(span, _DURATIONS + 1, ROUND_TIMES)[:0:-1]
        return [*(self._lasting(run, each) for each in durations if each >= least), run]

    def _schedules(self, run: Run) -> list[Run]:
        span, shares = self.ranges.concentration, _EXPOSED * self.may_recover
        singles = round_numbers(span, _MOST_LEVELS) if span else self.start.levels
        series = [(level,) * self.cycles for level in singles[-1:] if self.cycles > 1]
        if span and span[0] < span[1]:
            series.append(tuple(round_numbers(span, 3)))
        return [
            run,
            *(replace(run, levels=(one,), exposed=e) for one in singles for e in (1.0, *shares)),
            *(
                replace(run, levels=levels, exposed=exposed)
                for levels in series
                for exposed in shares
                if run.duration >= FEWEST_ROWS * len(levels) * run.interval
            ),
        ]
