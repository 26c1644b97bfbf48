"""The spectra that a result keeps, to show how its signal was taken."""

from dataclasses import dataclass

from fitkit.arrays import FloatArray


@dataclass(frozen=True, eq=False)
class SampleSpectrum:
    """`position` is the wavelength or the optical thickness that was taken from it, in nm.

    `transform` has two rows: optical thicknesses, and their Fourier amplitudes. `film_fit` has the
    wavelengths and the values of a thin-film fit.
    """

    wavelength: FloatArray
    values: FloatArray
    position: float
    transform: FloatArray | None
    film_fit: FloatArray | None


@dataclass(frozen=True, eq=False)
class SampleSpectra:
    """The first and the last spectrum of a run, for its figure."""

    measure: str  # one of `optical.MEASURES`, or empty for the value at one wavelength
    span: tuple[float, float] | None
    quantity: str
    unit: str
    is_wavelength: bool
    shown: list[SampleSpectrum]
