"""The part of the methods that says which equation was fitted, and to what."""

from collections.abc import Iterator

from fitkit.data.exposures.schedule import REACH
from fitkit.data.optical import Optical
from fitkit.physics.optics import USUAL_SPAN
from fitkit.report.content import facts
from fitkit.report.content.markup import formula, listing
from fitkit.report.content.names import conventions, described, label, meaning, symbol
from fitkit.report.content.numbers import exact, statement
from fitkit.results.findings import Findings
from fitkit.spec.chamber import Chamber
from fitkit.spec.measurement import Measurement


def model_sentences(result: Findings) -> Iterator[str]:
    yield from _equation(result)
    yield from _depths(result)
    yield _signal(result)
    yield from _drive(result)
    yield from _chambers(result)
    yield from _staircase(result)
    yield from _series(result)
    yield from _constraints(result)
    yield from map(formula, _diffusivity(result))
    if used := conventions(result):
        yield f"The conventions are: {'; '.join(used)}."
    if result.settings.gas and described(result).diffusive:
        yield f"The theoretical diffusivity is that of {result.settings.gas}."
    if result.settings.sites:
        yield formula(f"The density of sites was *N* = {exact(result.settings.sites)} per m².")


def _equation(result: Findings) -> Iterator[str]:
    records = result.records
    subject = f"The {len(records)} transients were" if len(records) > 1 else "The transient was"
    if facts.is_simulated(result):
        subject = subject.replace("transient", "simulated transient")
    yield f"{subject} fitted with the model ‘{result.model}’, {result.description}."
    if equation := described(result).equation:
        yield formula(equation)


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
                f"{f'In {name}, the' if name else 'The'} mean was taken only between the depths "
                f"{size * depth.top:g} and {size * depth.bottom:g} {unit}, from the open face, "
                "which were taken as exact."
            )


def _diffusivity(result: Findings) -> Iterator[str]:
    names, settings = {p.name for p in result.parameters.values()}, result.settings
    if described(result).stores:
        yield (
            "The effective time is *τ*_{eff} = *r* *τ*, where the retardation *r* is the model's "
            "own ratio of all that a pore holds to what is free in it, at equilibrium."
        )
    elif "D" in names and settings.liquid:
        yield "In the liquid, *D* is an effective diffusivity, *D*_{eff}."
    elif "D" in names and settings.is_knudsen(described(result)):
        yield "The model stores no adsorbate, so its *D* is an effective diffusivity, *D*_{eff}."
    if "porosity" in names:
        yield (
            f"The amplitude, as {_optical(result)}, gave the filled share *f* of the pores by "
            "Bruggeman's rule, for walls "
            f"of {settings.skeleton if settings.skeleton.isalpha() else 'the given index'} and "
            "the liquid's index at 589 nm, and from it the retardation 1 + *f* *ρ*_{liquid}/(*M* "
            "*c*_{gas}), with the concentration taken as exact, any fraction as one of 1 atm, "
            "and any saturation pressure from Antoine's equation."
        )
    if "D_pore" in names:
        yield "The pore's own diffusivity is that retardation times *D*_{eff}."


def _optical(result: Findings) -> str:
    def words(optical: Optical) -> str:
        if optical.position:
            return f"the shift of a fringe at {optical.position:.0f} nm"
        method = "phase" if optical.measure == "phase" else "spacing"
        return "a shift of 2*nL* from the fringes' {} over {:.0f} to {:.0f} nm".format(
            method, *optical.span or USUAL_SPAN
        )

    having = (record.data for record in result.records if "porosity" in record.data.film)
    return " or ".join(dict.fromkeys(words(data.optical or Optical()) for data in having))


def _signal(result: Findings) -> str:
    settings = result.settings
    terms, where = ["baseline", "amplitude × *u*(*t*)"], ["*u* is the response"]
    if described(result).kinetics.saturates:
        where[0] += " scaled to 1 at the steady state"
    if settings.drift:
        terms.insert(1, "drift × (*t* − *t*_{0})")
        where.append("*t*_{0} the time of the first point")
    if settings.settling:
        terms.insert(1, "settling × (1 − exp(−*t*/*τ*_{base}))")
        where.append("*t* in the settling counts from the first point")
    if settings.step:
        terms.append("step × *m*(*t*)")
        where.append("*m* the relative concentration in the medium")
    text = f"The signal was taken as {' + '.join(terms)}, where {listing(where)}."
    if settings.fit_lag or settings.lag:
        text += " The chamber filled as a first-order lag with the time constant *τ*_{lag}."
    return formula(text)


def _drive(result: Findings) -> Iterator[str]:
    measurements = [record.data for record in result.records]
    if any(not data.exposures for data in measurements):
        yield (
            "A measured input, joined by straight lines and taken as steady before the first "
            f"point, drove the model; the amplitude is the {meaning(result, 'amplitude')}."
        )
    stepped = [data for data in measurements if data.exposures]
    if not stepped:
        return
    yield f"The medium switched in ideal steps, at times that were {_switch_origin(stepped)}."
    kinetics = described(result).kinetics
    if any(len(data.exposures) > 1 for data in stepped):
        yield (
            "Each exposure had its own amplitude, and the responses add up, so that an incomplete "
            "recovery carries into the next cycle."
            if kinetics.additive
            else "One gain served all exposures, and each began from the state that the last left."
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
            "That response lay between the medium and the film. Its parameters entered the fit "
            "as measured quantities, so the intervals include the reference's noise. The "
            "reference sensor was taken as instant and linear, and the flow as the same in both "
            "runs."
        )
    without = [fit.data.label for fit in result.records if not fit.data.chamber]
    if having and without and len(result.records) > 1:
        yield f"There was no reference for {listing(without)}."


def _chamber(chamber: Chamber) -> str:
    tanks = chamber.tanks
    form = f"a well-mixed volume that fills with {tanks['fill']:.3g} s"
    if "fill_slow" in tanks:
        form = (
            f"two well-mixed volumes side by side, which fill with {tanks['fill']:.3g} s "
            f"({100 * tanks['fill_share']:.0f} %) and {tanks['fill_slow']:.3g} s"
        )
    if "lag" in tanks:
        inlet = f"{chamber.stages} equal volumes in a row" if chamber.stages > 1 else "one volume"
        form += f", behind an inlet of {inlet} with a mean delay of {tanks['lag']:.3g} s"
    return (
        f"The response of the cell was fitted to the {'simulated ' * chamber.simulated}reference "
        f"‘{chamber.label}’, as {form}. Its half-time was {chamber.half_time:.4g} ± "
        f"{chamber.half_time_error:.2g} s."
    )


def _staircase(result: Findings) -> Iterator[str]:
    if not result.is_staircase:
        return
    yield (
        f"The record was cut at the steady levels of ‘{result.records[0].data.input_name}’, and "
        f"each of {len(result.parts)} steps was fitted with parameters of its own, from the end of "
        "one level, through the ramp, to the end of the next, after subtracting the fitted tails "
        "of the earlier steps. Within a level, the input was replaced by its trend where only "
        "noise surrounded that."
    )
    if any(p.name == "thickness" and p.scope for p in result.parameters.values()):
        yield "Each step had its own given thickness."
    if isotherm := facts.isotherm_text(result):
        yield isotherm


def _switch_origin(measurements: list[Measurement]) -> str:
    found = sum(len(data.found) for data in measurements)
    if found and all(data.found == data.delayed for data in measurements):
        return "fitted from the given ones, to allow for the delay from the valve to the cell"
    if not found:
        return "given and held fixed"
    every = found == sum(len(data.switches()) for data in measurements)
    how = "fitted"
    if any(ends != (None, None) for data in measurements for ends in data.ranges().values()):
        how = (
            "found before the fit, by a penalised segmentation of the signal into relaxing pieces, "
            f"and then fitted within {REACH} standard errors"
        )
    return how if every else f"given in part, and otherwise {how}"


def _series(result: Findings) -> Iterator[str]:
    if len(result.records) < 2:
        return
    shared, laws = (
        listing([symbol(result, name) for name in names])
        for names in (result.settings.shared, result.settings.arrhenius)
    )
    own = "baseline" if "amplitude" in result.settings.shared else "amplitude, baseline"
    pooled = len({record.sigma for record in result.records}) == 1
    yield (
        f"The records were fitted at once{f' and shared {shared}' if shared else ''}; each had "
        f"its own {own}{', and all weighed alike' if pooled else ' and noise level'}."
    )
    if laws:
        yield formula("An Arrhenius law, rate ∝ exp(−*E*_{a}/*R*_{gas}*T*), tied ") + (
            f"{laws} across the temperatures, which it took as exact."
        )


def _constraints(result: Findings) -> Iterator[str]:
    listed = facts.without_cycles(result).values()
    given = [p for p in listed if facts.is_given(p) and p.name not in ("on", "off")]
    if given:
        values = listing([statement(label(result, p), p) for p in given])
        carried = ", with the stated uncertainties carried into what is derived from them"
        yield f"The fit took {values} as given{carried if any(p.stderr for p in given) else ''}."
    bounds = [
        " ≤ ".join(filter(None, [exact(low), symbol(result, key), exact(high)]))
        for key, (low, high) in result.settings.bounds.items()
    ]
    if bounds:
        yield f"The fit was bounded by {listing(bounds)} (SI units)."
