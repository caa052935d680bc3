"""Optimal transport on surfaces: solve and measure with arrays and meshes, or work with monge's stages and datasets."""

import importlib
from typing import TYPE_CHECKING

from ._dataset import Dataset
from ._errors import DatasetError, StageFailed, StageWarning
from ._io import read, write
from ._process import run, stage

if TYPE_CHECKING:
    from ._barycenter import compute_barycenter
    from ._distance import Distance, DistanceMatrix, distance
    from ._transport import Transport, transport

# These are imported lazily, as they need NumPy and a custom stage does not.
_LAZY_MODULES = {
    "compute_barycenter": "._barycenter",
    "distance": "._distance",
    "Distance": "._distance",
    "DistanceMatrix": "._distance",
    "transport": "._transport",
    "Transport": "._transport",
}

__all__ = [
    "Dataset",
    "DatasetError",
    "Distance",
    "DistanceMatrix",
    "StageFailed",
    "StageWarning",
    "Transport",
    "compute_barycenter",
    "distance",
    "read",
    "run",
    "stage",
    "transport",
    "write",
]


def __getattr__(name: str) -> object:
    if name not in _LAZY_MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_LAZY_MODULES[name], __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
