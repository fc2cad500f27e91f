"""A snapshot of an EPANET network, as the tables of a case."""

from transient.importers.epanet.snapshot import Snapshot, import_network

__all__ = ["Snapshot", "import_network"]
