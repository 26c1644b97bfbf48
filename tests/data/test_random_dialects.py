"""Tables written in random dialects come back as they were, and noise never crashes the reader."""

import contextlib
import csv
import io

import numpy as np
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import fitkit
from fitkit.errors import InputError

TITLES = ["Run 12 of 30", "Operator: Zoë", "Date: 2025-03-01 10:00", "Gain\t10", "Rate;5;Hz", "a,1"]
DIALECTS = st.fixed_dictionaries(
    {
        "delimiter": st.sampled_from([",", ";", "\t", " ", "|"]),
        "mark": st.sampled_from(".,"),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "line_end": st.sampled_from(["\n", "\r\n", "\r"]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
        "number": st.sampled_from(["{!r}", "{:.4f}", "{:.6E}", "{:+.2e}", "{:.1f}"]),
        "header": st.sampled_from(["none", "names", "units row"]),
        "titles": st.lists(st.sampled_from(TITLES), max_size=4, unique=True),
        "footer": st.sampled_from(["", "End of run", "Stopped at 12:00:01 after 5 cycles"]),
        "blank_every": st.sampled_from([0, 1, 7]),
        "terminated": st.booleans(),
    }
)


def write(table, dialect):
    """The file's bytes, and the numbers as they were rounded for it."""
    cells = [[dialect["number"].format(value) for value in row] for row in table.tolist()]
    names = ["Time", *(f"I{n}" for n in range(1, table.shape[1]))]
    units = ["min"] + ["µA"] * (table.shape[1] - 1)
    header = {
        "none": [],
        "names": [[f"{name} ({unit})" for name, unit in zip(names, units, strict=True)]],
        "units row": [names, units],
    }[dialect["header"]]
    text, end = io.StringIO(newline=""), dialect["line_end"]
    text.writelines(title + end for title in dialect["titles"])
    writer = csv.writer(
        text, delimiter=dialect["delimiter"], quoting=dialect["quoting"], lineterminator=end
    )
    writer.writerows(header)
    for number, row in enumerate(cells, 1):
        writer.writerow(cell.replace(".", dialect["mark"]) for cell in row)
        if dialect["blank_every"] and number % dialect["blank_every"] == 0:
            text.write(end)
    content = text.getvalue() + dialect["footer"] + end
    content = content if dialect["terminated"] else content.rstrip()
    return content.encode(dialect["encoding"]), np.array(cells, dtype=float)


@settings(max_examples=200)
@given(
    dialect=DIALECTS,
    rows=st.sampled_from([4, 9, 40, 400]),
    channels=st.integers(1, 4),
    scale=st.sampled_from([1e-9, 3.0, 1e3, 1e7]),
    seed=st.integers(0, 1000),
)
def test_a_table_in_any_dialect_comes_back(dialect, rows, channels, scale, seed):
    # Over three nameless columns, Rate;5;Hz cannot be told from their names.
    assume(dialect["header"] != "none" or dialect["delimiter"] not in "; " or channels != 2)
    random = np.random.default_rng(seed)
    time = np.cumsum(random.uniform(4, 4.3, rows))
    content, table = write(np.c_[time, scale * random.normal(size=(rows, channels))], dialect)
    unit = "min" if dialect["header"] == "none" else None
    transient = fitkit.read(io.BytesIO(content), signal=channels + 1, time_unit=unit)
    assert transient.time.tolist() == (table[:, 0] * 60).tolist()
    assert transient.signal.tolist() == table[:, -1].tolist()
    assert transient.unit == ("" if dialect["header"] == "none" else "µA")
    assert {notice.code for notice in transient.warnings} <= {"repeated_time"}


PIECES = [
    *',,,;\t\t  \n\n\n\n":#-.',
    "1",
    "2.5",
    "3,5",
    "1e999",
    "12:30:00",
    "01/02/2025",
    "nan",
    "s",
]
PIECES += [
    "Time",
    "R: ",
    " -> ",
    "Ω",
    "Unit",
    "Channel",
    "X_Value",
    "Delta_X",
    "\x00",
    "True",
    "kΩ",
]
PIECES += ["\nDelta_X\t1\nX_Value\t", "s,µA,", "1.30pm", "sqrt(t)", "X", "0,1\n1,2\n", "7e22"]


@settings(max_examples=300)
@given(st.lists(st.sampled_from(PIECES), max_size=60), st.sampled_from([None, 1, 2]))
def test_noise_is_read_or_refused_but_never_crashes(pieces, signal):
    with contextlib.suppress(InputError):
        transient = fitkit.read(io.StringIO("".join(pieces)), signal=signal)
        assert np.isfinite(transient.time).all() and np.isfinite(transient.signal).all()
