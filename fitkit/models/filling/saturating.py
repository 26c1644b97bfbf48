"""Kinetics of sites that fill up (Langmuir, J. Am. Chem. Soc. 40, 1361, 1918) along a pore."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from fitkit.lazy import OnFirstUse, np
from fitkit.models.seam import Kinetics, Recovery, Response, Stimulus

if TYPE_CHECKING:
    from fitkit.arrays import FloatArray

marching = OnFirstUse("fitkit.models.filling.marching")  # It loads Numba.


@dataclass(frozen=True)
class Saturating(Kinetics):
    """`sites(values)` lists α², δ and β of each kind of site. The values may have a `barrier`."""

    sites: Callable[[Mapping[str, Any]], list[tuple[Any, Any, Any]]]
    has_layers: bool = True
    has_depth: bool = False
    dimension: int = 1
    path: float = 1.0
    compressible = desorbs = stepped = True
    is_open = False  # the medium reaches every site at once
    block_growth = 1.3  # A front that reaches the tip bends the curve sharply.

    def bind(self, stimulus: Stimulus, shapes: Sequence[str]) -> Response:
        return (marching.Steps if stimulus.measured is None else marching.MeasuredInput)(
            self, stimulus
        )

    def retardation(self, values: Mapping[str, Any]) -> Any:
        """Gas and adsorbate over the gas alone, at the reference concentration."""
        return 1 + sum(sink / (delta + sink / beta) for sink, delta, beta in self.sites(values))

    def steady_state(self, shapes: Mapping[str, float], x: Any) -> Any:
        return 1.0

    def profile(
        self, shapes: Mapping[str, float], purge: Recovery | None, t: FloatArray, x: float | None
    ) -> FloatArray:
        values = {name: np.array([value]) for name, value in {**shapes, "tau": 1.0}.items()}
        return marching.one_step(self, values, t, rising=not purge)[0]
