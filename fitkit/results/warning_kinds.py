"""Each warning code with its title, in the order of what it means for the numbers."""

from collections.abc import Sequence
from typing import Literal

from fitkit.errors import Notice

Level = Literal["grave", "check", "limit", "note"]
TOO_NARROW = "intervals are too narrow"

KINDS: dict[Level, dict[str, str]] = {
    # The fitted numbers must not be quoted.
    "grave": {
        "no_model_fits": "No model fits",
        "misfit": "The model does not fit",
        "no_response": "There is no response above the noise",
        "drift_cancels": "The drift and the response cancel each other",
        "step_cancels": "The step and the response cancel each other",
        "fit_not_converged": "The least-squares fit did not converge",
        "not_converged": "The sampling did not converge",
    },
    # The numbers are wrong if an input or an assumption is wrong.
    "check": {
        "chamber_slower": "The reference sensor is slower than the film",
        "chamber_limited": "The chamber limits the response",
        "chamber_doubtful": "The reference run is doubtful",
        "switch_disagrees": "A given switch time disagrees with the signal",
        "no_exposure": "No exposure was found",
        "wild_start": "The first readings were left out",
        "jump": "The signal jumps",
        "switches_ambiguous": "The switch times are ambiguous",
        "faint_exposure": "The exposure is faint",
        "looks_like_spectrum": "The file looks like one spectrum",
        "assumed_time_unit": "The unit of time was assumed",
        "time_unit_overridden": "The given unit of time differs from the file's",
        "assumed_time_column": "The time column was assumed",
        "assumed_signal_column": "The signal column was assumed",
        "assumed_interval": "The time between readings was assumed",
        "assumed_date_order": "The order of day and month was assumed",
        "assumed_decimal_mark": "The decimal mark was assumed",
        "assumed_quantity": "The measured quantity was assumed",
        "assumed_wavelength_unit": "The unit of wavelength was assumed",
        "assumed_layout": "The layout of the spectra was assumed",
        "clocks_disagree": "Two time columns disagree",
        "clock_change": "The clock changes by an hour",
        "clock_rollover": "The clock rolls over",
        "unsorted_time": "The times were not in order",
        "modification_times": "The times are the files' dates",
        "range_change": "The meter changes its range",
        "damaged_file": "The file is damaged",
        "unusual_value": "A given value is unusual",
        "optical_mismatch": "The optical thickness does not match the film",
        "weak_fringes": "The fringes are weak",
        "peak_jump": "The tracked peak jumps",
        "phase_step": "The phase of the fringes jumps",
        "saturated": "The spectrum is saturated",
        "missing_spectra": "Spectra are missing",
        "mixed_names": "The files are not named alike",
        "error_scale": "The scatter differs from the stated errors",
        "empty_stretch": "An excluded stretch holds no point",
        "no_calibration": "There is no calibration",
        "no_baseline": "There is no baseline before the response",
    },
    # The numbers hold, within a limit that belongs in the paper.
    "limit": {
        "approximate_fit": "The fit is approximate",
        "not_determined": "Some parameters are not determined",
        "interval_not_found": "An interval was not found",
        "rival_fit": "A different fit is nearly as good",
        "at_bound": "An interval reaches a given bound",
        "no_diffusion_seen": "A plain exponential fits as well",
        "models_tied": "Several models fit equally well",
        "too_fast": "The sampling is too slow for the response",
        "too_short": "The record ends before the response is complete",
        "not_steady": "An exposure did not reach its steady state",
        "not_repeatable": "The cycles differ",
        "earlier_tail": "Earlier steps had not settled",
        "prior_limited": "The prior limits an interval",
        "posterior_differs": "The posterior differs from the least-squares fit",
        "noisy_input": "The measured input is noisy",
        "outliers": "There are outliers",
        "pause": "The recording pauses",
        "assumed_temperature": "The temperature was assumed",
        "assumed_uniform_layer": "A uniform layer was assumed",
        "assumed_skeleton": "The material of the pore walls was assumed",
        "assumed_range": "The range of wavelengths was assumed",
        "temperature_exact": "The temperatures were taken as exact",
        "no_free_recovery": "The model has no free recovery",
        "cycle_skipped": "A cycle was not fitted",
        "step_skipped": "A step was not fitted",
        "model_skipped": "A model was not fitted",
        "dropped_rows": "Incomplete rows were left out",
        "overload": "Overload readings were left out",
        "mixed_units": "Readings of another quantity were left out",
        "skipped_lines": "Lines without readings were left out",
        "no_fringes": "Spectra without fringes were left out",
        "incomplete_spectrum": "Incomplete spectra were left out",
        "unreadable_spectrum": "Unreadable spectra were left out",
    },
    # Nothing needs to be done.
    "note": {
        "correlated_noise": "The noise is correlated",
        "switches_shared": "The switch times come from another channel",
        "glitches_excluded": "Glitches were left out",
        "outliers_excluded": "Outliers were left out",
        "stretch_excluded": "A stretch of time was left out",
        "repeated_time": "Some rows have the same time",
        "cut_last_line": "The incomplete last line was left out",
        "other_tables": "The file holds other tables",
        "unlisted_spectra": "Spectra without a time were left out",
        "skipped_files": "Other files were left out",
    },
}
GRAVE = KINDS["grave"]
_LEVELS = {code: level for level, titles in KINDS.items() for code in titles}
_PLACES = {code: place for place, code in enumerate(_LEVELS)}


def level_of(notice: Notice) -> Level:
    """Correlated noise needs no action, unless the user forbade wider intervals."""
    return "check" if TOO_NARROW in notice.message else _LEVELS.get(notice.code, "limit")


def title_of(code: str) -> str:
    return KINDS[_LEVELS[code]][code] if code in _LEVELS else code.replace("_", " ").capitalize()


def importance(notice: Notice) -> tuple[int, int]:
    return list(KINDS).index(level_of(notice)), _PLACES.get(notice.code, len(_PLACES))


def by_importance(warnings: Sequence[Notice]) -> list[Notice]:
    return sorted(warnings, key=importance)
