"""Responses to many exposures, evaluated only where a `Tree` asks for them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from fitkit.arrays import FloatArray
from fitkit.models.seam import Stimulus, Values
from fitkit.physics.treecode import Columns, Tree

# For a batch of values: the response at some times to an exposure from `on` to `off`.
Respond = Callable[[Values], Callable[[FloatArray, Any, Any], Any]]

_MEMBERS, _VALUES = 16, 30_000  # in one call, which keeps the work in the cache
_KEPT = 3  # A fit reuses three sets of times: its nodes, its noise blocks and its rows.


class Summation:
    def __init__(self, stimulus: Stimulus) -> None:
        self._stimulus = stimulus
        self._trees: dict[bytes, Tree] = {}
        self._pairs: dict[bytes, tuple[np.ndarray, np.ndarray, sparse.csr_array]] = {}

    def total(
        self, respond: Respond, values: Values, gains: FloatArray, times: FloatArray
    ) -> FloatArray:
        """(batch, times), for `gains` of the shape (batch or 1, exposures)."""
        totals = np.zeros((len(values["tau"]), len(times)))
        for start in range(0, len(totals) if len(times) else 0, _MEMBERS):
            own = {
                name: each[start : start + _MEMBERS] if len(each) > 1 else each
                for name, each in {**values, "gains": gains}.items()
            }
            tree, (owners, _, adding), responses = self._responses(respond, own, times)
            responses *= own["gains"][:, owners]
            totals[start : start + _MEMBERS] = tree.spread(adding @ responses.T).T
        return totals

    def columns(self, respond: Respond, values: Values, times: FloatArray) -> Columns:
        """For one set of values."""
        tree, (owners, slots, _), responses = self._responses(respond, values, times)
        shape = len(tree.slot_times), len(self._stimulus.exposures)
        return Columns(tree, sparse.csr_array((responses[0], (slots, owners)), shape))

    def _responses(
        self, respond: Respond, values: Values, times: FloatArray
    ) -> tuple[Tree, tuple[np.ndarray, np.ndarray, sparse.csr_array], FloatArray]:
        ons, offs = np.moveaxis(self._stimulus.table(values), 2, 0)
        tree = _kept(self._trees, key := times.tobytes(), lambda: Tree(times, ons.shape[1]))
        reach = ons.min(axis=0), offs.max(axis=0)

        def pairs() -> tuple[np.ndarray, np.ndarray, sparse.csr_array]:
            owners, slots = tree.slots(*reach)
            ones = np.ones(len(slots)), (slots, np.arange(len(slots)))
            return owners, slots, sparse.csr_array(ones, (len(tree.slot_times), len(slots)))

        owners, slots, _ = found = _kept(self._pairs, key + np.array(reach).tobytes(), pairs)
        response, responses = respond(values), np.empty((len(values["tau"]), len(slots)))
        # A missing switch is put where it has no effect, or is corrected below.
        ons, offs = (
            np.maximum(ons, -self._stimulus.latest),
            np.minimum(offs, max(times[-1], ons.max())),
        )
        for start in range(0, len(slots), length := _VALUES // len(responses)):
            part = slice(start, start + length)
            at, own = tree.slot_times[None, slots[part]], owners[part]
            responses[:, part] = response(at, ons[:, own], offs[:, own])
        if self._stimulus.exposures[0].on is None:
            at = tree.slot_times[None, slots[owners == 0]]
            responses[:, owners == 0] = response(at, None, offs[:, :1])
        return tree, found, responses


def _kept(store: dict[bytes, Any], key: bytes, make: Callable[[], Any]) -> Any:
    store[key] = store.pop(key) if key in store else make()
    if len(store) > _KEPT:
        del store[next(iter(store))]
    return store[key]
