"""The mechanism in a campaign. Like samples of several thicknesses form one series."""

from collections.abc import Sequence
from dataclasses import replace

from fitkit.analyses.batches.campaigns.groups import alike, common
from fitkit.analyses.batches.campaigns.samples import Sample
from fitkit.analyses.batches.outcomes import Row
from fitkit.results.headline import without_the_pores
from fitkit.results.mechanism import Evidence, judged

_VARIED = ("device", "thickness", "concentration", "porosity", "radius")


def mechanisms(rows: Sequence[Row]) -> list[tuple[Sample, list[Row], Evidence]]:
    """For each set of like samples that has more than one thickness."""
    found = []
    for each in alike(rows, _VARIED):
        evidence = judged([row.summary.pace for row in each if row.summary and row.summary.pace])
        if evidence.exponent:
            found.append((common(each, _VARIED), each, evidence))
    return found


def with_mechanisms(rows: Sequence[Row]) -> list[Row]:
    """Each curve of a series takes its mechanism, and the headline that follows from it."""
    named = {id(row): each.mechanism for _, series, each in mechanisms(rows) for row in series}
    return [
        replace(
            row,
            summary=replace(fit, mechanism=name, headline=without_the_pores(fit.headline, name)),
        )
        if (fit := row.summary) and (name := named.get(id(row)))
        else row
        for row in rows
    ]
