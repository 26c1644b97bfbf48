"""Laplace inversion on a hyperbola (Weideman and Trefethen, Math. Comp. 76, 2007)."""

from collections.abc import Callable

import numpy as np

from fitkit.arrays import ComplexArray, FloatArray

_WINDOW = 1e3  # ratio of latest to earliest time that one contour serves at full precision
_CHUNK = 20_000  # times per matrix product, to bound the memory


class Contour:
    """Nodes in the upper half plane that invert an image for all times in [earliest, latest].

    The image's singularities must lie on the negative real axis, as those of diffusion do.
    """

    def __init__(self, earliest: float, latest: float, tolerance: float = 1e-14) -> None:
        ratio = max(latest / earliest, _WINDOW)
        angles = np.linspace(np.pi / 4, np.pi / 2, 200)[1:-1]
        lengths = np.arccosh(
            ((np.pi - 2 * angles) * ratio + 4 * angles - np.pi)
            / ((4 * angles - np.pi) * np.sin(angles))
        )
        digits_per_node = (np.pi**2 - 2 * np.pi * angles) / lengths
        best = np.argmax(digits_per_node)
        angle, length = angles[best], lengths[best]
        count = int(np.ceil(-np.log(tolerance) / digits_per_node[best]))
        size = (4 * np.pi * angle - np.pi**2) * count / (length * latest)
        phase = 1j * (np.arange(count) + 0.5) * length / count - angle
        self.nodes: ComplexArray = size * (1 + np.sin(phase))
        self.weights: ComplexArray = length * size / (np.pi * count) * np.cos(phase)

    def kernel(self, times: FloatArray) -> ComplexArray:
        """The matrix M, a row per time, for which f(times) = Re(M @ image(nodes))."""
        return self.weights * np.exp(times[:, None] * self.nodes)


def invert(image: Callable[[ComplexArray], ComplexArray], times: FloatArray) -> FloatArray:
    """The function whose Laplace transform is `image`, at `times` of any shape; 0 up to time 0."""
    flat = times.ravel()
    values = np.zeros(flat.shape)
    positive = np.flatnonzero(flat > 0)
    windows = np.floor(np.log(flat[positive]) / np.log(_WINDOW))
    for window in np.unique(windows):
        contour = Contour(_WINDOW**window, _WINDOW ** (window + 1))
        at_nodes = image(contour.nodes)
        inside = positive[windows == window]
        for start in range(0, len(inside), _CHUNK):
            rows = inside[start : start + _CHUNK]
            values[rows] = (contour.kernel(flat[rows]) @ at_nodes).real
    return values.reshape(times.shape)
