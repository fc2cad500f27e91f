"""Writes the case reference: ``python -m transient.case.reference docs/case-reference.md``."""

import sys
from pathlib import Path

from transient.case.reference.page import reference_page

Path(sys.argv[1]).write_text(reference_page(), encoding="utf-8")
