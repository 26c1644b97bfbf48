"""The search of `auto`: each model in turn, with one piece after another while they pay.

That is forward selection (Efroymson, in Mathematical Methods for Digital Computers, 1960).
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import reduce

import numpy as np

from fitkit.errors import FitError, InputError
from fitkit.inference.choice.ranking import PER_PARAMETER, Trial
from fitkit.inference.optimise.pieces import promised, with_piece
from fitkit.inference.optimise.solving import searched
from fitkit.progress import counted
from fitkit.spec.measurement import Measurement
from fitkit.spec.spec import Family

_MOST_TRIED = 2  # pieces in each round, the most promising first
_BACKGROUND = {"drift", "settling"}  # A slow settling is a drift, so one of them is enough.
# A piece is not tried if it promises a sum of squares so many times the least yet seen, unless it
# also removes so much of the model's own.
_OUT_OF_REACH = ((3.0, 0.5), (9.0, 0.9))


def best_of(trials: Sequence[Trial]) -> Trial:
    return min(trials, key=lambda trial: trial.criterion)


@dataclass
class Search:
    """The records of each of the `sets` are fitted together. The `scout` assumes no mechanism.

    A barrier is tried only if a thickness series `points_to_the_entry`.
    """

    sets: Sequence[Sequence[Measurement]]
    scout: Trial | None
    points_to_the_entry: bool = False
    trials: list[Trial] = field(default_factory=list)
    fits: int = 0

    def run(self, families: Sequence[Family]) -> None:
        """The `families` come cheapest first."""
        for family in counted("Trying models", families):
            if self._is_worth_trying(family) and (bare := self._fit(family)):
                self._grow(bare)

    def pass_on_pieces(self, families: Sequence[Family]) -> None:
        """Give the pieces of the best fit to the simpler models, which may not have promised to
        gain from them at their own optimum."""
        best = best_of(self.trials)
        pieces = [piece for piece in best.optimum.problem.settings.extras if piece in best.added]
        for family in families:
            tried = [t for t in self.trials if t.model.name == family.model.name]
            if tried and not family.added and not family.model.kinetics.stepped:
                family = reduce(_with, pieces, family)
                if not any(trial.added == family.added for trial in tried):
                    self._fit(family)

    def contenders(self) -> list[Trial]:
        """Without those that only add to a better one: Occam's window (Madigan and Raftery, JASA
        89, 1535, 1994). Such a model mimics the simpler one, and leaves its own extras open."""
        return [
            trial
            for trial in self.trials
            if not any(_extends(trial, o) and trial.criterion >= o.criterion for o in self.trials)
        ]

    @property
    def _records(self) -> list[Measurement]:
        return [data for each in self.sets for data in each]

    def _is_worth_trying(self, family: Family) -> bool:
        recovers = any(
            not data.exposures or any(each.off is not None for each in data.exposures)
            for data in self._records
        )
        if "barrier" in family.added:
            return self.points_to_the_entry
        if "recovery" in family.added:
            return recovers and all(data.input is None for data in self._records)
        if not (self.trials and family.model.kinetics.stepped):
            return True
        # These are costly, and each kind of site shows only in what the simpler models leave.
        more_sites = any(trial.model.kinetics.stepped for trial in self.trials)
        return min(self.trials, key=_squares).leaves_a_pattern and (recovers or not more_sites)

    def _grow(self, current: Trial) -> None:
        # A model that is far off is no guide to the baseline, so the scout's is tried in any case.
        seen = set(
            self.scout.added
            if self.scout and all(map(Measurement.has_baseline, self._records))
            else ()
        )
        seen -= set(current.optimum.problem.settings.extras)
        pieces: Iterable[str] = dict.fromkeys([*seen, *self._promising(current)])
        while pieces:
            tried = (
                self._fit(_with(current.family, piece)) for piece in list(pieces)[:_MOST_TRIED]
            )
            best = best_of([current, *(each for each in tried if each and not each.cancels)])
            current, pieces = best, [] if best is current else self._promising(best)

    def _promising(self, trial: Trial) -> list[str]:
        """The pieces that every record could tell from its response, the best first."""
        least = min(map(_squares, (trial, *self.trials, self.scout or trial)))
        promises = [promised(*record) for record in trial.records]
        noises = [each.problem.records[index].data.noise for each, index in trial.records]
        now, gains = sum(each.deviance for each in trial.optima), {}
        for piece in promises[0]:
            if piece in _BACKGROUND and trial.added.keys() & _BACKGROUND:
                continue
            left = [float(each[piece] @ each[piece]) for each in promises if piece in each]
            if len(left) == len(promises) and all(
                _typical(left) < max(behind * least, (1 - gain) * _squares(trial))
                for behind, gain in _OUT_OF_REACH
            ):
                gains[piece] = now - sum(n.deviance(s) for n, s in zip(noises, left, strict=True))
        worth = (piece for piece, gain in gains.items() if gain > PER_PARAMETER * len(promises))
        return sorted(worth, key=lambda piece: -gains[piece])

    def _fit(self, family: Family) -> Trial | None:
        self.fits += 1
        try:
            optima = [searched(each, family.model, family.settings) for each in self.sets]
        except (InputError, FitError):  # Such as too few points for so many parameters.
            return None
        if not (trial := Trial(optima, family.added)).cancels:
            self.trials.append(trial)
        return trial


def _typical(squares: Sequence[float]) -> float:
    """The geometric mean, since records may differ in their units."""
    return float(np.exp(np.mean(np.log(np.maximum(squares, 1e-300)))))


def _squares(trial: Trial) -> float:
    return _typical([each.squares[index] for each, index in trial.records])


def _with(family: Family, piece: str) -> Family:
    added = family.added | {piece: "fit" if piece == "lag" else True}
    return Family(family.model, with_piece(family.settings, piece), added)


def _extends(trial: Trial, other: Trial) -> bool:
    """Whether it can make every curve that the other can."""
    own, others = (each.optimum.problem.settings for each in (trial, other))
    more, fewer = ({*each.extras, *each.pieces} for each in (own, others))
    if other.model.name == trial.model.name:
        return more > fewer and own.recovery == others.recovery
    return other.model.name in trial.model.contains and more >= fewer
