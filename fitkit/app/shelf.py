"""The outcomes so far, and their files."""

import asyncio
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from fitkit.app.scratch import Scratch, contents
from fitkit.app.tasks.figures import preview
from fitkit.app.tasks.running import Outcome, write_report
from fitkit.app.worker import Watch, Worker
from fitkit.errors import InputError
from fitkit.files import write_atomically
from fitkit.report.destination import RESULT

EVERYTHING, LATEX, _RESULTS = "everything.zip", "latex.zip", "results"
_MOST_KEPT = 30


class Shelf:
    """`number` is that of the one on show. A report is written when it is first wanted."""

    def __init__(self, scratch: Scratch) -> None:
        self._scratch, self._outcomes = scratch, dict[int, Outcome]()
        self._writer, self._writing = Worker("fitkit.report.files"), asyncio.Lock()
        self._written: set[int] = set()
        self.number: int | None = None

    def __getitem__(self, number: int) -> Outcome:
        if number not in self._outcomes:
            raise InputError(f"Only the last {_MOST_KEPT} results are kept. Fit it again.")
        return self._outcomes[number]

    @property
    def current(self) -> Outcome | None:
        return self._outcomes.get(self.number or 0)

    def titles(self) -> list[tuple[int, str]]:
        return [(number, outcome.title) for number, outcome in self._outcomes.items()]

    def add(self, number: int, outcome: Outcome, show: bool) -> None:
        self._outcomes[number] = outcome
        self.number = number if show else self.number
        for old in list(self._outcomes)[:-_MOST_KEPT]:
            del self._outcomes[old]
            self._scratch.discard(old)
        self._writer.start()

    async def restyle(self, number: int, outcome: Outcome) -> None:
        """Put the same outcome with other figures in its place. Its report is then out of date."""
        async with self._writing:
            self._outcomes[number] = outcome
            self._written.discard(number)

    async def preview(self, number: int, name: str) -> bytes:
        figures, folder = self[number].figures, self._scratch.folder(number)
        if name not in figures.drawn:
            raise InputError("This result has no such figure. Reload the page.")
        drawing = figures.drawn[name], figures.simulated, figures.style.widths[1]
        return await self._writer.run(Watch(), folder, preview, *drawing)

    def close(self) -> None:
        self._writer.close()

    async def file(self, number: int, name: str) -> Path:
        """`name` is looked up among the outcome's files, and never joined to a path."""
        async with self._writing:
            outcome, folder = self[number], self._scratch.folder(number)
            is_ready = name in outcome.inputs or name in outcome.rows or name.startswith("batch")
            if name == RESULT and outcome.result:  # It need not wait for the figures.
                await asyncio.to_thread(outcome.result.save, folder / RESULT)
            elif outcome.figures.drawn and number not in self._written and not is_ready:
                report = outcome.result, folder, outcome.figures.style.settings
                await self._writer.run(Watch(), folder.parent, write_report, *report)
                self._written.add(number)
            for each in outcome.inputs.keys() - {path.name for path in folder.iterdir()}:
                write_atomically(folder / each, outcome.inputs[each], sync=False)
            if name in (EVERYTHING, LATEX):
                members = (
                    self._everything(outcome, folder) if name == EVERYTHING else _latex(folder)
                )
                return await asyncio.to_thread(_archive, members, folder / name)
        if name not in (files := _files(folder)):
            raise InputError("This result has no such file. Reload the page.")
        return files[name]

    def _everything(self, outcome: Outcome, folder: Path) -> dict[str, Path]:
        """The measurements go in too, under the names that the command and the study file use."""
        members = {
            name if name in outcome.inputs else f"{_RESULTS}/{name}": file
            for name, file in _files(folder).items()
            if name not in (EVERYTHING, LATEX)
        }
        if order := outcome.order:
            named = tuple(f"{name}/" for name in order.files())
            dropped = _files(self._scratch.folder(order.form.drop)).items()
            members = {
                name: file for name, file in dropped if f"{name}/".startswith(named)
            } | members
        return members


def _latex(folder: Path) -> dict[str, Path]:
    """A campaign's LaTeX document, with the files that it reads."""
    wanted = (".tex", ".bib", ".pdf")
    return {
        n: path for n, path in _files(folder).items() if n.endswith(wanted) and n != "report.pdf"
    }


def _archive(members: dict[str, Path], path: Path) -> Path:
    draft = path.with_suffix(".partial")
    try:
        with ZipFile(draft, "w", ZIP_DEFLATED, compresslevel=1, strict_timestamps=False) as archive:
            for name, file in members.items():
                archive.write(file, name)
        return draft.replace(path)
    except OSError as error:
        raise InputError(
            f"Cannot write the ZIP: {error.strerror}. Make room on the disk."
        ) from error


def _files(folder: Path) -> dict[str, Path]:
    return {name: path for name, path in contents(folder).items() if path.is_file()}
