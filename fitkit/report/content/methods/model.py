"""The part of the methods that says which equation was fitted, and to what."""

from collections.abc import Iterator

from fitkit.data.optical import Optical
from fitkit.physics.optics import USUAL_SPAN
from fitkit.report.content import facts
from fitkit.report.content.markup import formula, listing
from fitkit.report.content.names import conventions, described, label, meaning, symbol
from fitkit.report.content.numbers import exact, number, statement
from fitkit.results.findings import Findings
from fitkit.spec.chamber import Chamber


def sentences(result: Findings) -> Iterator[str]:
    subject = "The curves were" if len(result.records) > 1 else "The curve was"
    yield f"{subject} fitted with the model ‘{result.model}’: {result.description}."
    if equation := described(result).equation:
        yield formula(equation)
    yield from _depths(result)
    yield from map(formula, _signal(result))
    yield from _drive(result)
    yield from _chambers(result)
    yield from _staircase(result)
    yield from _series(result)
    yield from _constraints(result)
    yield from map(formula, _diffusivity(result))
    yield from _retardation(result)
    if used := conventions(result):
        yield f"The conventions are: {'; '.join(used)}."
    if (gas := result.settings.gas) and described(result).diffusive:
        is_mass = not gas[:1].isalpha()
        yield f"The theoretical diffusivity is for {'a gas of the molar mass ' * is_mass}{gas}."
    if result.settings.sites:
        yield formula(f"The density of sites was *N* = {exact(result.settings.sites)} per m².")


def _depths(result: Findings) -> Iterator[str]:
    if not described(result).kinetics.has_layers:
        return
    depths = {record.data.label: record.data.depth for record in result.records}
    if len(set(depths.values())) == 1:
        depths = {"": result.records[0].data.depth}
    for name, depth in depths.items():
        if depth:
            size, unit = (1e6, "µm") if depth.is_length else (1, "of the thickness")
            yield (
                f"{f'For {name}, the' if name else 'The'} mean was taken only between the depths "
                f"{exact(size * depth.top)} and {exact(size * depth.bottom)} {unit}, counted from "
                "the open face. These depths were taken as exact."
            )


def _diffusivity(result: Findings) -> Iterator[str]:
    names, settings = {p.name for p in result.parameters.values()}, result.settings
    if described(result).stores:
        yield (
            "The effective time *τ*_{eff} is *τ* times the model's ratio of gas plus adsorbate to "
            "gas at equilibrium. The effective diffusivity *D*_{eff} is *D* divided by that ratio."
        )
    elif "D" in names and settings.is_knudsen(described(result)):
        yield "The model stores no adsorbate, so its *D* is an effective diffusivity, *D*_{eff}."
    elif "tau_eff" in result.headline:
        yield "The model stores no adsorbate, so its *τ* is the effective time *τ*_{eff}."
    if settings.liquid:
        kind = "the pore's own" if described(result).stores else "an effective"
        yield f"The medium was a liquid, so *D* is {kind} diffusivity and not a Knudsen one."
    if settings.bulk:
        yield "The sample was taken to have no pores, so *D* is a plain diffusivity."


def _retardation(result: Findings) -> Iterator[str]:
    names, settings = {p.name for p in result.parameters.values()}, result.settings
    if "porosity" in names:
        walls = settings.skeleton
        walls = walls if walls.isalpha() else f"the refractive index {walls}"
        yield formula(
            "The retardation *r* came from the fitted amplitude at the largest concentration, "
            f"which is {_optical(result)}."
        )
        yield (
            formula("Bruggeman's rule turned that shift into the share *f* of the pore volume ")
            + f"that liquid {settings.gas} fills, for walls of {walls}. The refractive indices "
            "were taken at the measured wavelengths."
        )
        yield formula(
            "Then *r* = 1 + *f* *ρ*_{liquid}/(*M* *c*_{gas}), with the liquid's density "
            "*ρ*_{liquid}, its molar mass *M* and the molar concentration *c*_{gas} of an ideal "
            "gas. The concentration was taken as exact. A volume fraction refers to 1 atm, and a "
            "relative pressure to the saturation pressure from Antoine's equation."
        )
    elif "retardation" in names:
        yield formula("The retardation *r* was given, and does not come from the fit.")
    if "D_pore" in names:
        yield formula("The pore's own diffusivity is *D*_{pore} = *r* *D*_{eff}.")
    if "tortuosity" in names:
        yield formula("The tortuosity is the theoretical diffusivity divided by *D*_{pore}.")


def _optical(result: Findings) -> str:
    def words(optical: Optical) -> str:
        if optical.position:
            return f"the shift of a fringe at {exact(round(optical.position))} nm"
        method = "phase" if optical.measure == "phase" else "spacing"
        return "a shift of 2*nL* from the fringes' {} over {} to {} nm".format(
            method, *(exact(round(end)) for end in optical.span or USUAL_SPAN)
        )

    having = (record.data for record in result.records if "porosity" in record.data.film)
    return " or ".join(dict.fromkeys(words(data.optical or Optical()) for data in having))


def _signal(result: Findings) -> Iterator[str]:
    settings = result.settings
    terms = {
        "baseline": True,
        "settling × (1 − exp(−(*t* − *t*_{0})/*τ*_{base}))": settings.settling,
        "drift × (*t* − *t*_{0})": settings.drift,
        "amplitude × *u*(*t*)": True,
        "step × *m*(*t*)": settings.step,
    }
    scaled = ", scaled to 1 at the steady state" * described(result).kinetics.saturates
    yield f"The signal was modelled as {' + '.join(term for term in terms if terms[term])}."
    yield f"Here *u* is the model's response{scaled}."
    if settings.drift or settings.settling:
        yield "The time *t*_{0} is that of the first point."
    if settings.step:
        yield "The instant step follows *m*, the relative concentration in the medium."
    if settings.fit_lag or settings.lag:
        origin = "fitted" if settings.fit_lag else "given"
        yield f"The chamber was a first-order lag with the {origin} time constant *τ*_{{lag}}."


def _drive(result: Findings) -> Iterator[str]:
    measurements = [record.data for record in result.records]
    if any(not data.exposures for data in measurements):
        yield (
            f"The measured input ‘{measurements[0].input_name}’ drove the model. "
            "Its readings were joined by straight lines, and it was taken as steady before the "
            f"first one. The amplitude is the {meaning(result, 'amplitude')}."
        )
    stepped = [data for data in measurements if data.exposures]
    if not stepped:
        return
    yield "The medium was taken to switch in ideal steps."
    kinetics = described(result).kinetics
    if any(len(data.exposures) > 1 for data in stepped):
        yield (
            "Each exposure had its own amplitude. The responses add up, so an incomplete recovery "
            "carries into the next cycle."
            if kinetics.additive
            else "All exposures had the same gain. Each began where the one before had ended."
        )
    purged = any(each.off is not None for data in stepped for each in data.exposures)
    if purged and kinetics.has_free_recovery:
        yield (
            "Adsorption was switched off during a purge, which starts from the steady profile "
            "(free recovery)."
            if result.settings.recovery == "free"
            else "Adsorption stayed on during a purge, so that recovery mirrors uptake."
        )


def _chambers(result: Findings) -> Iterator[str]:
    fits = [*result.records, *(part.result.records[0] for part in result.parts)]
    having = [fit.data for fit in fits if fit.data.chamber]
    yield from dict.fromkeys(_chamber(data.chamber) for data in having if data.chamber)
    if having:
        yield (
            "The film was driven by that response. Its parameters entered the fit "
            "as measured quantities, so the intervals include the reference's noise. The "
            "reference sensor was taken as instant and linear, and the flow as the same in both "
            "runs."
        )
    without = [fit.data.label for fit in result.records if not fit.data.chamber]
    if having and without and len(result.records) > 1:
        yield f"There was no reference for {listing(without)}."


def _chamber(chamber: Chamber) -> str:
    tanks = chamber.tanks
    form = f"a well-mixed volume that fills with {number(tanks['fill'])} s"
    if "fill_slow" in tanks:
        form = (
            f"two well-mixed volumes side by side, which fill with {number(tanks['fill'])} s "
            f"({number(100 * tanks['fill_share'], 2)} %) and {number(tanks['fill_slow'])} s"
        )
    if "lag" in tanks:
        inlet = f"{chamber.stages} equal volumes in a row" if chamber.stages > 1 else "one volume"
        form += f", behind an inlet of {inlet} with a mean delay of {number(tanks['lag'])} s"
    return (
        f"The response of the cell was fitted to the {'simulated ' * chamber.simulated}reference "
        f"‘{chamber.label}’, as {form}. Its half-time was {number(chamber.half_time, 4)} ± "
        f"{number(chamber.half_time_error, 2)} s."
    )


def _staircase(result: Findings) -> Iterator[str]:
    if not result.is_staircase:
        return
    yield (
        f"The record was cut at the steady levels of ‘{result.records[0].data.input_name}’. "
        f"Each of the {exact(len(result.parts))} steps runs from the end of one level to the end "
        "of the next, and was fitted with its own parameters. The fitted tails of the earlier "
        "steps were subtracted first. Where the input within a level was only a trend and noise, "
        "the trend was used."
    )
    if any(p.name == "thickness" and p.scope for p in result.parameters.values()):
        yield "Each step had its own given thickness."
    if isotherm := facts.isotherm_text(result):
        yield isotherm


def _series(result: Findings) -> Iterator[str]:
    if len(result.records) < 2:
        return
    shared, laws = (
        listing([symbol(result, name) for name in names])
        for names in (result.settings.shared, result.settings.arrhenius)
    )
    own = ["baseline"] if "amplitude" in result.settings.shared else ["amplitude", "baseline"]
    pooled = len({record.sigma for record in result.records}) == 1
    yield (
        f"The curves were fitted together{f' and shared {shared}' if shared else ''}. Each had "
        f"its own {listing(own if pooled else [*own, 'noise level'])}."
    )
    if pooled:
        yield "All curves had the same weight."
    if laws:
        yield formula("An Arrhenius law, rate ∝ exp(−*E*_{a}/*R*_{gas}*T*), tied ") + (
            f"{laws} across the temperatures. The temperatures were taken as exact."
        )


def _constraints(result: Findings) -> Iterator[str]:
    listed = (facts.without_cycles(result) if result.is_staircase else result.parameters).values()
    given = [p for p in listed if facts.is_given(p) and p.name not in ("on", "off")]
    if given:
        values = listing([statement(label(result, p), p) for p in given])
        yield f"The fit took {values} as given."
    if any(p.stderr for p in given):
        yield "The stated uncertainties were propagated to the derived quantities."
    bounds = [
        " ≤ ".join(filter(None, [exact(low), symbol(result, key), exact(high)]))
        for key, (low, high) in result.settings.bounds.items()
    ]
    if bounds:
        yield f"The fit was bounded by {listing(bounds)} (SI units)."
