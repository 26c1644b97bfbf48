"""Common gases and vapours: their names, molar masses and viscosities."""

import difflib
import math
import re
from typing import NamedTuple

from fitkit.errors import InputError
from fitkit.units import Quantity, parse


class _Gas(NamedTuple):
    names: str
    grams_per_mole: float
    diameter: float | None = None  # Lennard-Jones σ, in Å
    well_depth: float | None = None  # Lennard-Jones ε/k, in K


# Lennard-Jones constants are fits to viscosity, from Poling's table (The Properties of Gases and
# Liquids). A formula that isomers share, such as C2H6O, is left out.
_GASES = (
    _Gas("hydrogen H2", 2.016, 2.827, 59.7),
    _Gas("helium He", 4.0026, 2.551, 10.22),
    _Gas("neon Ne", 20.180, 2.820, 32.8),
    _Gas("argon Ar", 39.948, 3.542, 93.3),
    _Gas("krypton Kr", 83.798, 3.655, 178.9),
    _Gas("xenon Xe", 131.293, 4.047, 231.0),
    _Gas("air", 28.965, 3.711, 78.6),
    _Gas("nitrogen N2", 28.014, 3.798, 71.4),
    _Gas("oxygen O2", 31.999, 3.467, 106.7),
    _Gas("ozone O3", 47.998),
    _Gas("chlorine Cl2", 70.906, 4.217, 316.0),
    _Gas("water H2O steam humidity", 18.015, 2.641, 809.1),
    _Gas("ammonia NH3", 17.031, 2.900, 558.3),
    _Gas("carbon-monoxide CO", 28.010, 3.690, 91.7),
    _Gas("carbon-dioxide CO2", 44.010, 3.941, 195.2),
    _Gas("nitric-oxide NO nitrogen-monoxide", 30.006, 3.492, 116.7),
    _Gas("nitrogen-dioxide NO2", 46.006),
    _Gas("nitrous-oxide N2O", 44.013, 3.828, 232.4),
    _Gas("sulfur-dioxide SO2", 64.064, 4.112, 335.4),
    _Gas("sulfur-hexafluoride SF6", 146.055, 5.128, 222.1),
    _Gas("hydrogen-sulfide H2S", 34.081, 3.623, 301.1),
    _Gas("hydrogen-chloride HCl", 36.461, 3.339, 344.7),
    _Gas("methane CH4", 16.043, 3.758, 148.6),
    _Gas("ethane C2H6", 30.069, 4.443, 215.7),
    _Gas("ethylene C2H4 ethene", 28.053, 4.163, 224.7),
    _Gas("acetylene C2H2 ethyne", 26.037, 4.033, 231.8),
    _Gas("propane C3H8", 44.096, 5.118, 237.1),
    _Gas("butane n-butane", 58.122, 4.687, 531.4),
    _Gas("pentane n-pentane", 72.149, 5.784, 341.1),
    _Gas("hexane n-hexane", 86.175, 5.949, 399.3),
    _Gas("heptane n-heptane", 100.202),
    _Gas("cyclohexane", 84.159, 6.182, 297.1),
    _Gas("benzene C6H6", 78.112, 5.349, 412.3),
    _Gas("toluene C6H5CH3", 92.138),
    _Gas("xylene", 106.165),
    _Gas("methanol CH3OH MeOH", 32.042, 3.626, 481.8),
    _Gas("ethanol C2H5OH CH3CH2OH EtOH", 46.068, 4.530, 362.6),
    _Gas("1-propanol propanol n-propanol", 60.095, 4.549, 576.7),
    _Gas("isopropanol 2-propanol propan-2-ol isopropyl-alcohol IPA", 60.095),
    _Gas("1-butanol butanol n-butanol", 74.122),
    _Gas("acetone CH3COCH3 propanone", 58.079, 4.600, 560.2),
    _Gas("formaldehyde HCHO CH2O", 30.026),
    _Gas("acetonitrile CH3CN", 41.052),
    _Gas("ethyl-acetate", 88.105, 5.205, 521.3),
    _Gas("chloroform CHCl3", 119.378, 5.389, 340.2),
    _Gas("dichloromethane CH2Cl2 DCM", 84.933, 4.898, 356.3),
)
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")


def _key(name: str) -> str:
    plain = name.casefold().translate(_SUBSCRIPTS).replace("sulph", "sulf")
    return re.sub(r"[\s_-]|(?<=\s)(vapou?r|gas)\s*$", "", plain)


_BY_NAME = {_key(name): gas for gas in _GASES for name in gas.names.split()}
GAS_NAMES = sorted(gas.names.split()[0] for gas in _GASES)


def molar_mass(gas: Quantity) -> float:
    """The molar mass in kg/mol, from a name, a formula or a number; a bare number is in g/mol."""
    if known := _BY_NAME.get(_key(str(gas))):
        return known.grams_per_mole / 1000
    if isinstance(gas, str) and not re.match(r"\s*[-+.,]?\d(?!-)", gas):
        close = difflib.get_close_matches(_key(gas), _BY_NAME, n=1, cutoff=0.8)
        hint = f"Did you mean {_BY_NAME[close[0]].names.split()[0]}? " if close else ""
        raise InputError(
            f"The gas '{gas}' is not in fitkit's list. {hint}Give a name such as ethanol, "
            "a formula such as NO2, or the molar mass, such as 46.07 g/mol."
        )
    typed = re.sub(r"\s*(Da|u|amu)\s*$", " g/mol", gas) if isinstance(gas, str) else gas
    grams = parse(typed, "g/mol", "the gas's molar mass")
    if not 1 <= grams <= 1000:
        raise InputError(
            f"The gas '{gas}' would have a molar mass of {grams:g} g/mol; gases lie between 1 and "
            "1000 g/mol. A bare number is read in g/mol: write 46.07 or '0.04607 kg/mol'."
        )
    return grams / 1000


def gas_name(gas: Quantity) -> str:
    """The usual name of a gas, under whichever it was given; empty if it is not listed."""
    known = _BY_NAME.get(_key(str(gas)))
    return known.names.split()[0] if known else ""


def dilute_viscosity(gas: Quantity, temperature: float) -> float | None:
    """Chapman–Enskog viscosity in Pa s, or None where the molecule's size is not listed."""
    known = _BY_NAME.get(_key(str(gas)))
    if known is None or known.diameter is None or known.well_depth is None:
        return None
    reduced = temperature / known.well_depth
    collision_integral = (  # Neufeld's fit
        1.16145 * reduced**-0.14874
        + 0.52487 * math.exp(-0.77320 * reduced)
        + 2.16178 * math.exp(-2.43787 * reduced)
    )
    thermal = math.sqrt(known.grams_per_mole * temperature)
    return 2.6693e-6 * thermal / (known.diameter**2 * collision_integral)
