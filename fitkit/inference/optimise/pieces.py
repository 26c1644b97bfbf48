"""The expected gain from adding a piece to a model, and terms of a fit that cancel each other.

The gain is that of the linearised fit: Rao's score test (Proc. Camb. Philos. Soc. 44, 50, 1948).
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fitkit.arrays import FloatArray
from fitkit.inference.noise.autoregressive import orthonormalising
from fitkit.inference.objective.problem import placed
from fitkit.inference.optimise.optimum import Optimum
from fitkit.models.chamber import filled
from fitkit.spec.spec import Settings

ALL = "all"
_CANCELLING = 1.5  # times the signal's range; a larger term must be cancelled by another
_HIDDEN_STEP = 0.25  # of the signal's range
_SETTLING_TIMES = (0.03, 0.1, 0.3, 1.0)  # shares of the record
_LAGS = (0.0003, 0.003, 0.03)  # likewise
_LAG_NODES = (np.arange(12) + 0.5) / 12  # quantiles of the delay in a well-mixed chamber


def with_piece(settings: Settings, piece: str) -> Settings:
    if piece == "lag":
        shared = [*settings.shared, "lag"] if settings.shared or settings.arrhenius else []
        return replace(settings, fit_lag=True, shared=shared)
    return replace(settings, **{piece: True})  # type: ignore[arg-type]


def expected_residuals(
    optimum: Optimum, index: int, compressed: bool = False
) -> dict[str, FloatArray]:
    """The expected residuals with each piece that the record can separate from the response.

    The best comes first. If they are `compressed`, only their sum of squares has a meaning,
    and those with all pieces together come under `ALL`.
    """
    record = optimum.problem.records[index]
    if compressed:
        residuals, jacobian = optimum.compressed(index)
        times, curve = record.compressed.nodes, optimum.at_nodes[index][0]
    else:
        residuals, jacobian = optimum.linearised(index)
        times, curve = record.time, record.signal - residuals / record.weight
    basis = orthonormalising(jacobian @ jacobian.T) @ jacobian
    best: dict[str, FloatArray] = {}
    columns: dict[str, FloatArray] = {}
    for piece, column in _columns(optimum, index, times, curve):
        if compressed:
            column = record.compressed.whiten(column[None, None])[0][0, 0]
        else:
            column = column * record.weight
        own = column - (basis @ column) @ basis
        gain = float(own @ residuals / (own @ own + 1e-12 * (column @ column) + 1e-300))
        left = residuals - (max(gain, 0) if piece == "lag" else gain) * own
        if piece not in best or left @ left < best[piece] @ best[piece]:
            best[piece], columns[piece] = left, own
    if compressed and columns:
        together = np.array(list(columns.values()))
        together = orthonormalising(together @ together.T) @ together
        best[ALL] = residuals - (together @ residuals) @ together
    return dict(sorted(best.items(), key=lambda item: item[1] @ item[1]))


def _columns(
    optimum: Optimum, index: int, time: FloatArray, curve: FloatArray
) -> Iterator[tuple[str, FloatArray]]:
    problem = optimum.problem
    record, settings = problem.records[index], problem.settings
    values = problem.curve_inputs(optimum.state[None], index)
    data = placed(problem, optimum.state, index)
    # With no baseline before or after, a drift cannot be separated from a slow response.
    if not settings.drift and (data.has_baseline() or len(data.switches()) != 1):
        yield "drift", time
    if not settings.settling and data.has_baseline():
        yield from (("settling", np.exp(-time / (s * record.span))) for s in _SETTLING_TIMES)
    if not settings.step:
        yield "step", record.predicted.response.medium(values, time)[0]
    if not (settings.fit_lag or settings.lag or data.chamber or record.model.kinetics.restarts):
        for lag in _LAGS:
            delays = -lag * record.span * np.log(_LAG_NODES)
            yield "lag", np.interp(time - delays[:, None], time, curve).mean(axis=0) - curve


def _part_sizes(optimum: Optimum, index: int = 0) -> dict[str, float]:
    """The range of each term of the curve, over that of the signal."""
    record = optimum.problem.records[index]
    values = optimum.problem.curve_inputs(optimum.state[None], index)
    columns = record.predicted.columns(values, record.compressed.nodes)[0]
    return {
        name: float(np.ptp(column * values[name][0]) / np.ptp(record.signal))
        for name, column in zip(record.linear_names, columns, strict=True)
        if name not in record.predicted.jumps
    }


def cancelling_terms(optimum: Optimum, index: int = 0) -> dict[str, float]:
    """The terms that another opposes, each with its cancelled part over the signal's range."""
    found = {name: size for name, size in _part_sizes(optimum, index).items() if size > _CANCELLING}
    hidden = _hidden_step(optimum, index)
    return found | ({"step": hidden} if hidden > _HIDDEN_STEP else {})


def cancels(optimum: Optimum) -> bool:
    return any(cancelling_terms(optimum, index) for index in optimum.indices)


def _hidden_step(optimum: Optimum, index: int) -> float:
    """The part of an opposing step that the response cancels, so that the curve hides it."""
    record = optimum.problem.records[index]
    if not record.settings.step:
        return 0.0
    values = optimum.problem.curve_inputs(optimum.state[None], index)
    step, amplitude = values["step"][0], max(record.amplitudes(values)[0], key=abs)
    if step * amplitude >= 0:
        return 0.0
    first, following = (*record.switches.values(), 0, 0)[:2]
    delays = np.geomspace(record.finest_step, max(following - first, 0) or record.span, 40)
    medium = filled(values, delays).ravel()
    curve = (
        abs(step) * medium - abs(amplitude) * record.predicted.response.reached(values, delays)[0]
    )
    turn = max(min(curve.max(), curve.max() - curve[-1]), 0)
    return float(min(abs(step), abs(amplitude)) - turn) / float(np.ptp(record.signal))
