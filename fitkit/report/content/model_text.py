"""The part of the methods that says which equation was fitted, and to what."""

from collections.abc import Iterator

from fitkit.models.registry import CATALOGUE
from fitkit.report.content import facts
from fitkit.report.content.markup import formula, listing, styled
from fitkit.report.content.names import conventions, is_builtin, is_pore_model, label, symbol
from fitkit.report.content.numbers import exact, statement
from fitkit.results.findings import Result
from fitkit.spec.settings import Measurement

_FICK = "∂*c*/∂*t* = *D* ∂²*c*/∂*x*²"
_CLOSED = "no flux at the tip"
_PORES = {
    "diffusion": (_FICK, _CLOSED),
    "wall": (f"{_FICK} − *k* *c*", _CLOSED),
    "wall-tip": (f"{_FICK} − *k* *c*", "*L* ∂*c*/∂*x* = −*α*² *c* at the tip"),
    "wall-own-tip": (f"{_FICK} − *k* *c*", "*L* ∂*c*/∂*x* = −*h* *c* at the tip"),
    "reversible": (f"{_FICK} − ∂*a*/∂*t* and ∂*a*/∂*t* = *k* *c* − *k*_{{d}} *a*", _CLOSED),
    "spread": (_FICK, _CLOSED),
}
_SEEN = {
    "reversible": "The response is the pore's mean of *c* plus the adsorbate *a*",
    "spread": (
        "The response is the pore's mean of *c*, averaged over pores whose ln *τ* is normal with "
        "the standard deviation *w*; *τ* and *D* are medians"
    ),
}
_CURVES = {
    "exponential": "1 − exp(−*t*/*τ*)",
    "two-exponentials": "1 − *f* exp(−*t*/*τ*) − (1 − *f*) exp(−*t*/(*r* *τ*))",
    "stretched": "1 − exp(−(*t*/*τ*)^{β})",
    "second-order": "*t*/(*τ* + *t*)",
    "elovich": "ln(1 + *t*/*τ*)",
}


def model_sentences(result: Result) -> Iterator[str]:
    yield from _equation(result)
    yield _signal(result)
    yield from _drive(result)
    yield from _series(result)
    yield from _constraints(result)
    if result.settings.liquid and any(p.name == "D" for p in result.parameters.values()):
        yield formula("In the liquid, *D* is an effective diffusivity, *D*_{eff}.")
    if used := conventions(result):
        yield f"The conventions are: {'; '.join(used)}."
    if result.settings.gas and is_pore_model(result):
        yield f"The theoretical diffusivity is that of {result.settings.gas}."
    if result.settings.sites:
        yield formula(f"The density of sites was *N* = {exact(result.settings.sites)} per m².")


def _equation(result: Result) -> Iterator[str]:
    records = result.records
    subject = f"The {len(records)} transients were" if len(records) > 1 else "The transient was"
    if facts.is_simulated(result):
        subject = subject.replace("transient", "simulated transient")
    yield f"{subject} fitted with the model ‘{result.model}’, {result.description}."
    if is_builtin(result) and result.model in _CURVES:
        yield formula(f"Its response to a step is *u*(*t*) = {_CURVES[result.model]}.")
    if not is_pore_model(result) or result.model not in _PORES:
        return
    equation, tip = _PORES[result.model]
    shapes = {"alpha": "*α*² = *k* *τ*", "delta": "*δ* = *k*_{d} *τ*"}
    used = [text for name, text in shapes.items() if name in CATALOGUE[result.model].shapes]
    source = "following" if result.model in ("diffusion", "wall", "wall-tip") else "extending"
    yield formula(
        f"In a pore of length *L*, {source} Acquaroli {styled('cite', 'acquaroli2019')}, the "
        f"concentration obeys {equation}, with *c* set by the medium at the mouth and {tip}, so "
        f"that the curve depends on {listing(['*τ* = *L*²/*D*', *used])}."
    )
    yield formula(_SEEN.get(result.model, "The response is the pore's mean of *c*") + ".")
    yield "It was computed by numerical inversion of the exact Laplace-domain solution."
    if result.model == "wall-tip":
        yield "That solution corrects the series printed in the reference."


def _signal(result: Result) -> str:
    settings = result.settings
    terms = ["baseline", *["drift × (*t* − *t*_{0})"] * settings.drift, "amplitude × *u*(*t*)"]
    terms += ["step × *m*(*t*)"] * settings.step
    saturates = not is_builtin(result) or CATALOGUE[result.model].saturates
    where = ["*u* is the response" + " scaled to 1 at the steady state" * saturates]
    where += ["*t*_{0} the time of the first point"] * settings.drift
    where += ["*m* the relative concentration in the medium"] * settings.step
    text = f"The signal was taken as {' + '.join(terms)}, where {listing(where)}."
    if settings.fit_lag or settings.lag:
        text += " The chamber filled as a first-order lag with the time constant *τ*_{lag}."
    return formula(text)


def _drive(result: Result) -> Iterator[str]:
    measurements = [record.data for record in result.records]
    if any(not data.exposures for data in measurements):
        yield (
            "A measured input, joined by straight lines and taken as steady before the first "
            "point, drove the model; the amplitude is the response to its full range."
        )
    stepped = [data for data in measurements if data.exposures]
    if not stepped:
        return
    yield f"The medium switched in ideal steps, at times that were {_switch_origin(stepped)}."
    if any(len(data.exposures) > 1 for data in stepped):
        yield (
            "Each exposure had its own amplitude, and the responses add up, so that an incomplete "
            "recovery carries into the next cycle."
        )
    purged = any(each.off is not None for data in stepped for each in data.exposures)
    if purged and is_builtin(result) and CATALOGUE[result.model].free_recovery:
        yield (
            "Adsorption was switched off during a purge, which starts from the steady profile "
            "(free recovery)."
            if result.settings.recovery == "free"
            else "Adsorption stayed on during a purge, so that recovery mirrors uptake."
        )


def _switch_origin(measurements: list[Measurement]) -> str:
    found = sum(len(data.found) for data in measurements)
    if not found:
        return "given and held fixed"
    every = found == sum(len(data.switches()) for data in measurements)
    return "fitted" if every else "given in part, and otherwise fitted"


def _series(result: Result) -> Iterator[str]:
    if len(result.records) < 2:
        return
    shared, laws = (
        listing([symbol(result, name) for name in names])
        for names in (result.settings.shared, result.settings.arrhenius)
    )
    yield (
        f"The records were fitted at once{f' and shared {shared}' * bool(shared)}; each had "
        "its own amplitude, baseline and noise level."
    )
    if laws:
        yield formula("An Arrhenius law, rate ∝ exp(−*E*_{a}/*R*_{gas}*T*), tied ") + (
            f"{laws} across the temperatures, which it took as exact."
        )


def _constraints(result: Result) -> Iterator[str]:
    given = [
        parameter
        for parameter in facts.without_cycles(result).values()
        if parameter.status == "fixed" and parameter.name not in ("on", "off", "D_theory")
    ]
    if given:
        values = listing([statement(label(result, p), p) for p in given])
        carried = ", with the stated uncertainties carried into what is derived from them"
        yield f"The fit took {values} as given{carried * any(p.stderr for p in given)}."
    bounds = [
        " ≤ ".join(filter(None, [exact(low), symbol(result, key), exact(high)]))
        for key, (low, high) in result.settings.bounds.items()
    ]
    if bounds:
        yield f"The fit was bounded by {listing(bounds)} (SI units)."
