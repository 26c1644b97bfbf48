"""What the records of a shared fit may have in common."""

from fitkit.errors import InputError, Notice
from fitkit.models.definition import Definition
from fitkit.spec.spec import RecordSpec, Settings


def material_properties(
    model: Definition, settings: Settings, records: list[RecordSpec]
) -> list[str]:
    """The parameters that do not depend on the thickness, and are not fixed or Arrhenius."""
    with_thickness = {"thickness" in record.film for record in records}
    if len(with_thickness) > 1:
        raise InputError("Only some records have a thickness. Give it for all, or list `shared`.")
    if settings.arrhenius:
        # Every rate depends on the temperature, so only pure shapes stay the same.
        return [name for name, shape in model.shapes.items() if not shape.material]
    names = {name: name for name in ("tau", *model.shapes)}
    if pace := "D" if all(with_thickness) and model.diffusive else model.time_material:
        names |= {"tau": pace} | {name: s.material or name for name, s in model.shapes.items()}
    free = [shared for name, shared in names.items() if not {name, shared} & settings.fix.keys()]
    if settings.fit_lag:
        free.append("lag")
    # At known concentrations, saturating sites have one gain for all records.
    if not model.kinetics.additive and all(r.concentration_unit is not None for r in records):
        free.append("amplitude")
    return free


def check_series(records: list[RecordSpec], settings: Settings) -> list[Notice]:
    if len(records) < 2 and (settings.shared or settings.arrhenius):
        raise InputError("`shared` and `arrhenius` need two records or more.", option="shared")
    if both := set(settings.shared) & set(settings.arrhenius):
        message = f"{min(both)} cannot be both shared and follow Arrhenius. Choose one."
        raise InputError(message, option="shared")
    if not settings.arrhenius:
        return []
    assumed = any(record.assumes_temperature for record in records)
    temperatures = [
        record.film["temperature"] for record in records if "temperature" in record.film
    ]
    if assumed or len(temperatures) < len(records) or len({t.value for t in temperatures}) < 2:
        message = "An activation energy needs each record's temperature, and two that differ."
        raise InputError(message, option="temperature")
    message = (
        "The activation energy treats the temperatures as exact. Their uncertainty is not included."
    )
    return [Notice("temperature_exact", message)] if any(t.error for t in temperatures) else []
