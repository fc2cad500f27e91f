"""What could go wrong with a picture and not be noticed."""

import sys

import matplotlib
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager

import transient
from tests.support import CASES, command, run
from transient.views import fonts

VIEWS = [("plot", "png"), ("animate", "gif"), ("report", "html")]


def saved(folder, **changes):
    run(CASES / "valve_closure.toml", changes | {"run.duration": 0.5}).to_netcdf(folder / "r.nc")
    return folder / "r.nc"


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in for ffmpeg is a shell script")
@pytest.mark.parametrize("reads", ["", "cat > /dev/null"])
def test_a_failed_ffmpeg_is_a_failure(tmp_path, monkeypatch, reads):
    pytest.importorskip("imageio_ffmpeg")
    script, film = tmp_path / "ffmpeg", tmp_path / "film.mp4"
    lines = [
        "#!/bin/sh",
        reads,
        'for last; do :; done; echo junk > "$last"',
        "echo no codec; exit 1",
    ]
    script.write_text("\n".join(lines))
    script.chmod(0o755)
    film.write_bytes(b"an earlier film")
    monkeypatch.setenv("IMAGEIO_FFMPEG_EXE", str(script))
    done = command("animate", saved(tmp_path), "-o", film, "--frames", 3)
    assert done.exit_code == 1 and "no codec" in done.stderr
    assert film.read_bytes() == b"an earlier film"


@pytest.mark.parametrize(("view", "kind"), VIEWS)
def test_a_users_settings_change_no_picture(tmp_path, view, kind):
    result, ours, theirs = saved(tmp_path), tmp_path / f"a.{kind}", tmp_path / f"b.{kind}"
    command(view, result, "-o", ours)
    settings = {"text.usetex": True, "font.size": 30, "savefig.bbox": "tight", "figure.dpi": 33}
    with matplotlib.rc_context(settings):
        assert command(view, result, "-o", theirs).exit_code == 0
        assert matplotlib.rcParams["text.usetex"]
    assert ours.read_bytes() == theirs.read_bytes()


def test_a_notebooks_plot_draws_whatever_the_settings(tmp_path):
    result = transient.run(transient.load(CASES / "valve_closure.toml"))
    with matplotlib.rc_context({"text.usetex": True, "text.latex.preamble": r"\nonsense"}):
        figure = result.transient.plot_profile().figure
        figure.savefig(tmp_path / "profile.png")
    assert (tmp_path / "profile.png").stat().st_size > 10_000


@pytest.fixture
def system_fonts(monkeypatch):
    paths = []
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: paths)
    fonts._search.cache_clear()
    yield paths
    fonts._search.cache_clear()


@pytest.mark.parametrize(("view", "kind"), VIEWS)
def test_a_lacking_font_is_named_once(tmp_path, system_fonts, view, kind):
    done = command(view, saved(tmp_path, title="水厂"), "-o", tmp_path / f"a.{kind}")
    assert done.exit_code == 0 and done.output.count("Install the font Noto Sans CJK") == 1


def test_an_installed_font_draws_the_name(tmp_path, system_fonts):
    """A font of one letter, which is a black square."""
    pen, font = TTGlyphPen(None), FontBuilder(1000)
    pen.moveTo((0, 0))
    for corner in ((0, 900), (900, 900), (900, 0)):
        pen.lineTo(corner)
    pen.closePath()
    font.setupGlyphOrder([".notdef", "water"])
    font.setupCharacterMap({ord("水"): "water"})
    font.setupGlyf({".notdef": TTGlyphPen(None).glyph(), "water": pen.glyph()})
    font.setupHorizontalMetrics({".notdef": (1000, 0), "water": (1000, 0)})
    font.setupHorizontalHeader(ascent=900, descent=-100)
    font.setupNameTable({"familyName": "One Square", "styleName": "Regular", "psName": "OneSquare"})
    font.setupOS2()
    font.setupPost()
    font.save(tmp_path / "square.ttf")
    system_fonts.append(str(tmp_path / "square.ttf"))
    done = command("plot", saved(tmp_path, title="水"), "-o", tmp_path / "a.svg")
    assert "Warning" not in done.output and "#OneSquare-" in (tmp_path / "a.svg").read_text("utf-8")
