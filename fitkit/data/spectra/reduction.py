"""From a series of spectra to a transient."""

import os
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from fitkit.data.choices import DecimalMark, FilePath, Selector
from fitkit.data.processing import FromSpectra, Processing
from fitkit.data.spectra.file_series import FileSeries
from fitkit.data.spectra.folder_series import FolderSeries
from fitkit.data.spectra.formats.files import read_one_spectrum
from fitkit.data.spectra.measures import choose_measure
from fitkit.data.spectra.measures.base import Measure
from fitkit.data.spectra.measures.phase import PhaseShift
from fitkit.data.spectra.measures.samples import sample_spectra
from fitkit.data.spectra.series import Choices, Series
from fitkit.data.spectra.spectrum import MIN_POINTS, Spectrum, UnusableSpectrum
from fitkit.data.tables.source import as_path, is_folder
from fitkit.data.tables.values import dialect_of
from fitkit.data.transient import Transient
from fitkit.errors import InputError, Notice
from fitkit.units import Quantity, Range


def eot(
    source: FilePath,
    *,
    times: Any = None,
    interval: Quantity | None = None,
    range: Range | None = None,
    measure: Quantity | None = None,
    eot_range: Range | None = None,
    dark: FilePath | None = None,
    reference: FilePath | None = None,
    signal: Selector | None = None,
    sheet: Selector | None = None,
    time_unit: str | None = None,
    day_first: bool | None = None,
    decimal: DecimalMark | None = None,
    figure: FilePath | None = None,
) -> Transient:
    """Effective optical thickness (2nL, in nm) against time, from reflectance spectra.

    `source` is a folder of spectra, one to a file, or a file with one in each row, column or block.
    `times` is a table of names and times, a list of times, or "header", "name" or "modified";
    `interval` is a fixed step instead. `range` limits the wavelengths and `eot_range` the optical
    thicknesses, both as "LOW:HIGH" or a pair, in nm unless they carry a unit. `measure` is "eot",
    "phase" for its shift since the first spectrum, "peak" or "dip" for the position of a fringe or
    resonance, or a wavelength for the reflectance there. `dark` and `reference` are files of one
    spectrum. `figure` is a PNG, SVG or PDF file in which to show what was measured. The rest is as
    in `fitkit.read`.
    """
    reduction = Reduction(source, dict(locals()))
    transient = reduction.transient()
    if figure is not None:
        from fitkit.data.spectra.figure import save_figure

        save_figure(figure, reduction.shown, reduction.method, transient)
    return transient


class Reduction:
    """Measures a series with the `options` of `eot`. Only the spectra to be shown stay in memory.

    `shown` holds the first and the last spectrum that gave a value, each with its value. `first` is
    the first spectrum, whether or not it gave a value.
    """

    def __init__(self, source: FilePath, options: Mapping[str, Any]) -> None:
        given = options.get
        self.method = choose_measure(given("measure"), given("range"), given("eot_range"))
        dialect = dialect_of(options)
        calibration = given("dark"), given("reference")
        choices = Choices(
            given("times"),
            given("interval"),
            given("signal"),
            given("sheet"),
            dialect,
            any(path is not None for path in calibration),
        )
        if is_folder(source):
            # These files may lie among the spectra.
            companions = [*calibration, given("figure"), given("times")]
            excluded = [as_path(path) for path in companions if isinstance(path, str | os.PathLike)]
            self._series: Series = FolderSeries(as_path(source), excluded, choices)
        else:
            self._series = FileSeries(source, choices)
        self._floor, self._lamp = (
            None if path is None else _usable(read_one_spectrum(self._series.read_file(path)))
            for path in calibration
        )
        self.shown: list[tuple[Spectrum, float]] = []
        self.first: Spectrum | None = None

    def transient(self) -> Transient:
        series, method, floor, lamp = self._series, self.method, self._floor, self._lamp
        order = np.argsort(series.times.seconds, kind="stable")  # to follow a peak
        if len(order) == 1 and isinstance(method, PhaseShift):
            raise InputError(
                f"{series.name} holds one spectrum, and --measure phase gives the shift between "
                "spectra. Give a series, or use --measure eot.",
                option="measure",
            )
        values = np.full(len(order), np.nan)
        failures: dict[str, list[str]] = defaultdict(list)
        for place in order.tolist():
            try:
                spectrum = _usable(_usable(series.spectrum(place)).corrected(floor, lamp))
                self.first = self.first or spectrum
                values[place] = method(spectrum)
                self.shown[1:] = [(spectrum, values[place])]
            except UnusableSpectrum as failure:
                # Only the text, since the traceback would hold on to the file's content.
                failures[failure.code].append(str(failure))
        measured = np.isfinite(values)
        if measured.sum() < len(values) / 2:
            raise _too_few(failures, method, series.name, len(values))
        origin = self.shown[0][0].origin
        transient = Transient(
            series.times.seconds[measured],
            values[measured],
            name=method.name,
            unit=method.unit,
            source=series.name,
            sha256=series.sha256,
            description=_description(method, series, int(measured.sum()), origin, floor, lamp),
            simulated=series.simulated,
            warnings=[*series.notices, *_summaries(failures, method, len(values))],
        )
        transient.spectra = sample_spectra(self.shown, method)
        transient.optical = method.optical
        transient.processing = Processing(
            FromSpectra(
                count=len(transient),
                measure=method.kind,
                span=method.span,
                sought=tuple(end if np.isfinite(end) else None for end in method.sought or ()),
                estimators=tuple(method.estimators),
                dark=floor.name if floor else "",
                lamp=lamp.name if lamp else "",
                times=series.times.description,
            )
        )
        return transient


def _usable(spectrum: Spectrum) -> Spectrum:
    spectrum = spectrum.tidied()
    if len(spectrum.values) < MIN_POINTS:
        raise UnusableSpectrum(
            "incomplete_spectrum",
            f"{spectrum.name} has only {len(spectrum.values)} usable points. Check the file, and "
            "that any --dark and --reference cover its wavelengths and are not swapped.",
        )
    return spectrum


def _too_few(failures: dict[str, list[str]], method: Measure, name: str, total: int) -> InputError:
    """The error for a series in which most spectra fail. The rest would often be wrong peaks."""
    code = max(failures, key=lambda code: len(failures[code]))
    message, lost = failures[code][0], sum(map(len, failures.values()))
    if total > 1:
        message = f"{lost} of the {total} spectra in {name} give no value. {message}"
    if code == "no_fringes":
        message += f" Or measure something else: {method.alternatives}."
    if lost < total:
        message += f" To keep only the other {total - lost}, list them in --times."
    return InputError(message, option="measure" if code == "no_fringes" else None)


def _description(
    method: Measure,
    series: Series,
    count: int,
    origin: str,
    dark: Spectrum | None,
    lamp: Spectrum | None,
) -> str:
    parts = [f"{count} {'spectra' if count > 1 else 'spectrum'} from {origin}", method.description]
    parts += [f"{role} {s.name}" for role, s in (("dark", dark), ("reference", lamp)) if s]
    return "; ".join([*parts, f"time {series.times.description}"])


def _summaries(failures: dict[str, list[str]], method: Measure, total: int) -> Iterator[Notice]:
    """One notice for each kind of trouble, with its count and its first case."""
    for code, cases in failures.items():
        yield Notice(code, f"Left out {len(cases)} of {total} spectra. {cases[0]}")
    for code, (first, *others) in method.doubts.items():
        yield Notice(code, first + (f" The same applies to {len(others)} more." if others else ""))
