import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from fitkit.physics import transfer
from fitkit.physics.spread_table import SpreadTable

NODES = np.geomspace(1e-3, 1e3, 4) * np.exp(1j * np.array([0.1, 1, 2, 2.4]))
TABLE = SpreadTable(transfer.spread, NODES)  # One for all examples, so that it has to grow.


@given(st.floats(-20, 20), st.floats(-3, 1.3))
def test_it_is_the_mean_over_the_pores(log_tau, log_width):
    def pore(score):
        root = np.sqrt(NODES * np.exp(log_tau + np.exp(log_width) * score))
        return np.tanh(root) / root * stats.norm.pdf(score)

    scores = np.linspace(-8, 8, 1601)
    expected = integrate.simpson(pore(scores[:, None]), x=scores, axis=0)
    found = TABLE(np.exp([[log_tau], [0]]), np.exp([[log_width], [0]]))[0]
    assert found == pytest.approx(expected, abs=1e-8)
