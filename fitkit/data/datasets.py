"""The small transients that ship with fitkit."""

import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fitkit.data.reader import read
from fitkit.data.transient import Transient
from fitkit.errors import check_choice


@dataclass(frozen=True)
class Dataset:
    """`options` suit `fitkit.fit`. `truth` holds the true parameters in SI, if it is simulated."""

    transient: Transient
    options: dict[str, Any]
    truth: dict[str, float]
    path: Path


def catalogue() -> dict[str, Any]:
    return tomllib.loads((_folder() / "index.toml").read_text(encoding="utf-8"))


def _folder() -> Path:
    package = Path(__file__).parents[1]
    # A wheel has the folder inside the package. A checkout has it next to the package.
    return (
        package / "_datasets" if (package / "_datasets").is_dir() else package.parent / "datasets"
    )


def load_dataset(name: str) -> Dataset:
    """A dataset by name, such as optical-cycle or psi-protein. A wrong name lists them all."""
    index = catalogue()
    check_choice("dataset", name, index)
    path, entry = _folder() / f"{name}.csv", index[name]
    transient = read(path)
    transient.description = f"{entry['about']}; {transient.description}"
    return Dataset(transient, entry["options"], entry.get("truth", {}), path)
