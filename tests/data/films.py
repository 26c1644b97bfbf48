"""Simulated spectra of a thin film, by the Airy formula, and files that hold them."""

import io

import numpy as np
import pandas as pd

WAVELENGTH = np.linspace(450, 950, 400)


def airy(eot, wavelength=WAVELENGTH, index=1.7, substrate=3.8):
    top, bottom = (1 - index) / (1 + index), (index - substrate) / (index + substrate)
    turn = np.exp(2j * np.pi * eot / wavelength)
    return np.abs((top + bottom * turn) / (1 + top * bottom * turn)) ** 2


def save(folder, spectra, names=None, headers=None, axis=WAVELENGTH):
    for n, values in enumerate(spectra):
        path = folder / (names[n] if names else f"s{n + 9}.txt")
        header = headers[n] if headers else ""
        np.savetxt(path, np.c_[axis, values], fmt="%.9g", header=header, comments="")
    return folder


def in_columns(spectra, axis=WAVELENGTH):
    table = pd.DataFrame({f"{n} s": values for n, values in enumerate(spectra)}, index=axis)
    return io.StringIO(table.to_csv(index_label="Wavelength (nm)"))
