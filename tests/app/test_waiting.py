"""What the page can show while `auto` goes on, and the solver that is compiled meanwhile."""

import numpy as np
import pytest

import fitkit
from fitkit.analyses.pipeline import analyse
from fitkit.app import traces
from fitkit.models.filling import marching
from fitkit.physics.stepping import dense_output, stepper
from fitkit.progress import reporting
from fitkit.spec.checking import make_spec
from tests.records import mixed_record


def test_each_better_fit_is_shown_while_auto_goes_on():
    (transient, options, _), drafts = mixed_record(1), []
    with reporting(lambda *_: None, drafts.append):
        result = analyse(make_spec({"model": "auto", **options}), [transient])
    assert (drafts[0].label, drafts[-1].label) == ("wall", result.comparison[0].label)
    misses = [np.std(transient.signal - np.interp(transient.time, d.time, d.value)) for d in drafts]
    assert misses[0] > 1.2 * misses[-1] == pytest.approx(1.2 * result.comparison[0].rms, rel=0.05)
    view = traces.curve_view(transient, None, traces.WHOLE, drafts[-1])
    assert view["draft"]["y"][-1] == pytest.approx(view["data"]["y"][-1], rel=0.01)


def test_no_fit_needs_more_compiling_than_was_done_in_advance():
    marching.compile_now()
    time = np.linspace(-10, 100, 60)
    rise = np.tanh(np.maximum(time, 0) / 20) + np.random.default_rng(0).normal(0, 0.01, 60)
    fitkit.fit(fitkit.Transient(time, rise), "langmuir", lag=2)
    fitkit.fit(fitkit.Transient(time, rise, input=np.clip(time, 0, 3)), "surface")
    compiled = stepper._in_turn, dense_output.in_phases, dense_output.interpolated
    assert [len(function.signatures) for function in compiled] == [1, 1, 1]
