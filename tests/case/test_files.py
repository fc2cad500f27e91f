"""Case files as people save them, and files too large or deep to read."""

import unicodedata

import pytest

import transient
from tests.support import CASES, faults, load

TEXT = (CASES / "valve_closure.toml").read_text(encoding="utf-8")
ACCENTED = TEXT.replace('"works"', '"Usine Été"').replace(".works]", '."Usine Été"]')


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, line_end):
    path = tmp_path / "conduite à l'usine.toml"
    path.write_bytes(ACCENTED.replace("\n", line_end).encode(encoding))
    case = transient.load(path)
    assert "Usine Été" in case.nodes
    assert case.to_json() == load(ACCENTED).to_json()


@pytest.mark.parametrize(
    "written",
    [
        '"my data/new été.csv"',
        r"'my data\new été.csv'",
        r'"my data\\new été.csv"',
        r'"my data\new été.csv"',
        r'".\my data\new été.csv"',
        r'"my data/new \u00e9t\u00e9.csv"',
    ],
)
@pytest.mark.parametrize("form", ["NFC", "NFD"])
def test_paths_with_either_separator(tmp_path, written, form):
    (tmp_path / "my data").mkdir()
    (tmp_path / "my data" / unicodedata.normalize(form, "new été.csv")).write_text("0,0.01")
    text = TEXT.replace("[junction.works]", f"[junction.works]\ndemand = {{ file = {written} }}")
    (tmp_path / "case.toml").write_text(text, encoding="utf-8")
    assert transient.load(tmp_path / "case.toml").nodes["works"].demand.initial == 0.01


def test_a_missing_file_gets_the_nearest_name():
    assert "did you mean 'valve_closure.toml'" in faults(CASES / "Valve_closure.tml")


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ("length = 1.5 km", "go in quotes"),
        ("solver = waterhammer", "go in quotes"),
        ("length = 1,5", "decimal point"),
        ("length = .5", "a 0 before"),
        ("shut = True", "lower case"),
        ("title = “A”", "curly"),
        ("[pipe.Main 1]", "name with spaces"),
        ("format = 1", "twice"),
    ],
)
def test_bad_toml_gets_its_line_and_a_mend(line, hint):
    message = faults(f"format = 1\n{line}\n\n")
    assert "line 2" in message
    assert hint in message


@pytest.mark.parametrize(
    "text",
    [
        "a = " + "[" * 40 + "]" * 40,
        "a = " + "[" * 100_000,
        "a = " + "{ b = " * 100_000,
        "a" + ".a" * 100_000 + " = 1",
        "[a" + '."a"' * 100_000 + "]",
    ],
    ids=["closed", "arrays", "tables", "key", "heading"],
)
def test_deep_nesting_is_refused(text):
    assert "nested over the limit of 32" in faults(text)


def test_a_number_of_endless_digits_is_refused():
    assert "thousands of digits" in faults("a = " + "9" * 10_000)


@pytest.mark.parametrize("name", ["big.toml", "big.inp"])
def test_a_huge_file_is_refused(tmp_path, name):
    with (tmp_path / name).open("wb") as file:
        file.truncate(50_000_001)
    assert "over the limit of 50 MB" in faults(tmp_path / name)


def test_a_table_of_too_many_rows_is_refused(main, tmp_path):
    (tmp_path / "log.csv").write_text("0,1\n" * 1_000_001)
    message = faults(main, {"junction.J.demand": {"file": str(tmp_path / "log.csv")}})
    assert "demand: log.csv has over 1000000 rows" in message
