"""Where a result came from, and how to make it again."""

from collections.abc import Iterator
from dataclasses import asdict

from fitkit.report.content.numbers import exact
from fitkit.results.findings import Findings
from fitkit.spec.measurement import Measurement
from fitkit.spec.spec import Settings

Entry = tuple[str, str, bool]  # a name, its value, and whether that is code
_ALWAYS_STATED = ("drift", "noise", "recovery", "loss")


def provenance(result: Findings) -> list[Entry]:
    entries = [entry for record in result.records for entry in _input(record.data)]
    defaults = asdict(Settings())
    settings = [
        f"{name}={value!r}"
        for name, value in asdict(result.settings).items()
        if name in _ALWAYS_STATED or (value != defaults[name] and name != "searched")
    ]
    entries += [
        ("Settings", ", ".join([f"model={result.model!r}", *settings]), True),
        ("Seed", str(result.posterior.seed) if result.posterior else "", False),
        ("Versions", ", ".join(f"{name} {v}" for name, v in result.versions.items()), False),
        ("Repeat with", result.command, True),
        ("The chosen fit alone", result.choice.command if result.choice else "", True),
        ("Rebuild with", "fitkit report result.json --out NEW_FOLDER", True),
    ]
    return [entry for entry in entries if entry[1]]


def _input(data: Measurement) -> Iterator[Entry]:
    names = " from ".join(dict.fromkeys(filter(None, [data.label, data.source])))
    span = f"{len(data.time)} points from {exact(data.time[0], 10)} to {exact(data.time[-1], 10)} s"
    yield "Input", f"{names}{' (simulated)' if data.simulated else ''}: {span}", False
    yield "About it", data.description, False
    yield "SHA-256", data.sha256, True
