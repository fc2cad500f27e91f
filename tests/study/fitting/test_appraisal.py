"""Uncertainties and warnings, with formulas in place of runs so that many trials are quick."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.signal import lfilter

from transient.study.fitting.answer import answer_of
from transient.study.fitting.appraisal import Appraisal
from transient.study.fitting.comparison import Comparison
from transient.study.fitting.descent import Runs, polish
from transient.study.fitting.logs import Log
from transient.study.fitting.search import contenders, search
from transient.study.fitting.traces import Trace
from transient.study.fitting.uncertainty import Noise, covariance
from transient.study.fitting.unknowns import Unknown

TIME = np.linspace(0, 10, 501)


def noise(generator, correlation=0.0, size=0.15):
    white = generator.normal(0, size, len(TIME) + 200)
    return lfilter([np.sqrt(1 - correlation**2)], [1, -correlation], white)[200:]


@pytest.mark.parametrize("correlation", [0, 0.9])
def test_uncertainties_match_the_scatter_of_repeated_trials(correlation):
    """With a correlation of 0.9 the textbook formula is four times too small."""
    slopes = 100 * np.c_[np.ones_like(TIME), np.sin(2 * TIME), np.exp(-TIME) * np.cos(5 * TIME)]
    generator, scores = np.random.default_rng(1), []
    for _ in range(300):
        measured = noise(generator, correlation)
        errors = np.linalg.lstsq(slopes, measured)[0]
        stated = covariance(slopes, Noise([measured - slopes @ errors], slopes))
        scores.append(errors / np.sqrt(np.diag(stated)))
    assert np.std(scores, axis=0) == pytest.approx(1, abs=0.25)


def fitted(formula, measured, *, offset=0.0, fit_zero=False, grid_error=0.0):
    """Of the values a, b, ..., each from 0 to 1."""
    count = formula.__code__.co_argcount
    unknowns = [Unknown(SimpleNamespace(path=name), 0, 1, "1", False, ()) for name in "abc"[:count]]
    log = Log("end", "node", "site.csv", TIME, measured + noise(np.random.default_rng(2)))
    rows = Comparison.of([log], {} if offset is None else {"site.csv": offset}, fit_zero)
    runs = Runs(lambda shares: Trace(TIME, [formula(*shares)]))

    def ask(calls, progress):
        return [function(runs, rows, *arguments) for function, *arguments in calls]

    found = search(ask, [0.5] * count, 0.15, 0, 1, lambda share: None)
    best, *others = contenders([polish(runs, rows, own) for own in found])
    coarser = best._replace(shares=[own + grid_error for own in best.shares])
    return answer_of(Appraisal(runs, unknowns, rows, best, coarser, others), [])


def wave(a):
    """Some twenty periods, so that its misfit has as many hollows."""
    return 20 * np.sin((8 + 12 * a) * (TIME - 1).clip(0))


def test_a_sound_fit_has_no_warning_and_counts_the_grids_error():
    answer = fitted(wave, wave(0.83), offset=None, grid_error=0.002)
    assert answer["values"]["a"] == pytest.approx(0.83, abs=1e-4)
    assert answer["uncertainties"]["a"] == pytest.approx(0.002, rel=0.01)
    assert answer["warnings"] == []


def test_spikes_do_not_move_the_answer():
    measured = 0.4 * wave(0.3)
    measured[np.argsort(-measured)[:5]] = 60
    answer = fitted(lambda a: a * wave(0.3), measured)
    # Plain least squares would give 0.45.
    assert answer["values"]["a"] == pytest.approx(0.4, abs=0.003)


def test_values_that_act_alike_are_named():
    answer = fitted(lambda a, b, c: (a + 1) * (b + 1) * wave(c), 1.3 * 1.7 * wave(0.2))
    assert answer["confounded"] == [["a", "b"]]
    assert "cannot tell a and b apart" in answer["warnings"][0]
    assert abs(answer["values"]["a"] - 0.3) < 2 * answer["uncertainties"]["a"]
    assert answer["uncertainties"]["c"] < 1e-4


def test_the_time_of_an_event_cannot_be_told_from_an_unknown_offset():
    def step(a):
        return 20 * np.tanh(3 * (TIME - 4 - a))

    assert fitted(step, step(0.6), offset=None)["confounded"] == [["a", "the offset of site.csv"]]
    assert fitted(step, step(0.6))["values"]["a"] == pytest.approx(0.6, abs=0.002)


def test_a_value_with_no_effect_keeps_the_uncertainty_of_its_range():
    answer = fitted(lambda a, b: wave(a), wave(0.2))
    assert answer["undetermined"] == ["b"]
    assert 12**-0.5 * 0.999 < answer["uncertainties"]["b"] < 0.6


def test_a_mirror_image_is_reported_and_covered():
    answer = fitted(lambda a: np.sin(np.pi * a) * wave(0), np.sin(np.pi * 0.2) * wave(0))
    (other,) = answer["alternatives"]
    both = sorted([answer["values"]["a"], other["values"]["a"]])
    assert both == pytest.approx([0.2, 0.8], abs=0.002)
    assert answer["uncertainties"]["a"] == pytest.approx(0.3, abs=0.002)
    assert "Another answer fits as well" in answer["warnings"][0]


def test_a_value_at_its_bound_is_reported():
    answer = fitted(lambda a: a * wave(0), 1.005 * wave(0))
    assert (answer["at_bound"], answer["poor"]) == ({"a": "high"}, False)
    assert "a is at the high end" in answer["warnings"][0]


def test_a_gauge_that_reads_high_is_a_poor_fit_until_its_zero_is_found():
    answer = fitted(wave, wave(0.4) + 3)
    assert answer["poor"]
    assert "POOR FIT" in answer["warnings"][0]
    assert "above the run" in answer["warnings"][0]
    answer = fitted(wave, wave(0.4) + 3, fit_zero=True)
    assert not answer["poor"]
    assert answer["logs"][0]["zero"] == pytest.approx(3, abs=0.02)


def test_a_log_of_mere_noise_is_a_poor_fit():
    assert fitted(lambda a: a * wave(0), 0 * TIME)["poor"]
