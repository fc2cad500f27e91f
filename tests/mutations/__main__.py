"""``python -m tests.mutations [words]`` breaks one law at a time, to see that a test fails.

Words choose the laws whose names hold them. The exit status is 1 unless every one is caught.
"""

import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.etree import ElementTree

from tests.benchmarks.timing import print_table
from tests.mutations.laws import MUTATIONS
from tests.support import ROOT

CAUGHT = "caught"
_LONGEST = 600


@contextmanager
def copied_tree():
    with TemporaryDirectory() as folder:
        tree, compiled = Path(folder), shutil.ignore_patterns("__pycache__")
        for name in ("steady", "transient", "tests", "cases"):
            shutil.copytree(ROOT / name, tree / name, ignore=compiled)
        shutil.copy(ROOT / "pyproject.toml", tree)
        yield tree


def run_tests(tree, mutation):
    """Pytest's exit status, and why a test failed. The tree has a kernel cache of its own."""
    report = tree / "report.xml"
    chosen = [f"tests/{mutation.tests}", "-k", mutation.selection]
    status = subprocess.run(
        [sys.executable, "-m", "pytest", "-x", f"--junitxml={report}", *chosen],
        cwd=tree,
        env=os.environ | {"PYTHONPATH": str(tree), "NUMBA_CACHE_DIR": str(tree / "kernels")},
        capture_output=True,
        timeout=_LONGEST,
    ).returncode
    failure = ElementTree.parse(report).find(".//failure") if status == 1 else None
    return status, f"pytest's status is {status}" if failure is None else failure.get("message")


def verdict(mutation, intact):
    """Only an assertion counts: a mutation that cannot compile or run has shown nothing."""
    source = (intact / mutation.file).read_text("utf-8")
    if source.count(mutation.old) != 1:
        return f"STALE: its old text is found {source.count(mutation.old)} times"
    status, reason = run_tests(intact, mutation)
    if status:
        return f"UNTESTED: with the law intact, {reason.splitlines()[0]}"
    with copied_tree() as tree:
        (tree / mutation.file).write_text(source.replace(mutation.old, mutation.new), "utf-8")
        status, reason = run_tests(tree, mutation)
    if not status:
        return "SURVIVED"
    asserted = reason.startswith(("assert", "AssertionError"))
    return CAUGHT if asserted else f"CRASHED: {reason.splitlines()[0]}"


def main(words):
    chosen = [each for each in MUTATIONS if any(w.lower() in each.law.lower() for w in words)]
    if not chosen:
        return f"No law is named for {' or '.join(words)}: see tests/mutations/laws.py"
    verdicts = []

    def rows(intact):
        for mutation in chosen:
            try:
                verdicts.append(verdict(mutation, intact))
            except subprocess.TimeoutExpired:
                verdicts.append(f"UNFINISHED after {_LONGEST} s")
            yield mutation.law, mutation.file, verdicts[-1]

    with copied_tree() as intact:
        print_table(("Law", "File", "Outcome"), rows(intact))
    print(f"\n{verdicts.count(CAUGHT)} of {len(verdicts)} caught")
    return int(set(verdicts) != {CAUGHT})


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or [""]))
