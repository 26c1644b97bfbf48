"""JSON, PalmSens sessions, TDMS and MATLAB files."""

import io
import json
import struct
import zlib

import h5py
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from nptdms import ChannelObject, TdmsWriter
from scipy.io import savemat

import fitkit
from fitkit.data.channels import sheets
from fitkit.data.tables import limits
from tests.data.texts import codes, offered, read

TIME = np.arange(40) * 2.5
RISE = 900 - 600 * np.expm1(-np.maximum(TIME - 20, 0) / 20)
FRAME = pd.DataFrame({"time_s": TIME, "R_ohm": RISE})
RECORDS = FRAME.to_dict("records")


def is_the_curve(transient, factor=1):
    same_times = transient.time == pytest.approx(TIME)
    return same_times and transient.signal == pytest.approx(factor * RISE)


@pytest.mark.parametrize(
    "text",
    [
        *(FRAME.to_json(orient=way) for way in ("records", "columns", "index", "table")),
        FRAME.to_json(orient="split", index=False),
        FRAME.to_json(orient="split"),
        FRAME.to_json(orient="records", lines=True),
        json.dumps(FRAME.to_dict("list"), indent=2).replace("\n", "\r\n").encode("utf-16"),
        json.dumps({"gain": 2, "steps": [1, 2], "run": {"readings": RECORDS}}),
        json.dumps([list(FRAME), *FRAME.to_numpy().tolist()]),
        json.dumps({"time_s": list(TIME), "sensors": {"R": {"unit": "ohm", "data": list(RISE)}}}),
        json.dumps([{"t_s": t, "R": {"value": r, "unit": "ohm"}} for t, r in FRAME.to_numpy()]),
        json.dumps([{"time_s": str(t), "R_ohm": str(r)} for t, r in FRAME.to_numpy()]),
    ],
    ids=range(13),
)
def test_the_usual_shapes_of_json(text):
    transient = read(text)
    assert is_the_curve(transient) and (transient.unit, codes(transient)) == ("ohm", [])


def test_json_lines_with_a_gap_and_an_unfinished_end():
    rows = [{"at": f"2025-03-01T10:00:{n:02}Z", "R": None if n == 3 else n * n} for n in range(9)]
    transient = read("\n".join(map(json.dumps, rows))[:-3])
    assert transient.time.tolist() == [0, 1, 2, 4, 5, 6, 7]
    assert codes(transient) == ["skipped_lines", "dropped_rows"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (FRAME.to_json(orient="records")[:-30], "not a readable JSON"),
        ('{"a":' * 100_000, "not a readable JSON"),
        ('{"gain": 2, "name": "film"}', "no rows of numbers"),
        ('{"format": 1, "model": "wall", "records": []}', "fitkit report"),
        (json.dumps([{str(n): n} for n in range(8000)]), "more than 50,000,000 values"),
    ],
    ids=range(5),
)
def test_json_that_is_no_measurement(text, words):
    with pytest.raises(fitkit.InputError, match=words):
        read(text)


def test_json_under_a_comment_and_a_table_under_json():
    assert read("# simulated\n" + FRAME.to_json(orient="records", lines=True)).simulated
    assert is_the_curve(read('{"sensor": "A", "gain": [1, 2]}\n' + FRAME.to_csv(index=False)))


def session(*titles):
    def array(kind, name, unit, symbol, values):
        own = {"ArrayType": kind, "Description": name, "DataValues": [{"V": v} for v in values]}
        return own | {"Unit": {"Type": f"PalmSens.Units.{unit}", "S": symbol}}

    def measurement(factor, title):
        current = array(2, "current", "MicroAmpere", "A", factor * RISE)
        arrays = [array(0, "time", "Time", "s", TIME), array(1, "potential", "Volt", "V", -RISE)]
        curves = [{"YAxisDataArray": current}]
        return {"Title": title, "DataSet": {"Values": [*arrays, current]}, "Curves": curves}

    measurements = [measurement(*pair) for pair in enumerate(titles, 1)]
    text = json.dumps({"Type": "PalmSens.DataFiles.SessionFile", "Measurements": measurements})
    return f"{text}\ufeff".encode("utf-16")


def test_a_session_has_its_currents_in_microamperes():
    transient = read(session("CA"))
    assert is_the_curve(transient) and transient.unit == "µA"
    assert read(session("CA"), signal="potential").unit == "V"
    twice = session("CA 10:30", "CA 10:30")
    with pytest.raises(fitkit.InputError, match="2 tables") as refusal:
        read(twice)
    assert is_the_curve(read(twice, sheet=refusal.value.choices[1]), 2)


def test_the_real_session(reference):
    transient = fitkit.read(reference / "formats/palmsens_session/chronoamperometry.pssession")
    assert (len(transient), transient.time[-1], transient.unit) == (101, 10, "µA")
    assert transient.signal[[0, -1]].tolist() == [1.7881393432617188, 0.10731267929077148]


def tdms(*channels, pieces=1):
    """Each is a group, a name, values and properties."""
    content = io.BytesIO()
    with TdmsWriter(content) as writer:
        for piece in range(pieces):
            parts = ((g, n, np.array_split(v, pieces)[piece], p) for g, n, v, p in channels)
            writer.write_segment([ChannelObject(*part) for part in parts])
    return content.getvalue()


WAVEFORM = {"wf_increment": 2.5, "wf_start_offset": 0.0, "unit_string": "Ohms"}
TIMED = tdms(("run", "Time (s)", TIME, {}), ("run", "R", RISE, {"wf_increment": 1.0}), pieces=4)


def test_waveforms_have_each_their_own_step():
    content = tdms(
        ("run", "R", RISE, WAVEFORM),
        ("run", "R2", 2 * RISE, WAVEFORM | {"wf_increment": 5.0}),
        ("cell", "T", RISE[::2], WAVEFORM | {"wf_start_offset": 7.0}),
        pieces=2,
    )
    assert sheets(io.BytesIO(content)) == ["cell", "run"]  # The writer sorts them.
    assert offered(content, sheet="run") == ["R", "R2"]
    transient = read(content, signal="R")
    assert is_the_curve(transient) and (transient.unit, codes(transient)) == ("Ω", ["other_tables"])
    assert read(content, signal="R2").time[1] == 5 and read(content, sheet=1).time[0] == 7


def test_a_channel_of_times_comes_before_a_waveforms_step():
    dates = np.datetime64("2025-03-01T10:00") + (TIME * 1000).astype("timedelta64[ms]")
    stamped = tdms(("run", "R", RISE, {"wf_increment": 1.0}), ("run", "Untitled", dates, {}))
    for content in (TIMED, stamped):
        assert is_the_curve(read(content)) and not codes(read(content))


def test_a_step_that_labview_did_not_measure():
    content = tdms(("run", "R", RISE, {"wf_increment": 1.0}))
    assert codes(read(content)) == ["assumed_interval"]
    assert is_the_curve(read(content, interval=2.5))


def test_a_tdms_file_that_ends_early_keeps_its_readings(capfd):
    transient = read(TIMED[:-20])
    assert transient.signal == pytest.approx(RISE[:37]) and "damaged_file" in codes(transient)
    assert not capfd.readouterr().err


@given(st.integers(4, len(TIMED) - 1), st.binary(min_size=1, max_size=4), st.booleans())
def test_any_damage_to_a_tdms_file_is_read_or_refused(place, noise, cut):
    try:
        transient = read(TIMED[:place] + noise + (b"" if cut else TIMED[place + len(noise) :]))
    except fitkit.InputError as error:
        assert "the stream" in str(error)
    else:
        assert len(transient) <= len(TIME)


def test_too_many_values_are_refused_before_they_are_read(monkeypatch):
    monkeypatch.setattr(limits, "MAX_VALUES", 50)
    with pytest.raises(fitkit.InputError, match="more than 50 values"):
        read(TIMED)


def matlab(variables, **options):
    content = io.BytesIO()
    savemat(content, variables, **options)
    return content.getvalue()


def test_the_usual_variables_of_matlab():
    records = np.array(list(zip(TIME, 4 * RISE, strict=True)), [("t_s", "O"), ("R", "O")])
    content = matlab(
        {
            "time_s": TIME,
            "R": np.c_[RISE, 2 * RISE],
            "note": "film 5",
            "log": {
                "data": np.array([TIME, 3 * RISE])[:, :30],
                "colheaders": np.array(["t (s)", "G"], object),
            },
            "records": records,
            "days": {"t": 739_000 + TIME / 86400, "Z": 5 * RISE},
        },
        do_compression=True,
    )
    assert sheets(io.BytesIO(content)) == ["main", "log", "records", "days"]
    assert is_the_curve(read(content, signal="R 2"), 2)
    assert read(content, signal="G").signal == pytest.approx(3 * RISE[:30])
    assert is_the_curve(read(content, sheet="records"), 4)
    assert is_the_curve(read(content, signal="Z"), 5)


def version_7_3(fill):
    content = io.BytesIO()
    with h5py.File(content, "w", userblock_size=512) as file:

        def put(name, kind, **dataset):
            file.create_dataset(name, **dataset).attrs["MATLAB_class"] = np.bytes_(kind)

        fill(file, put)
    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + content.getvalue()[128:]


def test_version_7_3_with_an_object_and_links_that_are_not_followed(tmp_path):
    with h5py.File(tmp_path / "other.h5", "w") as other:
        other["x"] = RISE
    (tmp_path / "raw").write_bytes(RISE.tobytes())

    def fill(file, put):
        put("run/time_s", "double", data=TIME[None])
        put("run/R", "double", data=np.array([RISE, 2 * RISE]), compression="gzip")
        put(
            "run/raw",
            "double",
            shape=(40,),
            dtype=float,
            external=[(str(tmp_path / "raw"), 0, 320)],
        )
        put("summary", "table", data=np.arange(6, dtype="u4"))
        file["run/linked"] = h5py.ExternalLink(str(tmp_path / "other.h5"), "x")

    content = version_7_3(fill)
    transient = read(content, signal="R 2")
    assert offered(content) == ["R 1", "R 2"] and is_the_curve(transient, 2)
    assert "summary (table)" in transient.warnings[0].message


def inflating(size):
    body = zlib.compress(bytes(size))
    return matlab({}) + struct.pack("<II", 15, len(body)) + body


def with_unknown_type():
    """SciPy's reader crashes on it."""
    content = matlab({"time": TIME})
    tag = struct.pack("<II", 9, TIME.nbytes)
    return content.replace(tag, struct.pack("<II", 0x7F00, TIME.nbytes))


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: matlab({"t": TIME, "R": RISE})[:-50], "cut short"),
        (with_unknown_type, "not a readable MATLAB"),
        (lambda: inflating(3 * 10**6), "bytes unpacked"),
        (
            lambda: version_7_3(
                lambda _, put: put("R", "double", shape=(10**6,) * 2, dtype=float, chunks=True)
            ),
            "bytes unpacked",
        ),
    ],
    ids=range(4),
)
def test_a_damaged_or_oversized_matlab_file(make, words, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 2 * 10**6)
    with pytest.raises(fitkit.InputError, match=words):
        read(make())
