"""What --porosity needs of the options and of the signal, before a retardation may follow."""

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
from fitkit.spec.slips import oversaturation
from fitkit.spec.spec import RecordSpec, Settings
from fitkit.units import ICE_POINT, RELATIVE_PRESSURE

_INSTEAD = "or give --retardation instead"
_DRY = 0.02  # the quantile of the signal that is taken for the dry film's
# A signal whose level is less than this many times its range counts from an arbitrary zero.
_ABSOLUTE = 2
_TOLERATED_RATIO = 1.25  # between the measured optical thickness and that of the film described


def check_options(record: RecordSpec, gas: str | None) -> None:
    """Whatever the data."""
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
                f"The retardation follows from the porosity only with {words}. Add that, "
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
    """With what its signal measures, if a retardation is to follow from that."""
    if "porosity" not in data.film:
        return data
    if data.input is not None:
        _check_level(record, str(settings.gas), Level(abs(data.input.max()), data.input_unit))
    optical = _identified(data, transient, record.optical)
    if data.depth and optical.measure not in OF_ONE_FRINGE:
        raise InputError(
            "--porosity takes this signal for the optical thickness of the whole film, and --depth "
            f"says that it is of a part. Drop --porosity, {_INSTEAD}.",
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
            f"The largest concentration is '{level.value:g} {level.unit}', from which no "
            f"retardation follows. Give one such as 1000ppm, 5Torr or 50%RH, {_INSTEAD}.",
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
                f"{level.value:g} {level.unit} is a share of the saturation pressure, which grows "
                "by about 5 % for each degree. Add --temperature, such as 25degC.",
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
    """By the spectra that it came from, or else by the user, or else by its heading."""
    heading = join_label(data.name, data.unit)
    if not (nanometres := unit_ratio(data.unit, "nm")):
        raise InputError(
            f"The retardation follows from an optical thickness or a wavelength, and the signal "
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
            f"The heading '{heading}' of {data.label} does not say what was measured, and the "
            'retardation depends on that 30-fold or more. Give --optical "eot 500:800" for '
            'the Fourier peak 2nL over those wavelengths, "phase 500:800" for a shift from '
            "the fringes' phase, or peak or dip for the wavelength of one fringe.",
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
        f"The retardation takes the {kind} at {position:.0f} nm for a reflectance fringe of one "
        "uniform layer. With the mean porosity of a stack, it can be off by 5 % for a cavity and "
        "by a third for a mirror."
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
            f"The retardation takes '{data.name}' for {method} over 500 to 800 nm. With walls of "
            "silicon, other wavelengths change it by up to a fifth. Say which were used, such as "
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
