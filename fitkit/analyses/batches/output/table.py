"""The tidy table: a row for each curve, and a few columns for each parameter."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from typing import Any

import pandas as pd

from fitkit.analyses.batches.outcomes import Row
from fitkit.report.content.names import INCIDENTAL
from fitkit.report.content.numbers import rounded, significant
from fitkit.report.content.sensor_figures import HEADINGS
from fitkit.report.content.table import Table
from fitkit.report.spreadsheets import table_csv, workbook
from fitkit.results.findings import Parameter

_NUMBERS = {"value": "", "stderr": "_stderr", "low": "_low", "high": "_high"}
_R_SQUARED_DIGITS = 6
_ALWAYS = ("response", "half_time", "response_time", "recovery_time")


def data_frame(rows: list[Row], model: str) -> pd.DataFrame:
    """Unrounded, with NaN wherever the files have an empty number."""
    frame = pd.DataFrame(_records(rows, model, _unrounded, lambda number, *_: number))
    numbers = [key + suffix for key in parameter_keys(rows) for suffix in _NUMBERS.values()]
    numbers += [name + suffix for name in _figure_names(rows) for suffix in ("", "_stderr")]
    kinds = dict.fromkeys([*numbers, "rms", "miss", "r_squared", "ess"], "float64") | {
        "n": "Int64",
        "seed": "Int64",
    }
    frame["simulated"] = frame["simulated"].map({"yes": True, "no": False}).astype("boolean")
    return frame.astype({name: kind for name, kind in kinds.items() if name in frame})


def spreadsheets(rows: list[Row], model: str, others: list[Table]) -> tuple[bytes, bytes]:
    """As CSV and as xlsx, rounded as in a report. The `others` are further sheets."""
    table = Table("batch", "", [], [], rounded_records(rows, model))
    return table_csv(table, remark=""), workbook([table, *others])


def rounded_records(rows: list[Row], model: str) -> list[dict[str, Any]]:
    return _records(rows, model, lambda parameter: vars(rounded(parameter)), significant)


def plain_rows(table: Table) -> list[dict[str, Any]]:
    return [
        {k: float(v) if isinstance(v, Decimal) else v for k, v in row.items()} for row in table.data
    ]


def parameter_keys(rows: list[Row]) -> list[str]:
    """The keys of all curves: the headlines first, then the film's, then those of cycles."""
    quoted = Counter(key for row in rows if row.summary for key in row.summary.headline)
    found = {k: p for row in rows if row.summary for k, p in row.summary.parameters.items()}
    first = [key for key, _ in quoted.most_common() if not found[key].scope]
    return first + sorted(
        (k for k in found if k not in first),
        key=lambda key: (bool(found[key].scope), found[key].name in INCIDENTAL),
    )


def _figure_names(rows: list[Row]) -> list[str]:
    found = {name for row in rows if row.summary for name in row.summary.figures}
    return [name for name in HEADINGS if name in found or name in _ALWAYS]


def _as_a_share(figure: Parameter) -> Parameter:
    """The response is stored as it is in a result, and not in per cent."""
    if figure.name != "response":
        return figure
    numbers: dict[str, Any] = {n: (v := getattr(figure, n)) and v / 100 for n in _NUMBERS}
    return replace(figure, **numbers)


def _unrounded(parameter: Parameter) -> dict[str, float | None]:
    """Only what a report would quote, which leaves out the arbitrary value of a limit."""
    quoted = vars(rounded(parameter))
    return {part: None if quoted[part] is None else getattr(parameter, part) for part in _NUMBERS}


def _records(
    rows: list[Row],
    model: str,
    numbers_of: Callable[[Parameter], dict[str, Any]],
    shorten: Callable[..., Any],
) -> list[dict[str, Any]]:
    keys = parameter_keys(rows)
    sampled = any(row.summary and row.summary.seed is not None for row in rows)
    figures, any_sheets = _figure_names(rows), any(row.sheet for row in rows)
    properties = dict.fromkeys(name for row in rows for name in row.sample)
    records = []
    for row in rows:
        fit = row.summary
        warnings = fit.warnings if fit else []
        record: dict[str, Any] = {
            "file": row.file,
            "channel": row.signal,
            "status": row.status,
            "warnings": " ".join(row.warning_codes),
            "headline": " ".join(fit.headline) if fit else "",
            "mechanism": fit.mechanism if fit else "",
        }
        for key in keys:
            parameter = fit.parameters.get(key) if fit else None
            numbers = numbers_of(parameter) if parameter else {}
            record |= {key + suffix: numbers.get(part) for part, suffix in _NUMBERS.items()}
            record[f"{key}_status"] = parameter.status if parameter else ""
            record[f"{key}_unit"] = parameter.unit if parameter else ""
        record |= {"n": fit and fit.n, "rms": fit and shorten(fit.rms)}
        record["signal_unit"] = fit.unit if fit else ""
        record["verdict"] = fit.grade.verdict if fit else ""
        record["miss"] = fit and shorten(fit.grade.miss)
        record["r_squared"] = fit and shorten(fit.grade.r_squared, _R_SQUARED_DIGITS)
        for name in figures:
            found = fit.figures.get(name) if fit else None
            numbers = numbers_of(_as_a_share(found)) if found else {}
            record |= {name: numbers.get("value"), f"{name}_stderr": numbers.get("stderr")}
        for flag in ("levelled_off", "recovery_cut_short"):
            record[flag] = ("yes" if getattr(fit, flag) else "no") if fit and fit.figures else ""
        record |= {"sheet": row.sheet} if any_sheets else {}
        record |= {f"sample_{name}": row.sample.get(name, "") for name in properties}
        if sampled:
            record |= {"ess": fit and shorten(fit.ess or 0), "seed": fit and fit.seed}
        record |= {
            "model": fit.model if fit else model,
            "simulated": ("yes" if fit.simulated else "no") if fit else "",
            "result_file": row.result_file,
            "message": row.failure.reason if row.failure else " ".join(n.message for n in warnings),
        }
        records.append(record)
    return records
