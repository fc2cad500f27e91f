"""The table of mutations keeps up with the source."""

import pytest

from tests.mutations.laws import MUTATIONS
from tests.support import ROOT


@pytest.mark.parametrize("mutation", MUTATIONS, ids=lambda mutation: mutation.law)
def test_each_old_text_is_in_its_file_once(mutation):
    assert (ROOT / mutation.file).read_text("utf-8").count(mutation.old) == 1
    assert (ROOT / "tests" / mutation.tests).exists()
