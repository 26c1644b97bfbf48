"""Hashes that change when, and only when, a curve must be fitted again."""

import hashlib
import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import fitkit
from fitkit.analyses.batches.recipe import Recipe
from fitkit.data.spectra.folder import list_files
from fitkit.errors import InputError
from fitkit.models.definition import Definition


def digest(*items: Any) -> str:
    return hashlib.sha256(json.dumps(items, sort_keys=True, default=_plain).encode()).hexdigest()


def of_source(path: Path, dates: bool = False) -> str | None:
    """By name and content, so that a copy of the folder resumes. None if it cannot be read."""
    try:
        files = list_files(path, []) if path.is_dir() else [path]
        return digest(
            path.name, [(f.name, of_file(f), dates and f.stat().st_mtime_ns) for f in files]
        )
    except (OSError, InputError):
        return None


def of_file(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def of_recipe(recipe: Recipe) -> str:
    files = {name: of_source(path) for name, path in recipe.files.items()}
    model = recipe.model if isinstance(recipe.model, str) else _of_model(recipe.model)
    options = recipe.reading | recipe.fitting | files
    return digest(fitkit.__version__, model, options, recipe.sampling)


def _of_model(model: Definition) -> str:
    """By what it computes, which also notices a change in anything that its code refers to."""
    times = np.tile(np.geomspace(1e-8, 1e8, 161), (9, 1))
    shapes = {
        name: np.roll(np.geomspace(shape.low, shape.high, len(times)), place)[:, None]
        for place, (name, shape) in enumerate(model.shapes.items())
    }
    z = times * np.exp(1j * np.linspace(0, 2.5, len(times)))[:, None]
    probes = ((model.transfer, z), (model.free_recovery, z), (model.step, times))
    try:
        with np.errstate(all="ignore"):
            values = [np.asarray(f(x, **shapes)).tobytes().hex() for f, x in probes if f]
    except Exception as error:  # The user's code can raise anything.
        raise InputError(f"The model '{model.name}' fails: {error}. Correct its code.") from error
    return digest(model.name, model.description, model.shapes, model.derived, values)


def _plain(item: Any) -> Any:
    # The printed form of an array or a table leaves out rows and digits.
    if isinstance(item, pd.DataFrame | pd.Series):
        return item.to_csv()
    return item.tolist() if isinstance(item, np.ndarray | np.generic | pd.Index) else str(item)
