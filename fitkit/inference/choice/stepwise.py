"""The search of `auto`: each model in turn, with one piece after another while the AIC falls.

That is stepwise selection (Efroymson, in Mathematical Methods for Digital Computers, 1960).
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import reduce
from itertools import combinations
from statistics import geometric_mean
from typing import Any

from fitkit.errors import FitError, InputError
from fitkit.inference.choice.ranking import FAR_BEHIND, PER_PARAMETER, Trial
from fitkit.inference.optimise.pieces import ALL, with_piece
from fitkit.inference.optimise.search import Minima
from fitkit.inference.optimise.solving import as_trial, searched
from fitkit.progress import counted, show_draft
from fitkit.spec.measurement import Measurement
from fitkit.spec.spec import Family

_MOST_TRIED = 2  # pieces in each round, the most promising first
# A piece is not tried if it is expected to leave so many times the least sum of squares yet seen,
# unless it also removes so much of the model's own.
_SKIP_LIMITS = ((FAR_BEHIND, 0.5), (FAR_BEHIND**2, 0.9))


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
    # Also those whose terms cancel, and None for those that could not be fitted.
    fitted: dict[Any, Trial | None] = field(default_factory=dict)

    def run(self, families: Sequence[Family], first: Minima | None = None) -> None:
        """The `families` come cheapest first. The `first` may have been searched already."""
        waiting: list[Trial] = []
        for family in counted("Trying models", families):
            if family.model.kinetics.stepped:
                # It is costly, so the cheaper ones that may be enough get their pieces first.
                enough = [trial for trial in waiting if self._may_reach_the_noise(trial)]
                waiting = [trial for trial in waiting if trial not in enough]
                self._grow_each(enough)
            if first and family is families[0]:
                waiting.append(self._noted(Trial([as_trial(first)], family.added)))
            elif self._is_worth_trying(family) and (bare := self._fit(family)):
                waiting.append(bare)
        self._grow_each(waiting)
        if self.trials:
            self._try_every_piece(best_of(self.trials))
            self._try_fewer_pieces(best_of(self.trials), families)
            self._pass_on_pieces(best_of(self.trials), families)

    def _grow_each(self, trials: Sequence[Trial]) -> None:
        """The best goes first, so that the others have its fit to catch up with."""
        for trial in sorted(trials, key=lambda trial: trial.criterion):
            self._grow(trial)

    def _may_reach_the_noise(self, trial: Trial) -> bool:
        expected = trial.expected_squares.get(ALL, [_squares(trial)])
        flexible = [each.problem.records[n].data.noise.squares for each, n in trial.records]
        return _typical(expected) < FAR_BEHIND**2 * _typical(flexible)

    def _try_every_piece(self, best: Trial) -> None:
        """A piece can lead to another minimum, which the score test does not foresee."""
        if best.leaves_a_pattern:
            self._grow(best, [piece for piece in best.expected_squares if piece != ALL])

    def _try_fewer_pieces(self, best: Trial, families: Sequence[Family]) -> None:
        """Backward elimination, since a later piece can make an earlier one needless."""
        pieces = _pieces(best)
        own = {name: value for name, value in best.added.items() if name not in pieces}
        bare = next(f for f in families if (f.model.name, f.added) == (best.model.name, own))
        for fewer in combinations(pieces, len(pieces) - 1) if pieces else ():
            self._fit(reduce(_with, fewer, bare), best)

    def _pass_on_pieces(self, best: Trial, families: Sequence[Family]) -> None:
        """Give the best fit's pieces to the linear models that were not far behind without them."""
        bare = {trial.model.name: trial for trial in self.trials if not trial.added}
        limit = FAR_BEHIND * _squares(bare.get(best.model.name, best))
        for family in families:
            own = bare.get(family.model.name)
            if own and not (family.added or own.model.kinetics.stepped) and _squares(own) < limit:
                self._fit(reduce(_with, _pieces(best), family), own)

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
        closest = min(self.trials, key=_squares)
        return closest.leaves_a_pattern if recovers else closest.lacks_fit and not more_sites

    def _grow(self, current: Trial, pieces: list[str] | None = None) -> None:
        """Add the best of the `pieces`, and then of the promising ones, while that is better."""
        if pieces is None:
            own = current.optimum.problem.settings.extras
            pieces = [piece for piece in self._of_the_baseline() if piece not in own]
            pieces += self._promising(current)
            pieces = list(dict.fromkeys(pieces))[:_MOST_TRIED]
        while pieces:
            tried = (self._fit(_with(current.family, piece), current) for piece in pieces)
            best = best_of([current, *(each for each in tried if each and not each.cancels)])
            current, pieces = best, [] if best is current else self._promising(best)[:_MOST_TRIED]

    def _of_the_baseline(self) -> list[str]:
        """A poor model is no guide to the baseline. The scout is one, until it is far behind."""
        if not (self.scout and all(map(Measurement.has_baseline, self._records))):
            return []
        is_behind = any(FAR_BEHIND * _squares(t) < _squares(self.scout) for t in self.trials)
        return [] if is_behind else list(self.scout.added)

    def _promising(self, trial: Trial) -> list[str]:
        """The pieces that the score test expects to lower the criterion, the best first."""
        least = min(map(_squares, (trial, *self.trials, self.scout or trial)))
        noises = [each.problem.records[index].data.noise for each, index in trial.records]
        now, expected = sum(each.deviance for each in trial.optima), dict(trial.expected_squares)
        could_win = _typical(expected.pop(ALL, [least])) < least
        reach = min(max(far * least, (1 - gain) * _squares(trial)) for far, gain in _SKIP_LIMITS)
        gains = {
            piece: now - sum(noise.deviance(s) for noise, s in zip(noises, left, strict=True))
            for piece, left in expected.items()
            if could_win or _typical(left) < reach
        }
        worth = (piece for piece, gain in gains.items() if gain > PER_PARAMETER * len(noises))
        return sorted(worth, key=lambda piece: -gains[piece])

    def _fit(self, family: Family, like: Trial | None = None) -> Trial | None:
        if (key := _key(family)) in self.fitted:
            return self.fitted[key]
        try:
            pairs = zip(self.sets, like.optima if like else [None] * len(self.sets), strict=True)
            optima = [searched(each, family.model, family.settings, own) for each, own in pairs]
        except (InputError, FitError):  # Such as too few points for so many parameters.
            return self.fitted.setdefault(key, None)
        return self._noted(Trial(optima, family.added))

    def _noted(self, trial: Trial) -> Trial:
        self.fitted[_key(trial.family)] = trial
        if not trial.cancels:
            self.trials.append(trial)
            if best_of(self.trials) is trial:
                show_draft(trial.draft)
        return trial


def _pieces(trial: Trial) -> list[str]:
    return [piece for piece in trial.added if piece in trial.optimum.problem.settings.extras]


def _key(family: Family) -> Any:
    return family.model.name, frozenset(family.added.items())


def _typical(squares: Sequence[float]) -> float:
    """The geometric mean, since records may differ in their units."""
    return geometric_mean(max(each, 1e-300) for each in squares)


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
