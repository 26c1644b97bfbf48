"""Checks of the options and the signal that `--porosity` needs to give a retardation."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fitkit.data.optical import MEASURES, OF_ONE_FRINGE, Optical, optical_in_heading
from fitkit.data.tables.labels import join_label, unit_ratio
from fitkit.data.transient import Transient
from fitkit.errors import InputError, Notice, concerning
from fitkit.physics import optics
from fitkit.physics.gases import gas_name
from fitkit.physics.liquids import ANTOINE_RANGE, LIQUIDS
from fitkit.spec.concentrations import Level
from fitkit.spec.measurement import Measurement
from fitkit.spec.retardation import walls_of
from fitkit.spec.spec import RecordSpec, Settings
from fitkit.spec.unusual_values import oversaturation
from fitkit.units import ICE_POINT, RELATIVE_PRESSURE

_INSTEAD = "or give --retardation instead"
_DRY = 0.02  # the quantile of the signal that is taken for the dry film's
# A signal whose level is below this multiple of its range is a shift from an arbitrary zero.
_ABSOLUTE = 2
_TOLERATED_RATIO = 1.25  # between the measured and the expected optical thickness


def check_options(record: RecordSpec, gas: str | None) -> None:
    """The checks that need no data."""
    if "porosity" not in record.film:
        return
    needs = {
        "gas": (gas and gas_name(gas) in LIQUIDS, f"--gas, one of {', '.join(LIQUIDS)}"),
        "thickness": ("thickness" in record.film, "--thickness"),
        "concentration": (
            Level(1, record.concentration_unit or "").has_known_unit,
            "--concentration with its unit, such as 1000ppm, 5Torr or 50%RH",
        ),
    }
    for option, (given, words) in needs.items():
        if not given:
            raise InputError(
                f"To get the retardation from the porosity, fitkit needs {words}. Add that, "
                f"{_INSTEAD}.",
                option=option,
                choices=LIQUIDS if option == "gas" else (),
            )
    if "retardation" in record.film:
        raise InputError("Give --retardation or --porosity, not both.", option="retardation")
    _check_level(record, str(gas), Level(*record.largest_concentration))


def with_optics(
    data: Measurement, transient: Transient, record: RecordSpec, settings: Settings
) -> Measurement:
    """Add what the signal measures to `data`, if the retardation needs it."""
    if "porosity" not in data.film:
        return data
    if data.input is not None:
        _check_level(record, str(settings.gas), Level(abs(data.input.max()), data.input_unit))
    optical = _identified(data, transient, record.optical)
    if data.depth and optical.measure not in OF_ONE_FRINGE:
        raise InputError(
            "--porosity needs the optical thickness of the whole film, but --depth says that the "
            f"signal comes from a part of it. Remove --porosity, {_INSTEAD}.",
            option="porosity",
        )
    signal = data.signal * optical.nanometres
    dry = float(np.quantile(signal, _DRY))
    level = dry if dry > _ABSOLUTE * (np.quantile(signal, 1 - _DRY) - dry) else None
    complete = _of_one_fringe if optical.measure in OF_ONE_FRINGE else _of_fringes
    with concerning("optical"):
        optical, notices = complete(optical, level, data, settings.skeleton)
    return replace(data, optical=optical, notices=data.notices + notices)


def _check_wavelengths(used: Sequence[float], label: str, skeleton: str) -> None:
    low, high = optics.SILICON_RANGE
    if skeleton == "silicon" and not low <= min(used) <= max(used) <= high:
        raise InputError(
            f"The signal of {label} is from {' to '.join(f'{each:.0f}' for each in used)} nm, and "
            f"the index of silicon is known here from {low:g} to {high:g} nm. Keep --range or "
            "--optical within that, or give --skeleton as a number."
        )


def _check_level(record: RecordSpec, gas: str, level: Level) -> None:
    if not (level.has_known_unit and level.value):
        raise InputError(
            f"The retardation cannot be calculated from the concentration '{level.value:g} "
            f"{level.unit}'. Give one such as 1000ppm, 5Torr or 50%RH, {_INSTEAD}.",
            option="concentration",
        )
    temperature = record.film["temperature"].value
    if level.in_si().unit == RELATIVE_PRESSURE:
        if "p" not in level.unit.lower() and gas_name(gas) != "water":
            raise InputError(
                f"{level.unit} is the humidity of water, and the gas is {gas}. Give --gas water, "
                "or the vapour's own relative pressure, such as 0.5p/p0.",
                option="concentration",
            )
        if record.assumes_temperature:
            raise InputError(
                f"{level.value:g} {level.unit} is a fraction of the saturation pressure, which "
                "grows by about 5 % for each degree. Add --temperature, such as 25degC.",
                option="temperature",
            )
        low, high = ANTOINE_RANGE
        if not low <= temperature <= high:
            raise InputError(
                f"The saturation pressure is known here from {low - ICE_POINT:.0f} to "
                f"{high - ICE_POINT:.0f} °C, and the temperature is {temperature - ICE_POINT:.0f} "
                "°C. Check it, or give the concentration in Pa.",
                option="temperature",
            )
    if excess := oversaturation(level, gas, temperature):
        raise InputError(excess, option="concentration")


@concerning("optical")
def _identified(data: Measurement, transient: Transient, stated: Optical | None) -> Optical:
    """What the signal measures, according to its spectra, else the user, else its heading."""
    heading = join_label(data.name, data.unit)
    if not (nanometres := unit_ratio(data.unit, "nm")):
        raise InputError(
            f"The retardation needs an optical thickness or a wavelength, but the signal "
            f"of {data.label} is in '{data.unit}'. Put (nm) in its heading, {_INSTEAD}.",
            option="porosity",
        )
    known = transient.optical
    if known and stated and stated.measure != known.measure:
        raise InputError(
            f"The signal of {data.label} was taken from spectra as {known.measure}, and --optical "
            f"says {stated.measure}. Leave out --optical, or change --measure."
        )
    if not (optical := known or stated or optical_in_heading(heading)):
        raise InputError(
            f"The heading '{heading}' of {data.label} does not say what was measured. That can "
            'change the retardation 30-fold or more. Give --optical "eot 500:800" for the Fourier '
            'peak 2nL over those wavelengths. Give "phase 500:800" for a shift from the phase of '
            "the fringes. Give peak or dip for the wavelength of one fringe.",
            choices=MEASURES,
        )
    return replace(optical, nanometres=float(f"{nanometres:.12g}"))


def _of_one_fringe(
    optical: Optical, level: float | None, data: Measurement, skeleton: str
) -> tuple[Optical, list[Notice]]:
    kind, position = optical.measure, level if optical.position is None else optical.position
    if position is None or position <= 0:
        raise InputError(
            f"The signal of {data.label} is the shift of a {kind}, and the retardation needs its "
            f'wavelength too. Give that of the dry film, such as --optical "{kind} 650nm".'
        )
    _check_wavelengths([position], data.label, skeleton)
    message = (
        f"The retardation assumes that the {kind} at {position:.0f} nm is a reflectance fringe of "
        "one uniform layer. For a stack of layers at its mean porosity, the error can be 5 % for "
        "a cavity and a third for a mirror."
    )
    return replace(optical, position=position), [Notice("assumed_uniform_layer", message)]


def _of_fringes(
    optical: Optical, level: float | None, data: Measurement, skeleton: str
) -> tuple[Optical, list[Notice]]:
    span, notices = optical.span or optics.USUAL_SPAN, []
    _check_wavelengths(span, data.label, skeleton)
    if not optical.span:
        method = "the fringes' phase" if optical.measure == "phase" else "the Fourier peak 2nL"
        message = (
            f"The retardation assumes that '{data.name}' is {method} over 500 to 800 nm. With "
            "walls of silicon, other wavelengths change it by up to a fifth. Say which were used, "
            "such as "
            f'--optical "{optical.measure} 500:1000".'
        )
        notices.append(Notice("assumed_range", message))
    thickness, porosity = data.film["thickness"].value, data.film["porosity"].value
    air = optics.transparent(1.0)
    expected = 2e9 * thickness * optics.fringe_index(porosity, walls_of(skeleton), air, span)
    if level and not 1 / _TOLERATED_RATIO < level / expected < _TOLERATED_RATIO:
        message = (
            f"The signal starts from {level:.0f} nm, but the optical thickness 2nL of the film as "
            f"described is {expected:.0f} nm. Check --thickness, --porosity and --skeleton, and "
            "that the signal is 2nL and not nL. Until they agree, do not quote the retardation."
        )
        notices.append(Notice("optical_mismatch", message))
    return replace(optical, span=span), notices
