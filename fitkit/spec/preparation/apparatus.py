"""Checks that reject meaningless combinations of chamber, sensed depth and geometry."""

from fitkit.errors import InputError
from fitkit.models.definition import Definition
from fitkit.models.registry import MODELS
from fitkit.spec.mistakes import Mistakes
from fitkit.spec.spec import RecordSpec, Settings

_ROUND = ("cylinder", "sphere")


def check_record_apparatus(record: RecordSpec) -> None:
    """The checks that apply to every model."""
    if record.chamber is None and record.chamber_signal is not None:
        message = "--chamber-signal is a column of the chamber's reference. Add --chamber FILE."
        raise InputError(message, option="chamber")
    if record.geometry in _ROUND and "porosity" in record.film:
        raise InputError(
            f"--porosity needs the fringes of a flat film, which a {record.geometry} does not "
            "have. Give --retardation instead.",
            option="porosity",
        )
    if record.depth and record.geometry in _ROUND:
        raise InputError(
            f"--depth is a flat layer, which a {record.geometry} does not have. Remove --depth, or "
            "choose a film or a membrane.",
            option="depth",
        )


def check_depth(record: RecordSpec) -> None:
    """Runs when the data are read, because a batch may take thicknesses from its sample sheet."""
    if not (record.depth and record.depth.is_length):
        return
    if "thickness" not in record.film:
        raise InputError(
            "A depth in a unit of length needs --thickness. Add it, or give fractions of the "
            "thickness, such as 0:0.2.",
            option="depth",
        )
    thinnest = min(each.value for each in record.thicknesses or [record.film["thickness"]])
    if record.depth.bottom > thinnest:
        raise InputError(
            f"The depth ends at {1e6 * record.depth.bottom:g} µm, beyond the thickness of "
            f"{1e6 * thinnest:g} µm. Check both, and their units.",
            option="depth",
        )


def check_apparatus(
    model: Definition,
    settings: Settings,
    records: list[RecordSpec],
    is_compared: bool,
    mistakes: Mistakes,
) -> None:
    """In a comparison, a model without diffusion ignores the depth."""
    with mistakes.at("chamber", "chamber"):
        if any(record.chamber is not None for record in records):
            if settings.fit_lag or settings.lag:
                raise InputError(
                    "--chamber and --lag both describe the cell. Remove one of the two."
                )
            if model.kinetics.restarts:
                raise InputError(
                    "--retained and --recovery separate assume an instant switch. Remove them, or "
                    "remove --chamber."
                )
    with mistakes.at("geometry", "geometry"):
        if (shape := settings.geometry) != "film" and shape not in model.pieces:
            others = ", ".join(name for name, each in MODELS.items() if shape in each.pieces)
            cause = (
                f"A {shape} has no tip"
                if model.kinetics.has_layers
                else "That model has no geometry"
            )
            raise InputError(
                f"--geometry {shape} does not work with '{model.name}'. {cause}. Choose from: "
                f"{others}."
            )
    with mistakes.at("depth", "depth", skip=settings.geometry in _ROUND):
        is_exempt = model.kinetics.has_layers or (is_compared and not model.diffusive)
        if any(record.depth for record in records) and not is_exempt:
            others = ", ".join(name for name, each in MODELS.items() if each.kinetics.has_layers)
            raise InputError(f"The model '{model.name}' has no depth. Choose from: {others}.")
