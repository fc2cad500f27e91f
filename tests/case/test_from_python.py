"""A case that a script makes, reads and changes."""

import numpy as np
import pytest
import xarray as xr

import transient
from tests.support import CASES, load


def test_a_mapping_with_arrays_is_the_case_that_its_file_is(main):
    from_file = load(main)
    main["valve"]["gate"]["opening"] = np.array([[0, 1], [1, 0]])
    main["pipe"]["main"]["length"] = np.float32(1000)
    case = transient.load(main | {"title": "case"})
    main["pipe"]["main"]["length"] = 5
    assert case.changed({}).tables() == from_file.tables()
    xr.testing.assert_identical(transient.run(case), transient.run(from_file))


@pytest.mark.parametrize("path", sorted(CASES.glob("*.toml")), ids=lambda path: path.stem)
def test_a_cases_tables_load_as_the_same_case(path):
    case = transient.load(path)
    assert transient.load(case.tables()).elements == case.elements


def test_an_element_is_read_in_si_with_its_defaults():
    vessel = transient.load(CASES / "rising_main_protected.toml").element("air_vessel.vessel")
    assert vessel["polytropic_exponent"] == 1.2
    assert transient.load(CASES / "valve_closure.toml").element("pipe.main")["diameter"] == 0.3


def test_a_copy_gains_and_loses_an_element_and_the_original_stays(main):
    case = transient.load(main)
    more = case.changed({"surge_tank.shaft": {"at": "J", "area": "2 m2"}})
    assert more.element("surge_tank.shaft")["area"] == 2
    assert "surge_tank" not in case.tables()
    assert more.without("surge_tank.shaft").tables() == case.tables()
    assert transient.run(more).max_head.max() < transient.run(case).max_head.max() - 10


@pytest.mark.parametrize(
    ("act", "words"),
    [
        (lambda case: case.element("pipe.mian"), "did you mean 'pipe.main'"),
        (lambda case: case.without("pump.duty"), "has no element pump.duty"),
        (lambda case: case.without("junction.J"), "there is no node 'J'"),
        (
            lambda case: case.changed({"valve.gate.opening": np.ones((2, 3))}),
            "[valve.gate] opening",
        ),
        (lambda case: case.changed({"valve.gate.opening": np.full((2, 2), np.nan)}), "opening"),
    ],
)
def test_a_bad_change_is_refused_by_name(main, act, words):
    with pytest.raises(transient.InputError) as refusal:
        act(transient.load(main))
    assert words in str(refusal.value)
