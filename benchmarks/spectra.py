"""How well spectra become a transient. Run: python -m benchmarks.spectra [noise] [thin]

All spectra are simulated: one layer by the Airy formula, with silicon's dispersion.
"""

import sys
from collections import Counter
from collections.abc import Callable

import numpy as np

import fitkit
from fitkit.physics.optics import bruggeman, fringe_index, silicon, transparent
from tests.data.films import airy, in_columns

WAVELENGTH = np.linspace(450, 950, 1000)
CENTRED = (WAVELENGTH - 700) / 250
POROSITY, COUNTS = 0.7, 3e4
DRY = bruggeman(POROSITY, silicon(WAVELENGTH), 1.0)


def reflectance(index: np.ndarray, thickness: float) -> np.ndarray:
    return airy(2 * index * thickness, WAVELENGTH, index, silicon(WAVELENGTH))


def halogen(temperature: float) -> np.ndarray:
    """Planck's law, as a silicon detector sees it."""
    glow = WAVELENGTH**-5 / np.expm1(1.4388e7 / WAVELENGTH / temperature)
    seen = glow * np.exp(-(((WAVELENGTH - 550) / 260) ** 2))
    return seen / seen.max()


def measured(spectra: list[np.ndarray], **options: str) -> fitkit.Transient:
    return fitkit.eot(in_columns(spectra, WAVELENGTH), **options)


def wander(rng: np.random.Generator, count: int, size: float) -> np.ndarray:
    """A random walk with the standard deviation `size`."""
    walk = np.cumsum(rng.normal(size=count))
    return size * (walk - walk.mean()) / walk.std()


def noise() -> None:
    """The scatter about the truth while nothing happens, and the shift that a vapour gives."""
    count, pixel_noise = 100, 0.003
    print("| Film | Lamp | `eot` (nm) | `phase` (nm) | Ratio | Shift, `phase` / `eot` |")
    print("|---" * 6 + "|")
    for thickness in (800, 3000, 10_000):
        empty = reflectance(DRY, thickness)
        filled = reflectance(bruggeman(POROSITY, silicon(WAVELENGTH), 1.003), thickness)
        for lamp in ("steady", "drifting", "drifting, no reference"):
            rng = np.random.default_rng(0)
            drift = lamp != "steady"
            brightness, heat = wander(rng, count, 0.02 * drift), wander(rng, count, 30 * drift)
            divisor = 1 / COUNTS if "no reference" in lamp else halogen(3000)
            lamps = [(1 + b) * halogen(3000 + h) for b, h in zip(brightness, heat, strict=True)]
            spectra = [
                (each * empty + rng.normal(0, pixel_noise * empty.max(), len(empty))) / divisor
                for each in lamps
            ]
            step = [halogen(3000) * each / divisor for each in (empty, filled)]
            scatter, shift = {}, {}
            for measure in ("eot", "phase"):
                options = {"measure": measure, "range": "500:900"}
                scatter[measure] = measured(spectra, **options).signal.std()
                shift[measure] = np.diff(measured(step, **options).signal)[0]
            cells = [f"{thickness / 1000:g} µm", lamp, *(f"{s:.2f}" for s in scatter.values())]
            cells += [f"{scatter['eot'] / scatter['phase']:.0f}"]
            cells += [f"{shift['phase'] / shift['eot']:.2f}"]
            print("| " + " | ".join(cells) + " |")


def thin() -> None:
    """Single spectra with 0 to 3 % ripple and 0.1 to 2 % noise, by their number of fringes."""
    outcomes = ("Within 5 %", "Off, with a warning", "Off, without", "Refused")
    print("\n| Fringes | Lamp | " + " | ".join(outcomes) + " |\n" + "|---" * 6 + "|")
    lamps: dict[str, Callable[[np.random.Generator], np.ndarray]] = {
        "referenced": lambda rng: np.exp(np.polyval([*rng.uniform(-0.2, 0.2, 2), 0], CENTRED)),
        "raw halogen": lambda rng: COUNTS * halogen(rng.uniform(2600, 3300)),
    }
    for low, high in ((0, 1.2), (1.5, 2), (2, 3), (3, 10)):
        for name, lamp in lamps.items():
            rng = np.random.default_rng(0)
            tally = Counter(_outcome(rng, rng.uniform(low, high), lamp(rng)) for _ in range(40))
            cells = " | ".join(str(tally[place]) for place in range(len(outcomes)))
            print(f"| {low:g} to {high:g} | {name} | {cells} |")


def _outcome(rng: np.random.Generator, fringes: float, lamp: np.ndarray) -> int:
    porosity, span = rng.uniform(0.5, 0.8), (WAVELENGTH[0], WAVELENGTH[-1])
    eot = fringes / (1 / span[0] - 1 / span[1])
    thickness = eot / 2 / fringe_index(porosity, silicon, transparent(1.0), span)
    values = lamp * reflectance(bruggeman(porosity, silicon(WAVELENGTH), 1.0), thickness)
    ripple = np.cos(2 * np.pi * rng.uniform(6000, 25_000) / WAVELENGTH)
    values *= 1 + rng.choice([0, 0.01, 0.03]) * ripple
    values += rng.normal(0, rng.choice([0.001, 0.005, 0.02]) * values.max(), len(values))
    try:
        found = measured([values], range="450:950")
    except fitkit.InputError:
        return 3
    return 0 if abs(found.signal[0] - eot) < 0.05 * eot else 1 if found.warnings else 2


if __name__ == "__main__":
    for study in (noise, thin):
        if study.__name__ in sys.argv[1:] or not sys.argv[1:]:
            study()
