"""Hashes that change when, and only when, a curve must be fitted again."""

import hashlib
import json
from pathlib import Path
from typing import Any

import numpy as np

import fitkit
from fitkit.analyses.batches.recipe import Recipe
from fitkit.data.spectra.folder import list_files
from fitkit.errors import InputError
from fitkit.files import file_hash
from fitkit.models.custom import Custom
from fitkit.models.definition import Definition
from fitkit.models.linear import Linear
from fitkit.spec.forms.calls import plain


def digest(*items: Any) -> str:
    return hashlib.sha256(json.dumps(items, sort_keys=True, default=plain).encode()).hexdigest()


def of_source(path: Path, dates: bool = False) -> str | None:
    """From the name and content, so that a copied folder resumes. None if it cannot be read."""
    try:
        files = list_files(path, []) if path.is_dir() else [path]
        return digest(
            path.name, [(f.name, file_hash(f), dates and f.stat().st_mtime_ns) for f in files]
        )
    except (OSError, InputError):
        return None


def of_recipe(recipe: Recipe) -> str:
    files = {name: of_source(path) for name, path in recipe.files.items()}
    model = _of_own_model(recipe.model) if isinstance(recipe.model, Custom) else recipe.model_name
    return digest(fitkit.__version__, model, recipe.options | files, recipe.sampling)


def _of_own_model(model: Definition) -> str:
    """A hash of the model's values, so that any change in what it computes is noticed."""
    times = np.tile(np.geomspace(1e-8, 1e8, 161), (9, 1))
    shapes = {
        name: np.roll(np.geomspace(shape.low, shape.high, len(times)), place)[:, None]
        for place, (name, shape) in enumerate(model.shapes.items())
    }
    z = times * np.exp(1j * np.linspace(0, 2.5, len(times)))[:, None]
    assert isinstance(model.kinetics, Linear) and model.kinetics.transfer
    try:
        with np.errstate(all="ignore"):
            values = np.asarray(model.kinetics.transfer(z, **shapes)).tobytes().hex()
    except Exception as error:  # The user's code can raise anything.
        message = f"The model '{model.name}' fails: {error}. Correct its code."
        raise InputError(message, option="model") from error
    # Stored journals hold hashes of exactly these texts.
    rest = "starts=(), scale='log', firm_low=False, firm_high=False, prior_knee=0.0"
    ranges = {n: f"Shape(low={s.low!r}, high={s.high!r}, {rest})" for n, s in model.shapes.items()}
    rule = "Derived(unit='m²/s', powers={'thickness': 2, 'tau': -1}, factor=1.0)"
    return digest(
        model.name, model.description, ranges, {"D": rule} if model.diffusive else {}, [values]
    )
