"""`fitkit.fit_study`: an analysis that is written down in a TOML file."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from fitkit.analyses.comparison import compare
from fitkit.analyses.fitting import fit
from fitkit.analyses.sampling import sample
from fitkit.analyses.shared import fit_shared
from fitkit.results.findings import Result
from fitkit.spec.study_file import read_study


def fit_study(
    path: str | os.PathLike[str],
    *,
    mcmc: bool | None = None,
    seed: int | None = None,
    progress: bool | None = None,
) -> Result:
    """Run the study in the file at `path`. `mcmc` and `seed` override what the file says."""
    study = read_study(Path(path))
    if len(study.records) > 1:
        result = fit_shared(study.records, study.models[0], **study.settings)
    else:
        options = {**study.settings, **study.records[0]}
        if label := options.pop("label", None):
            options["transient"].description += f"; {label}"
        if len(study.models) > 1:
            result = compare(models=study.models, **options)
        else:
            result = fit(model=study.models[0], **options)
    command = f"fitkit.fit_study({Path(path).name!r})"
    if study.mcmc if mcmc is None else mcmc:
        chosen: dict[str, Any] = study.sampling | ({} if seed is None else {"seed": seed})
        result = sample(result, progress=progress, **chosen)
        assert result.posterior
        command = f"{command[:-1]}, mcmc=True, seed={result.posterior.seed})"
    return replace(result, command=command)
