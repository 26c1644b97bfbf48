"""The search of `auto`: each model in turn, with one piece after another while they pay.

That is forward selection (Efroymson, in Mathematical Methods for Digital Computers, 1960).
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from fitkit.errors import FitError, InputError
from fitkit.inference.choice.ranking import PER_PARAMETER, criteria
from fitkit.inference.optimise.optimum import Optimum
from fitkit.inference.optimise.pieces import cancels, has_baseline, promised, with_piece
from fitkit.inference.optimise.solving import searched
from fitkit.models.definition import Definition
from fitkit.progress import counted
from fitkit.spec.measurement import Measurement
from fitkit.spec.spec import Family

_MOST_TRIED = 2  # pieces in each round, the most promising first
_BACKGROUND = {"drift", "settling"}  # A slow settling is a drift, so one of them is enough.
# A piece is not tried if it promises a sum of squares so many times the least yet seen, unless it
# also removes so much of the model's own.
_OUT_OF_REACH = ((3.0, 0.5), (9.0, 0.9))


@dataclass(frozen=True, eq=False)
class Trial:
    """A fit, with the options that the search `added`."""

    optimum: Optimum
    added: dict[str, Any]

    @property
    def model(self) -> Definition:
        return self.optimum.problem.model

    @property
    def squares(self) -> float:
        return self.optimum.squares[0]

    @property
    def cancels(self) -> bool:
        return cancels(self.optimum)

    def family(self, piece: str) -> Family:
        """Its model with one more piece."""
        added = self.added | {piece: "fit" if piece == "lag" else True}
        return Family(self.model, with_piece(self.optimum.problem.settings, piece), added)

    def extends(self, other: "Trial") -> bool:
        """Whether it can make every curve that the other can."""
        own, others = (trial.optimum.problem.settings for trial in (self, other))
        if other.model.name == self.model.name:
            return set(own.extras) > set(others.extras) and own.recovery == others.recovery
        return other.model.name in self.model.contains and set(own.extras) >= set(others.extras)


def best_of(trials: Sequence[Trial]) -> Trial:
    return trials[int(criteria([trial.optimum for trial in trials]).argmin())]


@dataclass
class Search:
    """Fits to one measurement. The `scout` is a fit that assumes no mechanism."""

    data: Measurement
    scout: Trial | None
    trials: list[Trial] = field(default_factory=list)
    fits: int = 0

    def run(self, families: Sequence[Family]) -> None:
        """The `families` come cheapest first."""
        for family in counted("Trying models", families):
            if self._is_worth_trying(family) and (bare := self._fit(family)):
                self._grow(bare)

    def contenders(self) -> list[Trial]:
        """Without those that only add to a better one: Occam's window (Madigan and Raftery, JASA
        89, 1535, 1994). Such a model mimics the simpler one, and leaves its own extras open."""
        scored = list(zip(self.trials, criteria([t.optimum for t in self.trials]), strict=True))
        return [
            trial
            for trial, delta in scored
            if not any(trial.extends(other) and delta >= rival for other, rival in scored)
        ]

    def _is_worth_trying(self, family: Family) -> bool:
        recovers = not self.data.exposures or any(e.off is not None for e in self.data.exposures)
        if "recovery" in family.added:
            return recovers and self.data.input is None
        if not (self.trials and family.model.kinetics.stepped):
            return True
        # These are costly, and each kind of site shows only in what the simpler models leave.
        closest = min(self.trials, key=lambda trial: trial.squares)
        more_sites = any(trial.model.kinetics.stepped for trial in self.trials)
        return closest.optimum.apparent[0].kind != "white" and (recovers or not more_sites)

    def _grow(self, current: Trial) -> None:
        # A model that is far off is no guide to the baseline, so the scout's is tried in any case.
        own = current.optimum.problem.settings.extras
        seen = set(self.scout.added) - set(own) if self.scout and has_baseline(self.data) else set()
        pieces: Iterable[str] = dict.fromkeys([*seen, *self._promising(current)])
        while pieces:
            tried = (self._fit(current.family(piece)) for piece in list(pieces)[:_MOST_TRIED])
            best = best_of([current, *(each for each in tried if each and not each.cancels)])
            current, pieces = best, [] if best is current else self._promising(best)

    def _promising(self, trial: Trial) -> list[str]:
        least = min(each.squares for each in (trial, *self.trials, self.scout or trial))
        return [
            piece
            for piece, left in promised(trial.optimum).items()
            if not (piece in _BACKGROUND and trial.added.keys() & _BACKGROUND)
            and trial.optimum.deviance - self.data.noise.deviance(left @ left) > PER_PARAMETER
            and all(
                left @ left < max(behind * least, (1 - gain) * trial.squares)
                for behind, gain in _OUT_OF_REACH
            )
        ]

    def _fit(self, family: Family) -> Trial | None:
        self.fits += 1
        try:
            trial = Trial(searched(self.data, family.model, family.settings), family.added)
        except (InputError, FitError):  # Such as too few points for so many parameters.
            return None
        if not trial.cancels:
            self.trials.append(trial)
        return trial
