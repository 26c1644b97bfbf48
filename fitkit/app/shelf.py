"""The outcomes so far, and their files."""

import asyncio
import shutil
from pathlib import Path

from fitkit.app.scratch import Scratch
from fitkit.app.tasks.running import Outcome, write_report
from fitkit.app.worker import Watch, Worker
from fitkit.errors import InputError
from fitkit.files import write_atomically

EVERYTHING = "everything.zip"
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

    def close(self) -> None:
        self._writer.close()

    async def file(self, number: int, name: str) -> Path:
        """`name` is looked up among the outcome's files, and never joined to a path."""
        outcome, folder = self[number], self._scratch.folder(number)
        async with self._writing:
            if outcome.result and number not in self._written and name not in outcome.inputs:
                await self._writer.run(Watch(), folder.parent, write_report, outcome.result, folder)
                self._written.add(number)
            for each, content in outcome.inputs.items():
                write_atomically(folder / each, content, sync=False)
            if name == EVERYTHING:
                return Path(
                    await asyncio.to_thread(shutil.make_archive, str(folder), "zip", folder)
                )
        files = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*.*")}
        if name not in files:
            raise InputError("This result has no such file. Reload the page.")
        return files[name]
