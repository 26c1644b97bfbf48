"""The curves of a batch: which are finished, which are left, and the outcome of each."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any

from fitkit.analyses.batches import fingerprints
from fitkit.analyses.batches.campaigns.samples import Samples, own_options
from fitkit.analyses.batches.outcomes import BlankRun, Channels, Failure, Fitted, Row
from fitkit.analyses.batches.output.folder import RESULTS, Folder
from fitkit.analyses.batches.output.naming import Names
from fitkit.analyses.batches.recipe import Recipe
from fitkit.analyses.batches.sources import Source
from fitkit.analyses.batches.workers.cores import Runner
from fitkit.analyses.batches.workers.worker import Job
from fitkit.data.choices import Selector
from fitkit.progress import advance

Place = tuple[int, int]  # of the file in the batch, and of the channel in the file


@dataclass(frozen=True)
class _Curve:
    """`content` is the source's fingerprint, and `name` that of the result file."""

    source: Source
    content: str | None
    channel: Selector | None
    name: str
    own: dict[str, Any]  # options that the other curves may not have


class Ledger:
    def __init__(
        self,
        sources: list[Source],
        recipe: Recipe,
        samples: Samples | None,
        folder: Folder | None,
        overwrite: bool,
    ) -> None:
        self.resumed = 0
        self._sources, self._recipe, self._folder = sources, recipe, folder
        self._overwrite, self._settings = overwrite, fingerprints.of_recipe(recipe)
        self._names = Names(
            dict.fromkeys(s.label for s in sources), folder.foreign_results() if folder else []
        )
        self._samples = samples
        self._rows: dict[Place, Row] = {}
        self._waiting: dict[Place, _Curve] = {}
        by_dates = str(recipe.reading.get("times")) == "modified"
        for index, source in enumerate(sources):
            content = fingerprints.of_source(source.path, by_dates) if folder else None
            self._add(index, content, recipe.signals)

    @property
    def rows(self) -> list[Row]:
        return [self._rows[place] for place in sorted(self._rows)]

    @property
    def jobs(self) -> dict[Place, Job]:
        """The jobs that are left."""
        return {
            p: Job(c.source.path, c.channel, self._recipe, c.own) for p, c in self._waiting.items()
        }

    def complete(self, run: Runner) -> None:
        """Fit what is left: first each file, then the channels of those that have several."""
        while self._waiting:
            jobs = self.jobs
            with_channels: dict[Place, Channels] = {}
            self._show(with_channels)
            with closing(run(jobs)) as outcomes:
                for place, outcome in outcomes:
                    if isinstance(outcome, Channels):
                        with_channels[place] = outcome
                    else:
                        self._record(place, outcome)
                    self._show(with_channels)
            # In order, so that names which collide do not depend on which fit finished first.
            for place in sorted(with_channels):
                self._add(
                    place[0], self._waiting.pop(place).content, with_channels[place].selectors
                )
        self._show({})

    def _show(self, with_channels: dict[Place, Channels]) -> None:
        coming = sum(len(each.selectors) - 1 for each in with_channels.values())
        advance("Fitting", len(self._rows) - len(self._waiting), len(self._rows) + coming)

    def _add(self, index: int, content: str | None, channels: Sequence[Selector | None]) -> None:
        source = self._sources[index]
        for position, channel in enumerate(channels):
            place = index, position
            row = Row(source.label, _text(channel), sheet=_text(source.sheet))
            if self._samples:
                sample = self._samples.of(row.file, row.sheet, row.channel)
                row = replace(row, sample=sample or {}, listed=sample is not None)
            own: dict[str, Any] = own_options(row.sample) | (
                {"sheet": source.sheet} if row.sheet else {}
            )
            within = " ".join(filter(None, [row.sheet, row.channel * (len(channels) > 1)]))
            name = f"{RESULTS}/{self._names.next(source.label, within or None)}"
            curve = self._waiting[place] = _Curve(source, content, channel, name, own)
            self._rows[place] = row
            if self._folder and content and not self._overwrite:
                earlier = self._folder.recall(self._job(curve), curve.name)
                if earlier:
                    self._record(place, earlier)
                    self.resumed += 1

    def _record(self, place: Place, outcome: Fitted | Failure | BlankRun) -> None:
        curve, row, folder = self._waiting[place], self._rows[place], self._folder
        if isinstance(outcome, Failure):
            row = replace(row, failure=outcome)
            if folder and curve.content:
                folder.drop_outdated(curve.name, curve.content)
        elif isinstance(outcome, BlankRun):
            row = replace(row, blank=outcome)
        else:
            row = replace(row, summary=outcome.summary)
            if folder:
                text = outcome.result_text
                folder.save_result(curve.name, text, curve.content or "", self._job(curve))
                row = replace(row, result_file=curve.name)
        self._rows[place] = row
        del self._waiting[place]

    def _job(self, curve: _Curve) -> str:
        own = [curve.own] if curve.own else []
        return fingerprints.digest(self._settings, curve.content, curve.channel, *own)


def _text(selector: Selector | None) -> str:
    return "" if selector is None else str(selector)
