"""The channels and structures of a result, as the case that it holds gives them."""

from __future__ import annotations

import json
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from transient.elements.bridge import Bridge
from transient.elements.channel import Channel
from transient.elements.culvert import Culvert
from transient.elements.gate import Gate
from transient.elements.side_weir import SideWeir
from transient.elements.weir import Weir

if TYPE_CHECKING:
    import xarray as xr

_KINDS = (Channel, Bridge, Culvert, Weir, Gate, SideWeir)


def stored_channels(dataset: xr.Dataset) -> dict[str, Channel]:
    return {name: own for name, own in _links(dataset).items() if isinstance(own, Channel)}


def stored_structures(dataset: xr.Dataset) -> dict[str, Any]:
    """Bridges, culverts, weirs, gates and side weirs. A result with no channel has none."""
    return {name: own for name, own in _links(dataset).items() if not isinstance(own, Channel)}


def _links(dataset: xr.Dataset) -> dict[str, Any]:
    return _read(dataset.attrs["case"]) if "profile_depth" in dataset else {}


@lru_cache(maxsize=16)
def _read(case: str) -> dict[str, Any]:
    """These kinds alone, since a network of pipes beside them may be large."""
    document = json.loads(case)
    return {
        name: table.model_validate(keys)
        for table in _KINDS
        for name, keys in document.get(table.kind, {}).items()
    }
