"""Windows' habits, by imitation."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from unittest.mock import Mock

import netCDF4
import pytest
import xarray as xr

import transient
from tests.importers.networks import network
from tests.support import CASES, command, faults
from transient.files.code_pages import likeliest_page
from transient.importers.epanet.project import Project

CASE = CASES / "valve_closure.toml"


def test_output_redirected_in_a_code_page_gives_no_traceback(tmp_path):
    def call(*words):
        environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
        call = [sys.executable, "-m", "transient", *words]
        return subprocess.run(call, cwd=tmp_path, env=environment, capture_output=True)

    done = call("run", CASE, "--set", "title=Łódź")
    assert done.returncode == 0 and b"Highest pressure" in done.stdout
    assert call("run", CASE, "--set", "pipe.main.to=水厂").returncode == 2


@pytest.mark.parametrize("can_rename", [True, False])
@pytest.mark.parametrize("words", [("run",), ("steady",), ("sweep", "--vary", "run.duration=1,2")])
def test_a_result_whose_target_is_open_is_kept(tmp_path, monkeypatch, words, can_rename):
    target, replace = tmp_path / "old.nc", os.replace
    target.write_bytes(b"open in another program")

    def refuse(source, to):
        if Path(to).suffix == ".nc":
            raise PermissionError(13, "Access is denied")
        replace(source, to)

    monkeypatch.setattr(os, "replace", refuse)
    if not can_rename:
        monkeypatch.setattr(os, "rename", refuse)
    done = command(words[0], CASE, *words[1:], "-o", target)
    kept = Path(done.stderr.partition("is kept as ")[2].strip())
    assert done.exit_code == 1 and (kept.name == "old-2.nc") == can_rename
    assert xr.load_dataset(kept).title and target.read_bytes() == b"open in another program"
    assert ("Highest pressure" in done.stdout) == (words[0] == "run")


@pytest.fixture
def narrow_paths(tmp_path, monkeypatch):
    """A user called Józef, whose C libraries open no path with such a letter in it."""
    home = tmp_path / "Józef 水"
    (home / "Temp").mkdir(parents=True)
    monkeypatch.setattr(tempfile, "tempdir", str(home / "Temp"))
    monkeypatch.setenv("PUBLIC", str(tmp_path))
    monkeypatch.chdir(home)
    dataset, open_copy = netCDF4.Dataset, Project.open_copy

    class Narrow(type):
        def __call__(cls, path, *arguments, **options):
            assert str(Path(path).absolute()).isascii(), path
            return dataset(path, *arguments, **options)

        def __instancecheck__(cls, instance):
            return isinstance(instance, dataset)

    def checked(project, folder):
        assert str(folder).isascii()
        open_copy(project, folder)

    monkeypatch.setattr(netCDF4, "Dataset", Narrow("Dataset", (), {}))
    monkeypatch.setattr(Project, "open_copy", checked)
    return home


@pytest.mark.parametrize("can_link", [True, False])
def test_every_command_works_in_a_folder_with_other_letters(narrow_paths, monkeypatch, can_link):
    if not can_link:
        monkeypatch.setattr(os, "link", Mock(side_effect=OSError))
    shutil.copy(CASE, "zawór.toml")
    Path("sieć.inp").write_text(network())
    for words in (
        "run zawór.toml",
        "summary outputs/zawór.nc",
        "export outputs/zawór.nc",
        "run outputs/zawór.nc -o znów.nc --set run.duration=1",
        "run zawór.toml --set run.start_from=znów.nc -o dalej.nc",
        "steady sieć.inp -o sieć.nc",
        "sweep zawór.toml --vary run.duration=1,2 --workers 1",
    ):
        done = command(*words.split())
        assert done.exit_code == 0, (words, done.output)
    assert [path.name for path in narrow_paths.parent.iterdir()] == [narrow_paths.name]
    assert not list(narrow_paths.rglob(".*"))


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch):
    home, work = tmp_path / "home", tmp_path / "work"
    for folder in (home, work):
        folder.mkdir()
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(home))
    monkeypatch.chdir(work)
    shutil.copy(CASE, home / "case.toml")
    assert command("steady", "~/case.toml", "-o", "~/x.nc").exit_code == 0
    assert command("run", "~/case.toml", "-o", "~/y.nc").exit_code == 0
    case = transient.load("~/case.toml", {"run.start_from": "~\\y.nc"})
    transient.sweep(case, {"run.duration": [1]}, output="~/z.nc", workers=1)
    assert not list(work.iterdir())
    assert [xr.load_dataset(path).title for path in home.glob("*.nc")] == [case.title] * 3
    assert len(list(home.iterdir())) == 4


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1252", "Müller|Straße|ÉTÉ|São João|Niño|20°C m³|Ø300|Æblerød|à|Größe|ação|€|“x”|µm"),
        ("cp1250", "Łódź|Zbiornik_Wyższy"),
        ("cp932", "配水池|ポンプ場|表|浄水場1|ソース"),
        ("cp936", "水厂|泵站|阀门1|高位水箱|节点12"),
        ("cp1251", "Насос|Бак|НС1|Резервуар|узел|РЧВ"),
        ("cp950", "水廠|抽水站|配水池"),
        ("cp1253", "Δεξαμενή|Αντλία"),
    ],
)
def test_one_short_name_tells_its_code_page(page, names):
    for name in names.split("|"):
        assert name.encode(page).decode(likeliest_page(name.encode(page))) == name


def test_a_case_in_another_code_page_is_read_and_told_to_be_utf8(tmp_path):
    text = CASE.read_text("utf-8").replace("Valve closure", "弁の表示")
    (tmp_path / "case.toml").write_text(text, "cp932")
    done = command("check", tmp_path / "case.toml")
    assert "弁の表示" in done.output and "cp932 (Japanese)" in done.output
    (tmp_path / "case.toml").write_text(text.replace("[run]", "[計算]"), "cp932")
    assert "save it as UTF-8" in faults(tmp_path / "case.toml")
