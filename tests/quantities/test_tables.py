"""The three forms of a table, and CSV files as people save them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import transient
from tests.support import faults, load

FLOOD = [[0, 0.0205], [1800, 1.2], [5400, 0]]
CLEAN = "time (h),flow (l/s)\n0,20.5\n0.5,1200\n1.5,0\n"


@pytest.fixture
def read(main, tmp_path):
    def case(text, path="junction.J.demand", **keys):
        file = tmp_path / "flood.csv"
        file.write_bytes(text if isinstance(text, bytes) else text.encode())
        return load(main, {path: {"file": str(file), **keys}})

    return case


def demand(case):
    return np.array(case.nodes["J"].demand.points)


def timed(heading, *times):
    return "\n".join([f"{heading},flow (l/s)", *map("{},{}".format, times, (20.5, 1200, 0))])


def test_the_three_forms_give_one_table(main, read):
    rows = [[0, "20.5 l/s"], ["30 min", 1.2], [5400, 0]]
    headed = {"units": ["h", "l/s"], "points": [[0, 20.5], [0.5, 1200], ["90 min", 0]]}
    for case in (
        *(load(main, {"junction.J.demand": form}) for form in (rows, headed)),
        read(CLEAN),
    ):
        assert_allclose(demand(case), FLOOD)


def test_a_schedule_steps_holds_its_ends_and_starts_from_just_before_zero(main):
    table = load(main, {"junction.J.demand": [[0, 4], [0, 1], [2, 3]]}).nodes["J"].demand
    assert [table.initial, table.curve(1.0), table.curve(9.0)] == [4, 2, 3]


def test_pchip_is_scipys(main):
    from scipy.interpolate import PchipInterpolator

    table = load(main, {"junction.J.demand": {"points": FLOOD, "interpolation": "PCHIP"}})
    expected = PchipInterpolator(*np.transpose(FLOOD))(900)
    assert table.nodes["J"].demand.curve(900.0) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ([], "needs rows"),
        ([[0, 1], [2]], "point 2 must be a pair"),
        ([[2, 1], [1, 0]], "point 2: time goes backwards"),
        ([[0, "1 m"]], "point 1: 'm' is not a unit of flow"),
        ({"point": FLOOD}, "did you mean 'points'"),
        ({"points": FLOOD, "file": "a.csv"}, "either"),
        ({"points": FLOOD, "units": "h"}, "two strings"),
        ({"points": FLOOD, "columns": ["a", "b"]}, "columns of a file"),
        ({"points": FLOOD, "interpolation": "cubic"}, "'linear' or 'pchip'"),
        ({"file": "absent.csv"}, "absent.csv: cannot be read"),
        ({"file": "a\0.csv"}, "not a usable path"),
    ],
)
def test_faulty_tables(main, table, message):
    assert message in faults(main, {"junction.J.demand": table})


SAME = {
    "utf-16 and tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "marked utf-8": CLEAN.replace("\n", "\r").encode("utf-8-sig"),
    "windows-1252": "durée (h);débit (m³/s)\n0;0,0205\n0,5;1,200\n1,5;0".encode("cp1252"),
    "quoted decimal commas": 'time [h],flow [l/s]\n0,"20,5"\n"0,5",1200\n"1,5",0',
    "thousands shown": 'time (h),flow (l/s)\n0,20.5\n0.5,"1,200.0"\n1.5,0',
    "thousands by points": "t (h);Q (l/s)\n0;20,5\n0,5;1.200,0\n1,5;0",
    "thousands by spaces": "t (h);Q (l/s)\n0;20,5\n0,5;1 200\n1,5;0",
    "titles and blanks": f"Flood, 1 in 100\n2024\nGauge,12\n,,\n{CLEAN}".replace("\n", ",,\n\n"),
    "a margin": "," + CLEAN.replace("\n", "\n,"),
    "excel's separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "comments": f"# made by hand, 2024\n# {CLEAN}# the end, 3",
    "spaces": "0  0.0205\n1800  1.2\n5400  0",
    "no header": "0,0.0205\n1800,1.2\n5400,0",
    "plain names": "Time,Flow rate\n0,0.0205\n1800,1.2\n5400,0",
    "units in cells": "time,flow\n0,20.5 l/s\n30 min,1.2 m3/s\n1.5 h,0",
    "remarks": "time (h),flow (l/s),note\n0,20.5,dry\n0.5,1200\n1.5,0,",
    "swapped": "flow (l/s),time (h)\n20.5,0\n1200,0.5\n0,1.5",
    **{
        heading: CLEAN.replace("time (h),flow (l/s)", heading)
        for heading in (
            "time_h,flow_lps",
            "time_hours,flow_l_s",
            "TimeHrs,Q in l/s",
            "t/h,Q/lps",
            "hours,l/s",
            "time,flow\nh,l/s",
            "time,flow\n(hours),[L/s]",
            '"time\n(h)","flow (gauged) (l/s)"',
            "A title, with a comma\nt (h),Q (l/s)",
        )
    },
    "clock": timed("time", "0:00:00", "00:30:00", "1:30:00"),
    "hours and minutes": timed("time (h:mm)", "0:00", "0:30", "1:30"),
    "minutes and seconds": timed("time (mm:ss)", "0:00", "30:00", "90:00.0"),
    "iso": timed("date", "2024-02-29T23:30:00", "2024-03-01 00:00", "2024-03-01T01:00:00.000"),
    "summer time": timed("t", "2024-03-31T00:30Z", "2024-03-31T02:00+01:00", "2024-03-31T03:00+01"),
    "day first": timed("t", "31/01/2024 23:30", "01/02/2024", "01/02/2024 01:00"),
    "month first": timed("t", "1/31/2024 11:30 PM", "2/1/2024 12:00 AM", "2/1/2024 1:00 AM"),
    "order stated": timed("t (dd/mm/yy)", "01/02/24 23:30", "01/02/24 24:00", "02/02/24 01:00"),
    "one day": timed("t", "01/02/2024 08:00", "01/02/2024 08:30", "01/02/2024 09:30"),
    "points": timed("t", "01.02.2024 23:30", "02.02.2024 00:00", "02.02.2024 01:00"),
    "month names": timed("t", "1-Feb-2024 23:30", "2 February 2024 0:00", "02-feb-24 1:00"),
    "date and time": timed("date,time", "2024-01-01,23:30", "2024-01-02,0:00", "2024-01-02,1:00"),
}


@pytest.mark.parametrize("name", SAME)
def test_ordinary_files_give_the_clean_files_table(read, name):
    case = read(SAME[name])
    assert_allclose(demand(case), FLOOD)
    assert not case.warnings


def test_columns_are_chosen_by_name(read):
    text = "site,Flow (l/s),flow (gpm),Time (h)\nA,20.5,1,0\nA,1200,,0.5\nA,0,3,1.5"
    assert_allclose(demand(read(text, columns=["time", "flow (l/s)"])), FLOOD)


@pytest.mark.parametrize("name", ["date", "time"])
def test_a_date_is_never_parted_from_its_clock_time(read, name):
    assert_allclose(demand(read(SAME["date and time"], columns=[name, "flow"])), FLOOD)


def test_units_in_the_case_serve_a_header_with_none(read):
    text = CLEAN.replace("time (h),flow (l/s)", "Zeit,Abfluss")
    assert_allclose(demand(read(text, units=["h", "l/s"])), FLOOD)


@pytest.mark.parametrize("text", ["t,opening\n0,100%\n2,50%", "t,open_pct\n0,100\n2,50"])
def test_percentages(read, text):
    assert read(text, "valve.gate.opening").links["gate"].opening.values == [1, 0.5]


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("t;Q\n0;1\n5;1,200", {}, "row 3: the comma in 1,200 is ambiguous"),
        ('t,Q\n0.5,1\n5,"1,200"', {}, "row 3: the comma in 1,200 is ambiguous"),
        ("t;Q\n0;800\n5;1.200", {}, "row 3: the point in 1.200 is ambiguous"),
        ("t;Q\n0,5;800\n5;1.200", {}, "row 3: the point in 1.200 is ambiguous"),
        ("t;Q\n0;1,5\n5;2.5", {}, "row 3: 2.5 has another decimal mark"),
        ("t,Q\n0,800\n5,1,200", {"columns": ["t", "Q"]}, "row 3: has 3 values under 2 headings"),
        ("0,800\n5,1,200", {}, "row 2: has over two values"),
        ("t,Q\n0,1\n\n5,\n6,1", {}, "row 4: a value is missing"),
        ("t,Q\n0,\n5,1", {}, "row 2: a value is missing"),
        ("0,n/a\n5,1", {}, "row 1: 'n/a' is not a number"),
        ("t,Q\n0,1\n#N/A,2\n5,1", {}, "row 3: '#N/A' is not a number"),
        ("t,Q\n0,1\n5,NaN", {}, "row 3: 'NaN' is not a number"),
        ("t,Q\n0,1\n5,1e999", {}, "row 3: is not a usable number"),
        ("t,Q\n0,1\nt,Q\n5,1", {}, "row 3: 't' is not a number"),
        ("t,Q\n0,1 l/s\n5,2", {}, "row 3: 2 has no unit"),
        ("Title\nt,Q\n5,1\n4,1", {}, "row 4: time goes backwards, from 5 to 4"),
        ("t,Q\n23:00:00,1\n00:00:00,1", {}, "date them if they pass midnight"),
        ("t,Q\n0:00,1\n0:30,1", {}, "row 2: 0:00 is ambiguous"),
        ("t,Q\n0:00:00,1\n30,1", {}, "row 3: '30' is not a time"),
        ("t,Q\n01/02/2024,1\n01/03/2024,1", {}, "row 3: 01/03/2024 is ambiguous"),
        ("t,Q\n13/02/2024,1\n02/14/2024,1", {}, "row 3: '02/14/2024' is not a date"),
        ("date,Q\n45292,1\n45293,1", {}, "has numbers for dates"),
        ("Stunden,Q\n0,1", {}, "no unit for 'Stunden'"),
        ("time,flow_kcfs\n0,1", {}, "'kcfs' leaves it in doubt"),
        ("flow,time\n0,1", {}, "no unit for 'flow'"),
        ("Flows in l/s\ntime,flow\n0,1", {}, "'l/s' leaves it in doubt"),
        ("time,flow (lsp)\n0,1", {}, "unknown unit 'lsp'"),
        (CLEAN, {"units": ["s", "l/s"]}, "says 'h' where units says 's'"),
        ("time_h,flow\n0,1", {"units": ["s", ""]}, "says 'h' where units says 's'"),
        ("t,a,b\n0,1,2", {}, "has 3 columns (t, a, b): choose two"),
        (CLEAN, {"columns": ["time", "flw"]}, "did you mean 'flow'"),
        ("t,Q,Q\n0,1,2", {"columns": ["t", "Q"]}, "2 columns called 'Q'"),
        ("time,flow\n", {}, "no row with two numbers"),
        (b"PK\x03\x04", {}, "is a workbook"),
    ],
)
def test_what_is_doubtful_is_refused_with_its_row_and_cause(read, text, keys, message):
    with pytest.raises(transient.InputError, match=r"flood\.csv") as refusal:
        read(text, **keys)
    assert message in str(refusal.value)


def test_a_clock_that_may_be_the_time_of_day_is_warned_of(read):
    case = read(timed("time", "8:00:00", "8:30:00", "9:30:00"))
    assert demand(case)[0, 0] == 8 * 3600
    assert "starts at 8:00:00" in case.warnings[0]


def test_dated_files_that_start_apart_are_warned_of(main, tmp_path):
    for key, day in (("demand", 1), ("inflow", 2)):
        (tmp_path / f"{key}.csv").write_text(f"t,Q\n2024-01-0{day},1\n2024-01-09,2")
        main["junction"]["J"][key] = {"file": tmp_path / f"{key}.csv"}
    assert "inflow at 2024-01-02" in load(main).warnings[0]
