"""`fitkit.fit_shared`: one fit across several records."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from fitkit.analyses.fitting import RECORD_OPTIONS, SETTING_OPTIONS, only, python_call
from fitkit.data.transient import Transient
from fitkit.errors import InputError, Notice
from fitkit.inference.findings.of_fit import conclude
from fitkit.inference.numerics import numerics
from fitkit.inference.optimise.solving import solve
from fitkit.models.definition import Definition
from fitkit.models.registry import find_model
from fitkit.results.findings import Result
from fitkit.spec.checking import make_settings
from fitkit.spec.planning import plan
from fitkit.spec.settings import Measurement, Settings


@numerics()
def fit_shared(
    records: Sequence[Transient | Mapping[str, Any]],
    model: str | Definition = "wall",
    *,
    shared: Sequence[str] | None = None,
    arrhenius: Sequence[str] = (),
    **options: Any,
) -> Result:
    """Fit several records at once. Each keeps its own amplitude, baseline and noise.

    A record is a transient, or a dict with one under "transient" and any options of its own:
    `label`, `thickness`, `temperature`, `on` and the like. `options` are those of `fitkit.fit`,
    and hold for all records.

    shared: the parameters that all records have in common, such as ["D", "k"] for a thickness
        series. By default all material properties are shared, as for replicates.
    arrhenius: parameters that follow exp(−E/RT) over the records' temperatures. Each gives an
        activation energy `E_a[name]`, and the equivalent power of T, `T_exponent[name]`.
    """
    definition = find_model(model)
    entries: list[dict[str, Any]] = [
        dict(r) if isinstance(r, Mapping) else {"transient": r} for r in records
    ]
    if any("transient" not in entry for entry in entries):
        raise InputError("A record has no data. Put its transient under the key 'transient'.")
    _check_keys(options, {*RECORD_OPTIONS, *SETTING_OPTIONS} - {"label", "cycles"}, "A shared fit")
    for entry in entries:
        _check_keys(entry, {"transient", *RECORD_OPTIONS}, "A record")
    if len(entries) < 2:
        raise InputError("A shared fit needs at least two records. For one, use fitkit.fit.")
    own = [only(options | entry, RECORD_OPTIONS) for entry in entries]
    settings = make_settings(
        definition, arrhenius=arrhenius, shared=shared or (), **only(options, SETTING_OPTIONS)
    )
    if shared is None:
        with_thickness = [each.get("thickness") is not None for each in own]
        settings = replace(settings, shared=_material(definition, settings, with_thickness))
    plans = [
        plan(entry["transient"], settings, **each) for entry, each in zip(entries, own, strict=True)
    ]
    plans = _with_distinct_labels(plans)
    notices = _check_series([options[0] for options in plans], settings)

    result = conclude(solve(plans, definition, settings))
    described = ", ".join(
        "{"
        + ", ".join(
            [
                f"'transient': transients[{i}]",
                *(f"{k!r}: {v!r}" for k, v in entry.items() if k != "transient"),
            ]
        )
        + "}"
        for i, entry in enumerate(entries)
    )
    given = {"model": definition.name, "shared": settings.shared, "arrhenius": settings.arrhenius}
    command = python_call("fit_shared", given | options, f"[{described}]")
    return replace(result, warnings=result.warnings + notices, command=command)


def _check_keys(given: Mapping[str, Any], known: set[str], owner: str) -> None:
    if unknown := given.keys() - known:
        raise InputError(
            f"{owner} has no option '{min(unknown)}'. It takes: {', '.join(sorted(known))}."
        )


def _material(model: Definition, settings: Settings, with_thickness: list[bool]) -> list[str]:
    """The parameters that do not depend on a film's thickness, less those spoken for."""
    if any(with_thickness) and not all(with_thickness):
        raise InputError("Only some records have a thickness. Give it for all, or list `shared`.")
    names = {name: name for name in ("tau", *model.shapes)}
    if settings.arrhenius:
        # Every rate depends on the temperature, so only pure shapes stay the same.
        return [name for name in model.shapes if name not in ("alpha", "delta", "tip")]
    if all(with_thickness) and "D" in model.derived:
        rates = {"tau": "D", "alpha": "k", "delta": "k_d", "tip": "k_tip"}
        names |= {
            name: rate for name, rate in rates.items() if name in names and rate in model.derived
        }
    held = settings.fix.keys()
    return [rate for name, rate in names.items() if not {name, rate} & held] + [
        "lag"
    ] * settings.fit_lag


def _with_distinct_labels(plans: list[list[Measurement]]) -> list[list[Measurement]]:
    labels = [options[0].label for options in plans]
    distinct = (
        labels if len(set(labels)) == len(labels) else [f"{n} {i}" for i, n in enumerate(labels, 1)]
    )
    return [
        [replace(data, label=n) for data in options]
        for n, options in zip(distinct, plans, strict=True)
    ]


def _check_series(measurements: list[Measurement], settings: Settings) -> list[Notice]:
    if both := set(settings.shared) & set(settings.arrhenius):
        raise InputError(f"{min(both)} cannot be both shared and follow Arrhenius. Choose one.")
    if not settings.arrhenius:
        return []
    assumed = any(n.code == "assumed_temperature" for data in measurements for n in data.notices)
    temperatures = [data.film["temperature"] for data in measurements if "temperature" in data.film]
    if assumed or len(temperatures) < len(measurements) or len({t.value for t in temperatures}) < 2:
        raise InputError(
            "An activation energy needs each record's temperature, and two that differ."
        )
    message = (
        "The activation energy takes the temperatures as exact; their uncertainty is not in it."
    )
    return [Notice("temperature_exact", message)] if any(t.error for t in temperatures) else []
