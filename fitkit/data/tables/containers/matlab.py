"""MATLAB's .mat files, of any version.

Damage can crash or hang the compiled readers of SciPy and HDF5, so they run in another process.
"""

import io
import json
import os
import re
import subprocess
import sys
from functools import lru_cache
from typing import Any

import numpy as np

from fitkit.data.tables import limits
from fitkit.data.tables.containers import matlab_process
from fitkit.data.tables.containers.arrays import refusing_damage
from fitkit.data.tables.containers.trees import tree_tables
from fitkit.data.tables.source import Source
from fitkit.data.tables.table import Table
from fitkit.errors import InputError, Notice


def is_matlab(source: Source) -> bool:
    """Version 4 has no signature, only a header of five small integers."""
    content = source.content
    is_version_4 = source.name.lower().endswith(".mat") and content[:20].count(0) > 11
    return is_version_4 or bool(re.match(rb"MATLAB \d\.\d+ MAT-file", content))


def matlab_tables(source: Source) -> list[Table]:
    with refusing_damage(source.name, "MATLAB"):
        tree, objects = _variables(source)
        tables = tree_tables(tree, source.name)
    if objects:
        message = (
            f"{source.name} has objects that only MATLAB can open: {', '.join(objects[:5])}. To "
            "use a table or dates, save them as plain arrays, or export them with writetable."
        )
        if not any(len(table.columns) > 1 for table in tables):
            raise InputError(message)
        for table in tables:
            table.notices.append(Notice("other_tables", message))
    return tables


@lru_cache(maxsize=1)  # The app and a batch look at a file several times in a row.
def _variables(source: Source) -> tuple[dict[str, Any], list[str]]:
    # With -P, no file in the working folder is taken for a module.
    command = [sys.executable, "-P", matlab_process.__file__, str(limits.MAX_UNPACKED_BYTES)]
    # HDF5 loads no filter that a file names, and BLAS reserves no memory for threads.
    settings = {"HDF5_PLUGIN_PRELOAD": "::", "OPENBLAS_NUM_THREADS": "1"}
    run = subprocess.run(
        command, input=source.content, capture_output=True, env=os.environ | settings
    )
    if run.returncode:
        raise ValueError("its structure is invalid")
    with np.load(io.BytesIO(run.stdout), allow_pickle=False) as arrays:

        def restored(node: dict[str, Any]) -> Any:
            return arrays[node[matlab_process.ARRAY]] if matlab_process.ARRAY in node else node

        answer = json.loads(arrays["answer"].tobytes(), object_hook=restored)
    limits.refuse_past(limits.MAX_UNPACKED_BYTES, answer["size"], "bytes unpacked", source.name)
    if answer["failure"]:
        raise ValueError(answer["failure"])
    return answer["variables"], answer["objects"]
