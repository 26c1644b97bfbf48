"""Real exports where they are at hand, and made-up files in the layouts of other instruments."""

import csv
import io

import pytest

import fitkit
from fitkit.data.channels import channels
from tests.data.texts import codes, lines, read


def test_every_real_time_series(reference):
    with (reference / "formats/expected.csv").open(encoding="utf-8") as file:
        cases = list(csv.DictReader(file))
    assert cases
    for case in cases:
        path = reference / "formats" / case["file"]
        transient = fitkit.read(path, signal=case["signal"] or None, sheet=case["sheet"] or None)
        found = len(transient), transient.time[-1] - transient.time[0], *transient.signal[[0, -1]]
        wanted = [float(case[key]) for key in ("rows", "duration_s", "first_signal", "last_signal")]
        assert found == pytest.approx(wanted, rel=1e-8, abs=0), case["file"]
        assert codes(transient) == (["assumed_time_unit"] if "qcm" in case["file"] else [])


@pytest.mark.parametrize(
    ("file", "options", "rows", "last", "unit"),
    [
        ("labview_lvm/no_preamble.lvm", {"signal": 2}, 500, (99.796462, 38.74826), ""),
        ("labview_lvm/multi_time_column.lvm", {"signal": 4}, 3, (3.90625e-5, 0.467541), "g"),
        ("excel/origin_layout_units_row.xlsx", {}, 2000, (0.4, 26.04394), "Ω"),
        (
            "excel/origin_layout_three_sheets.xlsx",
            {"sheet": 1, "signal": 3},
            800,
            (0.799, 32127.72211),
            "Ω",
        ),
        (
            "excel/origin_layout_three_sheets.xlsx",
            {"sheet": "slow", "signal": "70 mA"},
            800,
            (0.799, 29632.49019),
            "Ω",
        ),
        ("dvs/sms_dvs_vacuum.xlsx", {"signal": "mass"}, 9, (16.2, 35.6892), "mg"),
        (
            "ocean_oceanview/time_series_raman.txt",
            {"time": 2, "signal": 3},
            2,
            (1469002932.162, 12.38),
            "",
        ),
        (
            "../data/chemiresistors/sample2/dataSample_2.dat",
            {"signal": 2},
            4590,
            (137700, 514500.719),
            "",
        ),
    ],
)
def test_other_real_files(reference, file, options, rows, last, unit):
    transient = fitkit.read(reference / "formats" / file, **options)
    assert (len(transient), transient.unit) == (rows, unit)
    assert (transient.time[-1], transient.signal[-1]) == pytest.approx(last, rel=1e-13)


BUFFER = lines(
    "Style,Standard",
    "Append Mode,1",
    "Fill Mode,0",
    "Capacity,100000",
    "Count,7",
    "Base Time Seconds,1740873599",
    "Base Time Fractional,.628364260",
    "Base Time,03/01/2025 23:59:59.628364260",
)


def test_keithley_buffer_with_a_date_a_clock_and_fractions():
    transient = read(
        BUFFER
        + lines(
            "Reading,Unit,Range Digits,Disp Digits,Math,Terminal,Value,Unit,"
            "Date,Time,Fractional Seconds",
            "1.5E-06,Amp DC,0.00001,5.5,F,Front,0.99,Volt DC,03/01/2025,23:59:59,.628364260",
            "1.6E-06,Amp DC,0.00001,5.5,F,Front,1.01,Volt DC,03/02/2025,00:00:00,.128364260",
            "1.7E-05,Amp DC,0.0001,5.5,F,Front,1.00,Volt DC,03/02/2025,00:00:00,.878364261",
        )
    )
    assert transient.time.tolist() == [0, 0.5, 1.250000001]
    assert (transient.signal.tolist(), transient.unit) == ([1.5e-6, 1.6e-6, 1.7e-5], "Amp DC")


def test_keithley_buffer_with_relative_time():
    rows = lines("Index,Reading,Unit,Relative Time", "1,10.5,Ohm,0", "2,11.5,Ohm,0.25")
    transient = read(BUFFER + rows)
    assert (transient.time.tolist(), transient.signal.tolist()) == ([0, 0.25], [10.5, 11.5])


@pytest.mark.parametrize(("delimiter", "encoding"), [(",", "utf-16"), (";", "ascii")])
@pytest.mark.parametrize("date", ["25/03/2025", "3/25/2025"])
@pytest.mark.parametrize("listed", [2, 40])
def test_keysight_benchlink(delimiter, encoding, date, listed):
    text = lines(
        "Name:,Data Instr INSTR",
        f"Acquisition Date:,{date} 12:07:15",
        "&Instrument:,34970A,Address:,ASRL1::INSTR,Modules:,1,Slot1:,34901A",
        f"Total Channels:,{listed}",
        "Channel,Name,Function,Range,Resolution,AdvSettings,Scale,Gain,Offset,Label,Test,Low,High",
        *(f"{101 + n},,2W Ohms,Auto,5.5,Ohm#1#0.016,False,1,0,OHM,Off,0,1" for n in range(listed)),
        "Scan  Control:,Start Action:,Immediately,Stop Action:,User Terminated",
        "Scan,Time,101 <film> (OHM),Alarm 101,102 (OHM),Alarm 102",
        f"1,{date} 12:07:15:285,1000.5,0,2000.5,0",
        f"2,{date} 12:07:16:035,9.9E+37,1,2001.5,0",
        f"3,{date} 12:07:17:285,1002.5,0,-9.9E+37,2",
    )
    content = text.replace(",", delimiter).encode(encoding)
    assert channels(io.BytesIO(content)) == ["101 <film> (OHM)", "102 (OHM)"]
    first, second = read(content, signal=3), read(content, signal="102")
    assert (first.time.tolist(), first.signal.tolist()) == ([0, 2], [1000.5, 1002.5])
    assert (second.time.tolist(), second.signal.tolist()) == ([0, 0.75], [2000.5, 2001.5])


@pytest.mark.parametrize(
    "form",
    [
        "Rs: {} kOhm, Temp: 24.{}",
        "Rs={}kOhm Temp=24.{}",
        "Rs: {} kOhm\tTemp: 24.{} C",
        "Rs: {} kOhm | Temp: 24.{}",
    ],
)
@pytest.mark.parametrize(
    "warning", ["WARNING: heater 2 at 3.1 V", "Warning: 5", "Rs: 999 is too high"]
)
def test_serial_monitor(form, warning):
    rows = ["19:23:09.000 -> Sensor 3 ready, v1.2"]
    for n in range(6):
        rows.append(f"19:23:1{n}.891 -> " + form.format(10.5 + n, n))
        rows += [f"19:23:1{n}.900 -> {warning}"] * (n % 2)
    transient = read(lines(*rows), signal="Rs")
    assert transient.time.tolist() == [0, 1, 2, 3, 4, 5]
    assert transient.signal.tolist() == [10.5, 11.5, 12.5, 13.5, 14.5, 15.5]
    assert (transient.unit, codes(transient)) == ("kOhm", ["skipped_lines"])


@pytest.mark.parametrize(
    "form",
    [
        "19:23:1{0}.891 -> {1}",
        "19:23:1{0}.891 -> 7,{1}",
        "[19:23:1{0}] R: {1}",
        "time_ms: {0}000\nR: {1}",
        "19:23:1{0}.000 -> R: {1}\n19:23:1{0}.000 -> RH: 40",
    ],
)
def test_other_logs(form):
    transient = read(lines(*(form.format(n, 10.5 + n) for n in range(4))))
    assert (transient.time.tolist(), transient.signal[-1]) == ([0, 1, 2, 3], 13.5)
    assert codes(transient) == []


def test_qcm_d_keeps_the_eighth_digit_and_each_sensors_time():
    text = lines(
        "Time_1 [s];f3_1 [Hz];D3_1 [ppm];Time_2 [s];f3_2 [Hz];D3_2 [ppm]",
        "0.10;14856321.125;151.2;0.35;14901234.501;149.9",
        "0.60;14856321.031;151.3;0.85;14901234.402;150.0",
    )
    second = read(text, signal="f3_2")
    assert second.time.tolist() == [0.35, 0.85]
    assert second.signal.tolist() == [14901234.501, 14901234.402]
    assert read(text, signal="D3_1").time.tolist() == [0.1, 0.6]


@pytest.mark.parametrize(
    ("file", "options", "rows", "duration", "first", "warning"),
    [
        ("shifted-names.xlsx", {"signal": "Channel 2"}, 60, 59, 200, None),
        ("xy-pairs.txt", {"signal": "Run2_Y", "time_unit": "s"}, 20, 95, 20, None),
        ("segments.lvm", {}, 15, 122, 10, None),
        ("placeholder-step.lvm", {}, 20, 19, 10, "assumed_interval"),
        ("second-table.dta", {"signal": "Zreal"}, 15, 140, 1000, "other_tables"),
        ("minutes-then-hours.csv", {}, 20, 5700, 10, None),
        ("dotted-am-pm.csv", {}, 20, 1140, 10, None),
        ("units-row.csv", {"signal": "R", "transform": "conductance"}, 20, 19, 1e-4, None),
        ("error-value.csv", {}, 19, 19, 1e-8, "overload"),
    ],
)
def test_files_that_invite_a_misreading(reference, file, options, rows, duration, first, warning):
    transient = fitkit.read(reference / "cases" / file, **options)
    assert (len(transient), transient.time[-1], transient.signal[0]) == (rows, duration, first)
    assert next(iter(codes(transient)), None) == warning
