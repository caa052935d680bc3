"""Densities and masks after conversion for the stages, and where they have data."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike

from ._dataset import Dataset
from ._layout import Booleans, Layout, get_vertex_layout
from ._meshes import Floats

Function: TypeAlias = Callable[[Floats], ArrayLike]


@dataclass(frozen=True, eq=False)
class Support:
    """The entries of an array that have data, in row-major order."""

    layout: Layout
    flags: Booleans


@dataclass(frozen=True, eq=False)
class Argument:
    """A density or a mask. Only an array has a layout and a function that converts its gradient."""

    name: str
    spec: str | Function
    layout: Layout | None = None
    support: Support | None = None
    # Converts the stage's gradient, which has an entry for each stored value, to the kind of array that was passed.
    convert_gradient: Callable[[Floats], Any] | None = None
    value_scale: float = 1.0  # the values as passed, over those that the stage reads


def select_layout(dataset: Dataset, densities: Sequence[Argument]) -> Layout:
    """Return the layout of a result: that of the first density that is an array, or else the vertices."""
    layouts = [density.layout for density in densities if density.layout is not None]
    return layouts[0].drop_conflicting_coordinates(layouts[1:]) if layouts else get_vertex_layout(dataset)


def find_valid_entries(layout: Layout, points: pa.Table, supports: Sequence[Support | None]) -> Booleans:
    """Flag the entries of layout, which are the rows of points, on the surface, in the mask and with data.

    A density whose support is None, or on other locations than layout, counts as having data everywhere.
    """
    has_data = np.zeros(points.num_rows, bool)
    for support in supports:
        flags = None if support is None else layout.align_flags(support.layout, support.flags)
        has_data |= True if flags is None else flags
    conditions = [points[name].to_numpy() for name in ("on_surface", "in_mask") if name in points.column_names]
    return np.all([has_data, *conditions], axis=0)


def compute_mean_mass(masses: ArrayLike, weights: ArrayLike) -> float:
    """Return the factor from unit mass to the inputs' units. It is 1 if a contrast has shifted a negative mass."""
    values = np.asarray(masses, dtype=float)
    return float(np.average(values, weights=np.asarray(weights, dtype=float))) if (values > 0).all() else 1.0
