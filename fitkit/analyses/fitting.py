"""`fit`, `compare`, `fit_shared`, `fit_study` and `sample`: each makes a spec and runs it."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

from fitkit.analyses.observed import read_record
from fitkit.analyses.pipeline import analyse, prepared
from fitkit.analyses.result import Result, as_result
from fitkit.data.transient import Transient
from fitkit.errors import InputError
from fitkit.inference.numerics import numerics
from fitkit.models.definition import Definition
from fitkit.models.seam import Recovery
from fitkit.progress import Progress, reporting
from fitkit.spec.checking import make_sampling, make_spec
from fitkit.spec.forms.calls import python_call, spelled_out
from fitkit.spec.forms.study_file import read_study
from fitkit.spec.mistakes import Mistakes
from fitkit.spec.options import FITTING, SERIES, FitOptions, KeywordOptions, Noise
from fitkit.spec.parsing import Times
from fitkit.spec.preparation.planning import plan
from fitkit.spec.spec import Spec
from fitkit.units import Quantity


@spelled_out
def fit(
    transient: Transient,
    model: str | Definition = "wall",
    on: Times = None,
    off: Times = None,
    thickness: Quantity | Sequence[Quantity] | None = None,
    drift: bool = False,
    noise: Noise = "auto",
    recovery: Recovery = "adsorbing",
    *,
    progress: Progress = None,
    **options: Unpack[KeywordOptions],
) -> Result:
    """Fit `model` to `transient`, with no starting values, and give each parameter a 95 % interval.

    Quantities are SI numbers, or text with a unit such as "5 um" or "2.5min". `thickness`,
    `radius` and `temperature` may carry a standard uncertainty: "5.0+-0.2 um". Lists are Python's,
    and `fix` and `bounds` are such as {"alpha": 0} and {"tau": ("1 s", None)}.

    `progress` shows a bar, by default only in a terminal or a notebook. It may instead be a
    function of (stage, done, total), which stops the work by raising `fitkit.Cancelled`.
    """
    leading = {name: value for name, value in locals().items() if name in FITTING}
    spec = make_spec({"model": model, **leading, **options}, FITTING)
    return _run(spec, [transient], progress, python_call("fit", "transient", spec.asked))


@spelled_out
def compare(
    transient: Transient,
    models: Sequence[str | Definition] | None = None,
    *,
    progress: Progress = None,
    **options: Unpack[FitOptions],
) -> Result:
    """Fit each of `models` with the options of `fitkit.fit`, and rank them.

    The result is that of the first model, with the ranking in `.comparison`. The criterion is
    Akaike's, allowing for correlated residuals. Models within 6 of the first are tied.
    """
    if "model" in options or isinstance(models, str):
        message = "compare takes a list of models, such as models=['wall', 'spread']."
        raise InputError(message, option="models")
    spec = make_spec({"model": list(models or ()), **options}, FITTING)
    names = {"models": [model.name for model, _ in spec.fits]}
    return _run(spec, [transient], progress, python_call("compare", "transient", names | options))


@spelled_out
def fit_shared(
    records: Sequence[Transient | Mapping[str, Any]],
    model: str | Definition = "wall",
    *,
    shared: Sequence[str] | None = None,
    arrhenius: Sequence[str] = (),
    progress: Progress = None,
    **options: Unpack[FitOptions],
) -> Result:
    """Fit several records at once. Each keeps its own amplitude, baseline and noise.

    A record is a transient, or a dict with one under "transient" and any options of its own:
    `label`, `thickness`, `temperature`, `on` and the like. The other options hold for all.

    With the model "auto", one structure is chosen for all. Several thicknesses give the
    `thickness_exponent` and the `mechanism`.

    By default all material properties are `shared`, as for replicates, or D and k in a thickness
    series. Each parameter in `arrhenius` gives an activation energy `E_a[name]`, and the equivalent
    power of T, `T_exponent[name]`.
    """
    entries: list[Any] = [dict(r) if isinstance(r, Mapping) else {"transient": r} for r in records]
    if any("transient" not in entry for entry in entries):
        raise InputError(
            "A record has no data. Put its transient under the key 'transient'.", option="records"
        )
    if len(entries) < 2:
        raise InputError(
            "A shared fit needs at least two records. For one, use fitkit.fit.", option="records"
        )
    transients = [entry.pop("transient") for entry in entries]
    asked = {"model": model, "shared": shared, "arrhenius": arrhenius, **options}
    spec = make_spec(asked | {"record": entries}, FITTING | SERIES)
    own = ("".join(f", {k!r}: {v!r}" for k, v in entry.items()) for entry in spec.asked["record"])
    data = ", ".join(f"{{'transient': transients[{i}]{text}}}" for i, text in enumerate(own))
    listed = {} if spec.families else {"shared": spec.fits[0][1].shared}
    call = python_call("fit_shared", f"[{data}]", asked | listed)
    return _run(spec, transients, progress, call)


def fit_study(
    path: str | os.PathLike[str],
    *,
    mcmc: bool | None = None,
    seed: int | None = None,
    progress: Progress = None,
) -> Result:
    """Run the study in the file at `path`. `mcmc` and `seed` override what the file says."""
    mistakes, transients = Mistakes(collect=True), []
    overrides = {name: v for name, v in {"mcmc": mcmc, "seed": seed}.items() if v is not None}
    spec = make_spec(read_study(Path(path), mistakes) | overrides, mistakes=mistakes)
    faulty = {place.partition(",")[0] for place, _ in mistakes}
    for number, record in enumerate(spec.records, start=1):
        with mistakes.at(place := f"record {number}", None, skip="record" in faulty):
            transients.append(read_record(record))
            if spec.fits and place not in faulty and not record.staircase:
                plan(prepared(transients[-1], record, spec), *spec.fits[0])
    mistakes.raise_all(Path(path).name)
    if len(transients) == 1 and (label := spec.records[0].label):
        transients[0].description += f"; {label}"
        spec = replace(spec, records=[replace(spec.records[0], label="")])
    result = _run(spec, transients, progress, "")
    sampling = {"mcmc": True, "seed": result.posterior.seed} if result.posterior else {}
    return replace(result, command=python_call("fit_study", repr(Path(path).name), sampling))


@numerics()
def sample(
    result: Result,
    seed: int | None = None,
    *,
    priors: Mapping[str, str] | None = None,
    max_steps: int = 20_000,
    progress: Progress = None,
    model: Definition | None = None,
) -> Result:
    """The posterior of a fit, as a new `Result` whose parameters are medians with 95 % intervals.

    It runs until the chain is 50 autocorrelation times long with 1,000 effective samples, or for
    `max_steps`. Ctrl-C keeps what was sampled. `priors` replaces defaults by name, such as
    {"alpha": "log-normal(2, 1.5)", "tau": "log-uniform(1 s, 1 h)"}. `progress` is as in `fit`.
    `model` is needed only for a model of your own, after the result was loaded from a file.
    """
    from fitkit.inference.findings.sampling import sampled

    if not isinstance(result, Result):
        raise InputError(
            "sample needs the Result of a fit. Call fitkit.fit first.", option="result"
        )
    definition = result.fitted_model(model)
    asked = {"mcmc": True, "seed": seed, "priors": priors, "max_steps": max_steps}
    data = [record.data for record in result.records]
    with reporting(progress):
        found = sampled(result, definition, make_sampling(asked, definition, result.settings, data))
    assert found.posterior
    call = python_call("sample", result.command, {"seed": found.posterior.seed, "priors": priors})
    return as_result(replace(found, command=call))


def _run(spec: Spec, transients: list[Transient], progress: Progress, command: str) -> Result:
    with reporting(progress):
        return replace(analyse(spec, transients), command=command)
