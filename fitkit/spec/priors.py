"""Priors that a user can put on any parameter."""

import re
from dataclasses import dataclass

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.errors import InputError
from fitkit.units import parse

_FORMS = (
    "uniform(LOW, HIGH), log-uniform(LOW, HIGH), normal(MEAN, SD) or log-normal(MEDIAN, FACTOR)"
)
_TYPED = re.compile(r"\s*(log)?[-_ ]?(uniform|normal)\s*\((.+)\)\s*", re.IGNORECASE)
NORMAL_REACH = 7  # a normal prior is cut off at this many standard deviations


@dataclass(frozen=True)
class Prior:
    """Uniform between `first` and `second`, or normal with that mean and deviation.

    If `logarithmic`, both numbers and the distribution refer to the parameter's logarithm.
    """

    text: str
    normal: bool
    logarithmic: bool
    first: float
    second: float

    def support(self) -> tuple[float, float]:
        ends = np.array([self.first, self.second])
        if self.normal:
            ends = self.first + NORMAL_REACH * self.second * np.array([-1, 1])
        low, high = np.exp(ends) if self.logarithmic else ends
        return float(low), float(high)

    def log_density(self, values: FloatArray) -> FloatArray:
        """Up to a constant, for values within the support."""
        logs = np.log(values) if self.logarithmic else np.zeros(len(values))
        if not self.normal:
            return -logs
        return (
            -logs - 0.5 * (((logs if self.logarithmic else values) - self.first) / self.second) ** 2
        )


def parse_prior(typed: str, name: str, unit: str) -> Prior:
    """Read one of the four forms; its numbers may carry units. A log-normal's FACTOR is e^σ."""
    match = _TYPED.fullmatch(str(typed))
    numbers = re.split("[;:]" if re.search("[;:]", match[3]) else ",", match[3]) if match else []
    if not match or len(numbers) != 2:
        raise InputError(f"Cannot read the prior '{typed}' of {name}. Write {_FORMS}.")
    logarithmic, normal = bool(match[1]), match[2].lower() == "normal"
    what = f"the prior of {name}"
    first = parse(numbers[0], unit, what)
    second = parse(numbers[1], "" if logarithmic and normal else unit, what)
    least = float(logarithmic) if normal else first
    if logarithmic and first <= 0:
        raise InputError(f"The prior '{typed}' of {name} must begin with a positive number.")
    if second <= least:
        raise InputError(
            f"In the prior '{typed}' of {name}, the second number must exceed {least:g}."
        )
    shown = f" {unit}".rstrip()
    second_text = f"×/÷ {second:g}" if logarithmic and normal else f"{second:g}{shown}"
    text = f"{'log-' if logarithmic else ''}{match[2].lower()}({first:g}{shown}, {second_text})"
    if logarithmic:
        first, second = np.log([first, second])
    return Prior(text, normal, logarithmic, float(first), float(second))
