"""The JSON Schema and the reference page, which both come from the models."""

import json
import tomllib

import pytest
from jsonschema import Draft7Validator

import transient
from tests.support import CASES, ROOT, command
from transient.case.reference.page import reference_page


@pytest.fixture(scope="module")
def schema():
    printed = json.loads(command("schema").output)
    Draft7Validator.check_schema(printed)
    return Draft7Validator(printed)


@pytest.mark.parametrize("path", sorted(CASES.glob("*.toml")), ids=lambda path: path.stem)
def test_shipped_cases_are_valid_as_written_and_as_stored(schema, path):
    schema.validate(tomllib.loads(path.read_text(encoding="utf-8")))
    schema.validate(json.loads(transient.load(path).to_json()))


@pytest.mark.parametrize(
    ("text", "valid"),
    [
        ("pipe.main.diameter = '300 mm'", True),
        ("pipe.main.diamter = '300 mm'", False),
        ("pipe.main.diameter = -1", False),
        ("pipe.main.diameter = 'wide'", False),
        ("pipe.main.from = 12", True),
        ("pipe.main.shut = 'yes'", False),
        ("pipes.main.diameter = 1", False),
        ("defaults.pipe.wavespeed = 1", False),
        ("run.solver = 'Rigid Column'", True),
        ("run.solver = 'rigid'", False),
        ("run.stop_when = { nod = 'J' }", False),
        ("output.nodes = ['J', 2]", True),
        ("output.nodes = 'J'", False),
        ("valve.V.opening = { fle = 'a.csv' }", False),
        ("valve.V.opening = [[0, 1, 2]]", False),
    ],
)
def test_what_an_editor_would_underline(schema, text, valid):
    assert schema.is_valid(tomllib.loads(text)) == valid


def test_the_reference_is_not_stale():
    page = (ROOT / "docs" / "case-reference.md").read_text(encoding="utf-8")
    assert page == reference_page(), (
        "run: python -m transient.case.reference docs/case-reference.md"
    )
