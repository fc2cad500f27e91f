"""A plan of a HEC-RAS 1-D model, as the tables of a case."""

from transient.importers.hec_ras.omissions import as_kept
from transient.importers.hec_ras.project import Request, is_model_file
from transient.importers.hec_ras.river import import_river

__all__ = ["Request", "as_kept", "import_river", "is_model_file"]
