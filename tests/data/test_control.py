"""--reference-channel takes a control sensor's drift out of the signal."""

import io

import numpy as np
import pytest

import fitkit

TIME = np.arange(40.0)
DRIFT = np.where(TIME > 5, np.sin((TIME - 5) / 7), 0)
RESPONSE = np.where(TIME > 10, 3, 0)


def table(heading, *columns):
    rows = (",".join(f"{value:.12g}" for value in row) for row in zip(*columns, strict=True))
    return io.StringIO("\n".join([heading, *rows]))


def test_the_drift_goes_and_the_level_stays():
    source = table("t (s),R (kΩ),dummy (Ω)", TIME, 50 + RESPONSE + DRIFT, 1000 * (20 + DRIFT))
    transient = fitkit.read(source, reference_channel="dummy")
    assert transient.signal == pytest.approx(50 + RESPONSE)
    assert "dummy" in transient.description


def test_a_logarithm_is_taken_first_so_that_a_common_factor_goes():
    factor = np.exp(DRIFT / 10)
    source = table("t (s),a (Ω),b (Ω)", TIME, (50 + RESPONSE) * factor, 900 * factor)
    transient = fitkit.read(source, signal="a", reference_channel="b", transform="log")
    assert transient.signal == pytest.approx(np.log(50 + RESPONSE))


@pytest.mark.parametrize(
    ("control", "words"), [("U", "same kind"), ("R", "are both"), ("x", "`reference_channel`")]
)
def test_a_wrong_control_is_refused(control, words):
    source = table("t (s),R (kΩ),U (mV)", TIME, 50 + RESPONSE, 20 + DRIFT)
    with pytest.raises(fitkit.InputError, match=words):
        fitkit.read(source, signal="R", reference_channel=control)
