"""Build a `Record` or a `CycleSeries` from each measurement."""

import math
from collections.abc import Collection, Sequence

from fitkit.inference.objective.cycle_series import CycleSeries
from fitkit.inference.objective.record import Record
from fitkit.models.definition import Definition
from fitkit.models.seam import MOST_APART
from fitkit.spec.concentrations import Level, largest_level
from fitkit.spec.measurement import Measurement
from fitkit.spec.quantities import asked_key, name_and_scope
from fitkit.spec.spec import Settings

MOST_FREE_SWITCHES = 2  # With more found switches than this, they are local to their cycles.


def make_records(
    measurements: Sequence[Measurement],
    model: Definition,
    settings: Settings,
    priors: Collection[str] = (),
) -> list[Record]:
    """Where cycles do not add up, all records refer to the largest concentration of any."""
    constrained = [*settings.fix, *settings.bounds, *settings.shared, *priors]
    own_gains = model.kinetics.additive and not any(
        key.startswith("amplitude") for key in constrained
    )
    records = []
    for data in measurements:
        reference = largest_level([data] if model.kinetics.additive else measurements)
        label = data.label if len(measurements) > 1 else ""
        records.append(_record(data, model, settings, reference, own_gains, label))
    return records


def _record(
    data: Measurement,
    model: Definition,
    settings: Settings,
    reference: Level,
    own_gains: bool,
    label: str,
) -> Record:
    summed = own_gains and len(data.exposures) > MOST_APART
    found = data.ranges() if len(data.found) > MOST_FREE_SWITCHES else {}
    limits = {}
    for key, ends in found.items():
        name, scope = name_and_scope(key, label)
        if not asked_key(settings.fix, name, scope):
            low, high = settings.bounds.get(asked_key(settings.bounds, name, scope) or "", ends)
            limits[key] = -math.inf if low is None else low, math.inf if high is None else high
    if limits or summed:
        return CycleSeries(data, model, settings, reference, limits, summed)
    return Record(data, model, settings, reference)
