"""From a folder of reflectance spectra to D. The spectra are simulated.

python examples/optical_from_spectra.py [FOLDER]
"""

import sys
from pathlib import Path

import numpy as np

import fitkit

folder = Path(sys.argv[1] if len(sys.argv) > 1 else ".") / "simulated-spectra"
folder.mkdir(parents=True, exist_ok=True)

# Simulate the spectrometer: fringes that shift as the pores fill, one file every 4 s.
truth = {"D": 1e-13, "alpha": 1.2, "amplitude": 40, "baseline": 14000}
film = fitkit.simulate(4 * np.arange(120), truth, on=38, thickness="5 um")
wavelength = np.linspace(450, 900, 800)
rng = np.random.default_rng(1)
for number, optical_thickness in enumerate(film.signal):
    fringes = 0.2 + 0.1 * np.cos(2 * np.pi * optical_thickness / wavelength)
    spectrum = np.column_stack([wavelength, fringes + rng.normal(0, 0.001, len(wavelength))])
    header = "# simulated\nWavelength (nm)\tReflectance"
    np.savetxt(folder / f"scan{number}.txt", spectrum, "%.5f", "\t", header=header, comments="")

transient = fitkit.eot(folder, interval="4 s", range="500:850")
result = fitkit.fit(transient, thickness="5.0+-0.1 um")
print(result)
print(f"\nSimulated with D = {truth['D']} m^2/s and alpha = {truth['alpha']}.")
