"""lmfit runs the fit, says when it fails, and takes the result."""

import re
from dataclasses import replace
from pathlib import Path

import lmfit
import numpy as np
import pytest

import fitkit
from fitkit.inference.optimise import least_squares, search, solving
from fitkit.report.content.methods import methods
from tests.records import uptake_record
from tests.report import results

ROOT = Path(__file__).parents[2]
ONE_RECORD = [kind for kind in results.KINDS if kind is not results.series]


@pytest.fixture
def poor_start(monkeypatch):
    def displaced(problem, like):
        minima = search.search(problem, like)
        return replace(minima, points=minima.points[:1] + 0.7)

    monkeypatch.setattr(solving, "search", displaced)


def test_lmfit_reaches_the_optimum_from_a_poor_start(request):
    data = uptake_record(1)
    expected = fitkit.fit(data, on=0)
    request.getfixturevalue("poor_start")
    found = fitkit.fit(data, on=0)
    assert found.method.convergence.converged
    assert found.method.convergence.evaluations > expected.method.convergence.evaluations
    assert found.parameters["tau"].value == pytest.approx(expected.parameters["tau"].value, 1e-6)


def test_a_fit_that_does_not_converge_says_so(poor_start, monkeypatch):
    monkeypatch.setitem(least_squares._TOLERANCES, "max_nfev", 1)
    result = fitkit.fit(uptake_record(1), on=0)
    assert result.warnings[0].code == "fit_not_converged"
    assert "!! WARNING: The least-squares fit had not converged" in result.summary()
    assert "had not converged" in " ".join(methods(result))


def test_the_methods_and_the_manual_say_what_the_result_records():
    result, manual = (
        results.sampled(),
        " ".join((ROOT / "docs/intervals.md").read_text("utf-8").split()),
    )
    method = result.method
    assert method.noise_tests == [["correlation", "wander"]]
    for phrase in (method.search, method.optimiser):
        assert phrase in manual and phrase in " ".join(methods(result))
    sampler = replace(method.sampler, moves={"hops": 1.0}, effective_samples=77)
    other = replace(method, optimiser="a guess", sampler=sampler, noise_tests=[[]])
    text = " ".join(methods(replace(result, method=other)))
    assert all(phrase in text for phrase in ("ran a guess", "hops (100 %)", "77 effective"))
    assert "no significant" in " ".join(methods(result)) and "no significant" not in text


def test_too_short_a_record_is_not_said_to_be_tested():
    assert fitkit.fit(uptake_record(1, count=14), on=0).method.noise_tests == [[]]


@pytest.mark.parametrize("kind", ONE_RECORD)
def test_a_result_becomes_a_model_result_with_the_same_numbers(kind):
    result = results.cycle() if kind is results.sampled else kind()
    exported, (fit,) = kind().to_lmfit(), result.records
    assert isinstance(exported, lmfit.model.ModelResult)
    assert exported.best_fit == pytest.approx(fit.fitted[fit.data.used()], abs=1e-4 * result.rms)
    assert exported.nvarys == result.statistics["free_parameters"]
    report = exported.fit_report()
    for key, parameter in result.parameters.items():
        theirs = exported.params[re.sub(r"\[(\d+)]", r"_\1", key)]
        assert theirs.name in report
        assert theirs.value == pytest.approx(parameter.value, rel=1e-5, abs=0), key
        if parameter.status != "fixed":
            assert theirs.stderr == pytest.approx(parameter.stderr or np.inf, rel=1e-3, abs=0), key


@pytest.mark.parametrize("kind", [results.cycles, results.driven])
def test_it_plots(kind):
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    figure = kind().to_lmfit().plot(numpoints=777)
    lines = {len(line.get_xdata()): line.get_ydata() for ax in figure.axes for line in ax.lines}
    assert np.ptp(lines[777]) == pytest.approx(np.ptp(kind().records[0].fitted), rel=0.02)
    pyplot.close(figure)


def test_it_keeps_constraints_and_weights_when_lmfit_fits_again():
    plain = uptake_record(1)
    data = fitkit.Transient(plain.time, plain.signal, error=np.linspace(0.01, 0.04, len(plain)))
    result = fitkit.fit(data, thickness="2um", fix={"k": 0.01}, lag=0.1, bounds={"D": (0, 1e-12)})
    exported = result.to_lmfit()
    assert exported.redchi == pytest.approx(result.records[0].sigma ** 2)
    band = exported.eval_uncertainty(sigma=2)
    assert 0 < np.median(band) < 0.02
    exported.fit()
    assert exported.values["alpha"] ** 2 / exported.values["tau"] == pytest.approx(0.01)
    assert exported.values["D"] == pytest.approx(result.parameters["D"].value, rel=1e-4, abs=0)


def test_a_shared_fit_is_refused():
    with pytest.raises(fitkit.InputError, match="one record"):
        results.series().to_lmfit()
