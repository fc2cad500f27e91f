"""The commands and snippets of the manual run as they stand."""

import re
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest

import transient
from tests.support import CASES, ROOT, command
from transient import classic, elements
from transient.cli import main

PAGES = {path.name: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}


def blocks(page):
    return re.findall(
        r"^```(\w+)\n(.*?)^```", PAGES[page].read_text("utf-8"), re.DOTALL | re.MULTILINE
    )


def run_commands(block):
    """Installing, benchmarks and clusters have tests of their own."""
    for line in block.splitlines():
        if line.startswith("transient ") and "--scheduler" not in line:
            words = shlex.split(line, comments=True)
            words, redirected = (words[:-2], words[-1]) if ">" in words else (words, None)
            outcome = command(*words[1:])
            assert outcome.exit_code == (3 if "exit status 3" in line else 0), (
                line,
                outcome.output,
            )
            if redirected:
                Path(redirected).write_text(outcome.stdout, "utf-8")


@pytest.mark.parametrize(
    "page", [page for page in PAGES if page not in ("adding-a-device.md", "steady.md")]
)
def test_a_pages_commands_and_snippets_run(page, tmp_path, monkeypatch):
    shutil.copytree(CASES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    if any("outputs/valve_closure.nc" in block for _, block in blocks(page)):
        run_commands("transient run valve_closure.toml")
    for language, block in blocks(page):
        if language == "sh":
            run_commands(block)
        elif language == "python":
            exec(block, {})
        elif language == "csv":
            (tmp_path / re.match(r"# (\S+)", block)[1]).write_text(block, "utf-8")
        elif language == "toml" and not block.startswith("#"):
            (tmp_path / "snippet.toml").write_text(block, "utf-8")
            assert transient.load(tmp_path / "snippet.toml").title
        elif language == "toml":
            assert tomllib.loads(block)


@pytest.mark.parametrize("page", PAGES)
def test_a_pages_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#:]+)#?([^)]*)\)", PAGES[page].read_text("utf-8")):
        path = PAGES[page].parent / target
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_every_command_and_public_name_is_in_the_manual():
    text = PAGES["commands.md"].read_text("utf-8") + PAGES["channels.md"].read_text("utf-8")
    text += PAGES["adding-a-device.md"].read_text("utf-8")
    names = [*main.commands, *transient.__all__, *classic.__all__, *elements.__all__]
    assert [name for name in names if not re.search(rf"`{name}\b", text)] == []
