"""Logs as loggers export them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import transient
from transient.study.fitting.logs import known_offsets, read_logs

TIMES = np.arange(12.0)
BARS = 5 + 0.125 * (TIMES * 7 % 11)
METRES_A_BAR, PSI_A_BAR = 1e5 / (1000 * 9.81), 14.5037738


@pytest.fixture
def read(main, tmp_path):
    case = transient.load(main | {"fluid": {"density": 1000}, "site": {"gravity": 9.81}})

    def read(text, **columns):
        (file := tmp_path / "site.csv").write_text(text, "utf-8")
        return read_logs(case, {at: f"{file}{own}" for at, own in (columns or {"end": ""}).items()})

    return read


def rows(line):
    return "".join(f"{line(int(t), bar)}\n" for t, bar in zip(TIMES, BARS, strict=True))


EXPORTS = {
    "units in names": "t_s,p_gauge_kPa\n" + rows(lambda t, p: f"{t},{100 * p}"),
    "bare time": "time,pressure (bar(g))\n" + rows(lambda t, p: f"{t},{p}"),
    "absolute": "time (ms),p (bara)\n" + rows(lambda t, p: f"{1000 * t},{p + 1.01325}"),
    "pressure head": "t (s),pressure head (m)\n" + rows(lambda t, p: f"{t},{p * METRES_A_BAR}"),
    "midnight": "Time,P (psi)\n"
    + rows(lambda t, p: f"{f'23:59:{55 + t}' if t < 5 else f'00:00:0{t - 5}'},{p * PSI_A_BAR}"),
    "newest first": "t (s),p (bar)\n" + "\n".join(rows(lambda t, p: f"{t},{p}").split()[::-1]),
    "continental": "Datum;Zeit;Druck [bar]\n"
    + rows(lambda t, p: f"15.03.2024;10:15:{t:02};{f'{p:.4f}'.replace('.', ',')}"),
    "details and other channels": "Serial,4711\nStarted,2024-03-15,10:15:00\n\n"
    "Record,Timestamp,Pressure (psig),Temperature (degC),Status\n"
    + rows(lambda t, p: f"{t + 1},2024-03-15T10:15:{t:02},{p * PSI_A_BAR},11.5,OK")
    + "End of data\n",
}


@pytest.mark.parametrize("export", EXPORTS)
def test_every_export_gives_the_same_readings(read, export):
    (log,) = read(EXPORTS[export])
    assert_allclose(log.time - log.time[0], TIMES)
    assert_allclose(log.heads, BARS * METRES_A_BAR, rtol=1e-7)
    assert log.is_pressure


@pytest.mark.parametrize("nothing", ["", "NaN", "---", "#N/A", "-9999", "-999.0"])
def test_a_row_with_no_reading_is_a_gap(read, nothing):
    (log,) = read("t (s),head (m)\n" + rows(lambda t, p: f"{t},{nothing if t in (0, 6) else p}"))
    assert_allclose(log.time, np.delete(TIMES, [0, 6]))
    assert_allclose(log.heads, np.delete(BARS, [0, 6]))
    assert log.notes == ("has no reading in 2 of its 12 rows",)
    assert not log.is_pressure


def test_rows_that_share_a_second_are_spread_through_it(read):
    times = np.arange(3, 22) / 4
    (log,) = read("Time,h (m)\n" + "".join(f"10:00:0{int(t)},{t}\n" for t in times))
    assert_allclose(log.time - 36000, times)
    assert "evenly spaced" in log.notes[0]


def test_columns_are_chosen_by_place_or_by_name_and_share_a_clock(read):
    text = "t (s),P2 (m),head at end (m)\n" + rows(lambda t, p: f"{t},{p},{2 * p}")
    end, middle = read(text, end="", middle=":P2")
    assert_allclose([middle.heads, end.heads], [BARS, 2 * BARS])
    assert known_offsets([end, middle], {"end": "1500 ms"}) == {middle.source: 1.5}


@pytest.mark.parametrize(
    ("export", "given", "clock"),
    [
        ("midnight", "00:00:02.5", "00:00:02.500"),
        ("continental", "10:15:07.5", "2024-03-15 10:15:07.500"),
        ("continental", "2024-03-15 10:15:07.5", "2024-03-15 10:15:07.500"),
    ],
)
def test_an_offset_can_be_read_off_the_logs_own_clock(read, export, given, clock):
    (log,) = read(EXPORTS[export])
    assert log.seconds_at(given) - log.time[0] == 7.5
    assert log.clock_at(log.seconds_at(given)) == clock


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("t (s),pressure\n" + rows(lambda t, p: f"{t},{p}"), "no unit of pressure or head"),
        ("n,p (bar)\n" + rows(lambda t, p: f"{t},{p}"), "needs a column of clock times"),
        ("t (s),a (bar),b (bar)\n" + rows(lambda t, p: f"{t},{p},{p}"), "end=FILE.csv:a"),
        ("t (s),p (bar)\n" + rows(lambda t, p: f"{t % 7},{p}"), "row 9: time goes backwards"),
        ("t (s),p (bar)\n0,5\n1,5x2\n2,5\n", "row 3: '5x2' is not a number"),
        ("t (s),p (bar)\n0,5\n1,6\n", "has 2 readings"),
    ],
)
def test_a_log_is_never_guessed_at(read, text, message):
    with pytest.raises(transient.InputError, match=rf"site\.csv.*{message}"):
        read(text)
