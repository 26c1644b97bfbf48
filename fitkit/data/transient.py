"""A measured signal against time."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from fitkit.arrays import FloatArray
from fitkit.errors import InputError, Notice


class Transient:
    """A signal against time in seconds, sorted, with incomplete rows dropped and counted.

    `error` is the signal's standard uncertainty, and `input` a measured drive or valve state.
    `description` says what was read, `source` and `sha256` from where.
    """

    def __init__(
        self,
        time: ArrayLike,
        signal: ArrayLike,
        *,
        error: ArrayLike | None = None,
        input: ArrayLike | None = None,
        name: str = "signal",
        unit: str = "",
        source: str = "",
        sha256: str = "",
        description: str = "",
        simulated: bool = False,
        warnings: Sequence[Notice] = (),
    ) -> None:
        self.name, self.unit, self.description = name, unit, description
        self.source, self.sha256, self.simulated = source, sha256, simulated
        self.warnings = list(warnings)
        given = {"time": time, "signal": signal, "error": error, "input": input}
        columns = {k: np.asarray(v, dtype=float) for k, v in given.items() if v is not None}
        if any(v.ndim != 1 or v.shape != columns["time"].shape for v in columns.values()):
            raise InputError(f"{', '.join(columns)} must be flat lists of one length.")
        complete = np.all([np.isfinite(v) for v in columns.values()], axis=0)
        if dropped := int(np.sum(~complete)):
            self.warnings.append(Notice("dropped_rows", f"Dropped {dropped} incomplete rows."))
        order = np.flatnonzero(complete)[np.argsort(columns["time"][complete], kind="stable")]
        self.time: FloatArray = columns["time"][order]
        self.signal: FloatArray = columns["signal"][order]
        self.error: FloatArray | None = columns["error"][order] if error is not None else None
        self.input: FloatArray | None = columns["input"][order] if input is not None else None

    def __len__(self) -> int:
        return len(self.time)
