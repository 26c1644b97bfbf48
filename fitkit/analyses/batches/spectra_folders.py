"""Whether a folder holds one run, with a spectrum in each file, or several runs."""

from contextlib import suppress
from pathlib import Path

from fitkit.analyses.batches.recipe import Recipe
from fitkit.data.spectra.formats.axes import names_axis
from fitkit.data.spectra.formats.files import read_spectra
from fitkit.data.spectra.formats.spectra_file import SpectraFile
from fitkit.data.tables.finder import has_time
from fitkit.data.tables.source import load
from fitkit.data.tables.values import mark_named
from fitkit.errors import InputError

_FEWEST_SPECTRA, _TRIES = 5, 3
_SPECTROMETER_RANGE = (150, 3000)  # nm


def are_spectra(files: list[Path], recipe: Recipe) -> bool:
    """It tries the files in the middle, because notes and references sort to the ends."""
    given = recipe.reading.get
    if len(files) < _FEWEST_SPECTRA or given("time") is not None:
        return False
    for path in files[len(files) // 2 :][:_TRIES]:
        with suppress(InputError):
            file = read_spectra(
                load(path), recipe.signals[0], given("sheet"), mark_named(given("decimal"))
            )
            return len(file.spectra) == 1 and (recipe.is_spectra or _has_wavelengths(file))
    return False


def holds_spectra(path: Path) -> bool:
    """Whether this file holds spectra."""
    with suppress(InputError):
        return _has_wavelengths(read_spectra(load(path)))
    return False


def _has_wavelengths(file: SpectraFile) -> bool:
    """Any two columns can be read as a spectrum, so check that the first holds wavelengths."""
    if has_time(file.table):
        return False
    if names_axis(file.table.columns[0].label):
        return True
    axis, (low, high) = file.spectra[0].wavelength, _SPECTROMETER_RANGE
    # Times of 0.5 to 2 s would be taken for micrometres.
    converted = any(notice.code == "assumed_wavelength_unit" for notice in file.notices)
    return bool(low < axis.min() < axis.max() < high) and not converted
