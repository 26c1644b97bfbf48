"""All that the page shows. It is kept here, so that a reload loses nothing."""

import asyncio
from collections import defaultdict
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from fitkit.app import pages, traces
from fitkit.app.fields import DECLARED
from fitkit.app.form import Form, checked, name_of, reading_of
from fitkit.app.order import Order
from fitkit.app.scratch import Scratch, side_files
from fitkit.app.shelf import Shelf
from fitkit.app.tasks import campaign, looking, opening, planning, running
from fitkit.app.tasks.looking import Look
from fitkit.app.tasks.opening import Dropped
from fitkit.app.tasks.running import Outcome
from fitkit.app.worker import Watch, Worker
from fitkit.errors import Cancelled, FitError, InputError
from fitkit.progress import Draft
from fitkit.results.findings import RecordFit
from fitkit.spec.checking import only

T = TypeVar("T")
_PLAINER = {"Profiling": "Finding the intervals"}


class Session:
    """One worker reads and one fits, so that the curve can be looked at during a fit."""

    def __init__(self, scratch: Scratch) -> None:
        self.scratch, self.shelf = scratch, Shelf(scratch)
        self.turn = asyncio.Lock()  # One change at a time.
        self._look, self.revision = Look(Form(scratch.new())), 0
        self._drops = defaultdict[int, Dropped](Dropped)
        self._reader, self._fitter = Worker(opening.__name__), Worker(campaign.__name__)
        self._reading = Watch()
        self._job: tuple[Watch, asyncio.Task[None], Form] | None = None
        self._failure: Exception | None = None
        self._preparing: asyncio.Task[None] | None = None

    @property
    def _form(self) -> Form:
        return self._look.form

    def start(self) -> None:
        self._reader.start()
        self._fitter.start()

    def close(self) -> None:
        for each in (self._reader, self._fitter, self.shelf):
            each.close()

    def cancel(self) -> None:
        """The fit if one is running, or else the reading."""
        (self._job[0] if self._job else self._reading).cancelled = True

    @property
    def progress(self) -> dict[str, Any] | None:
        if not self._job:
            return None
        watch, _, form = self._job
        stage = _PLAINER.get(watch.stage, watch.stage)
        stage = stage if form.drop == self._form.drop else f"The earlier file: {stage}"
        best = self._draft and self._draft.label
        return vars(watch) | {"stage": stage, "draft": best, "outcome": self.shelf.number}

    @property
    def _draft(self) -> Draft | None:
        """The best fit so far, if it is of the curve that is shown."""
        if not self._job:
            return None
        (watch, _, form), mine = self._job, self._form
        if form.mode == "each" or form.drop != mine.drop or not (form.curves and mine.curves):
            return None
        first = form.visible if form.mode == "one" else replace(form, shown=0).visible
        return watch.draft if reading_of(first) == reading_of(mine.visible) else None

    def state(self) -> dict[str, Any]:
        form, look, outcome = self._form, self._look, self.shelf.current
        dropped, planned = self._drops[form.drop], outcome and outcome.planned
        fit, is_fresh = self._record(), self._is_fresh()
        transient, marks = look.reading.transient, look.marks
        if fit and is_fresh:
            marks = marks | traces.switch_marks(fit.data)
        reopened = outcome.result.records if outcome and outcome.result and not form.curves else []
        harmless = look.reading.error if form.mode == "each" else None  # It costs one row.
        return {
            "form": asdict(form),
            "revision": self.revision,
            "model": form.model,
            "files": side_files(self.scratch.names(form.drop)),
            "reading": [form.drop, reading_of(form.visible)],
            "drawn": bool(transient or fit),
            "about": pages.render(
                "about.html",
                transient=transient,
                credit=dropped.credit.get(form.visible.get("file", "")),
                notes=dropped.notes if form.curves else [],
                unused=form.unused,
                figures=[] if fit and is_fresh else look.figures,
            ),
            "spectra": look.reading.spectra,
            "marks": marks,
            "blocked": look.problem not in (None, harmless),
            "problem": pages.error_html(look.problem),
            "mistaken": getattr(look.problem, "option", None),
            "failure": pages.error_html(self._failure),
            "progress": self.progress,
            "outcome": self.shelf.number,
            "stale": not (outcome.order.is_same(form) if outcome and outcome.order else is_fresh),
            "plan": planned and {"texts": planned.texts, "html": planned.html},
            "style": outcome.figures.style.settings if outcome else {},
            "campaign": outcome and outcome.campaign,
            "records": [record.data.label for record in reopened],
            "history": self.shelf.titles(),
        }

    def view(self, span: traces.Span) -> dict[str, Any] | None:
        fit, draft = self._record(), self._draft
        data = self._look.reading.transient or (fit and fit.data)
        return traces.curve_view(data, None if draft else fit, span, draft) if data else None

    async def choices(self) -> dict[str, Any]:
        if not self._form.curves or self._look.reading.spectra is not None:
            return {"plots": [], "columns": {}}
        return await self._read(self._form.drop, looking.choices, self._form.visible)

    async def edit(self, sent: Any) -> None:
        await self._show(self._checked(sent, self._form.drop))

    async def open_example(self, name: str) -> None:
        drop = self.scratch.new()
        await self._open(drop, await self._read(drop, opening.example, name))

    async def open_files(self, drop: int) -> None:
        await self._open(drop, await self._read(drop, opening.dropped))

    async def add_files(self, upload: int, role: str) -> None:
        """As further curves, or as the file of the option `role`."""
        form = self._form
        if not form.curves or not (role == "file" or role in DECLARED):
            raise InputError("Open a measurement first.")
        names = self.scratch.merge(upload, into=form.drop)
        if role == "file":
            files = [curve["file"] for curve in form.curves]
            found, notes = await self._read(form.drop, opening.curves_of, files + names)
            alike = only(form.curves[0], ["sheet", "signal"])
            if added := [alike | curve for curve in found if curve["file"] not in files]:
                mode = "each" if form.mode == "one" else form.mode
                form = replace(form, curves=form.curves + added, mode=mode)
            self._drops[form.drop].notes.extend(notes)
        elif names and DECLARED[role].syntax == "path":
            form = form.with_options({role: names[0]})
        await self.edit(asdict(form))

    async def recall(self, number: int, row: str, keep: bool) -> None:
        """Show an earlier outcome, or the result of one `row` of a campaign.

        It brings its options back, unless those on the page are to `keep` and are of its curves.
        """
        outcome, mine = self.shelf[number], self._form
        if row:
            if row not in outcome.rows:
                raise InputError("This campaign has no such curve. Reload the page.")
            path, order = await self.shelf.file(number, row), outcome.rows[row]
            campaign, number = number, self.scratch.new()
            outcome = await self._read(mine.drop, running.reopen, number, str(path), order)
            self.shelf.add(number, replace(outcome, campaign=campaign), show=True)
        self.shelf.number = number
        form = outcome.order.form if outcome.order else Form(mine.drop)
        places = [(each.drop, list(map(name_of, each.curves))) for each in (mine, form)]
        if keep and places[0] == places[1]:
            form = replace(mine, mode=form.mode, shown=form.shown)
        await self._show(form)

    async def restyle(self, number: int, settings: Any) -> None:
        """Draw an outcome's figures with these settings."""
        self._failure = None
        await self.shelf.restyle(number, await self._restyled(number, self.shelf[number], settings))

    async def _restyled(self, number: int, outcome: Outcome, settings: Any) -> Outcome:
        if outcome.result:
            return await self._read(number, running.restyled, number, outcome, settings)
        folder = self.scratch.folder(number)
        return await self._read(number, campaign.with_page, number, outcome, settings, folder)

    def run(self, compare: bool, sampled: bool) -> None:
        order, last = Order(self._form, compare, sampled), self.shelf.current
        made = last if sampled and last and last.result and self._is_fresh() else None
        if not (made or order.form.curves) or (compare and order.form.mode != "one"):
            raise InputError("Open a measurement first. Models are compared on one curve.")
        self._start(partial(self._carry_out, order, made))

    def plan(self, number: int, sent: dict[str, Any]) -> None:
        if not self.shelf[number].result:
            raise InputError("A plan is for one result. Open one of the campaign's curves first.")
        texts = {name: str(sent.get(name, "")).strip() for name in planning.FIELDS}
        self._start(partial(self._plan, number, texts))

    async def plan_files(self, number: int, rank: int) -> bytes:
        if not ((planned := self.shelf[number].planned) and planned.plan):
            raise InputError("This result has no plan yet. Press Plan first.")
        return await self._read(self._form.drop, planning.archive, planned.plan, rank)

    def _start(self, work: Callable[[Watch], Awaitable[None]]) -> None:
        """One job runs at a time."""
        if self._job:
            raise InputError("A fit is running. Wait for it, or cancel it.")
        watch, self._failure = Watch(), None

        async def job() -> None:
            try:
                await work(watch)
            except (InputError, FitError) as error:
                self._failure = error
            except Cancelled:
                pass
            finally:
                self._job = None

        self._job = watch, asyncio.create_task(job()), self._form

    async def _plan(self, number: int, texts: dict[str, str], watch: Watch) -> None:
        outcome, folder = self.shelf[number], self.scratch.folder(self._form.drop)
        planned = await self._fitter.run(watch, folder, planning.plan, outcome.result, texts)
        self.shelf.add(number, replace(self.shelf[number], planned=planned), show=False)

    async def _carry_out(self, order: Order, made: Outcome | None, watch: Watch) -> None:
        """A posterior starts from a fit, which is `made` first and stays if that is cancelled."""
        form = order.form

        async def outcome_of(task: Callable[..., Outcome], *arguments: Any) -> Outcome:
            number, folder = self.scratch.new(), self.scratch.folder(form.drop)
            outcome = await self._fitter.run(watch, folder, task, number, *arguments)
            # A new fit of the same signals keeps their labels.
            last = self.shelf.current
            if last and last.figures.style.settings and last.order and order.reads_as(last.order):
                outcome = await self._restyled(number, outcome, last.figures.style.settings)
            self.shelf.add(number, outcome, show=form.drop == self._form.drop)
            return outcome

        if form.mode == "each":
            await outcome_of(campaign.campaign, order, self.scratch)
            return
        credit = self._drops[form.drop].credit
        made = made or await outcome_of(running.fit, replace(order, sampled=False), credit)
        if order.sampled:
            again = made.order and replace(made.order, form=form, sampled=True)
            await outcome_of(running.sample, again, made.result, form.options)

    async def _open(self, drop: int, dropped: Dropped) -> None:
        if dropped.results:
            for path in dropped.results:
                number = self.scratch.new()
                outcome = await self._read(drop, running.reopen, number, path)
                self.shelf.add(number, outcome, show=True)
                await self._show(Form(drop))
            return
        form = self._checked(asdict(replace(dropped.form, drop=drop)), drop)
        self._drops[drop] = dropped
        self.shelf.number = None
        await self._show(form)
        self._preparing = self._preparing or asyncio.create_task(self._prepare_the_solver())

    async def _prepare_the_solver(self) -> None:
        """While the user looks at the first curve. If this fails, a fit will say why."""
        with suppress(FitError, Cancelled):
            await self._fitter.run(Watch(), Path(), running.prepare_the_solver)

    async def _show(self, form: Form) -> None:
        self._look, self._failure, self.revision = Look(form), None, self.revision + 1
        try:
            if form.curves:
                self._look = await self._read(form.drop, looking.look, form)
        except FitError as error:
            self._look = Look(form, problem=error)
        except Cancelled:
            message = "The reading was cancelled. Change an option, or drop the file again."
            self._look = Look(form, problem=InputError(message))

    async def _read(self, drop: int, task: Callable[..., T], *arguments: Any) -> T:
        self._reading, folder = Watch(), self.scratch.folder(drop)
        return await self._reader.run(self._reading, folder, task, *arguments)

    def _checked(self, sent: Any, drop: int) -> Form:
        return checked(sent, drop, self.scratch.names(drop))

    def _is_fresh(self) -> bool:
        outcome = self.shelf.current
        if outcome and outcome.order:
            return outcome.order.is_same_fit(self._form)
        return not self._form.curves

    def _record(self) -> RecordFit | None:
        """The fit of the curve that is shown, even if other options have changed since."""
        form, outcome = self._form, self.shelf.current
        if not (outcome and outcome.result):
            return None
        records, order = outcome.result.records, outcome.order
        if not order:
            return None if form.curves else records[min(form.shown, len(records) - 1)]
        if order.form.drop != form.drop:
            return None
        pairs = zip(order.curves, records, strict=True)
        return next((r for c, r in pairs if reading_of(c) == reading_of(form.visible)), None)
