"""The locations of an array's entries on the surface, and conversion of results to arrays of the same kind."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ._dataset import Dataset
from ._meshes import Floats, get_coordinates, get_triangles
from ._netcdf import PACKING_ATTRIBUTES, VARIABLE_NAME, write_data_array
from ._program import Workspace
from ._rasters import write_pfm

Booleans = NDArray[np.bool_]
Location = Literal["vertices", "faces", "cells", "image", "grid"]


@dataclass(frozen=True, eq=False)
class Layout:
    """An array's shape and location: rows of a table of the dataset, pixels of an image, or a DataArray's grid."""

    location: Location
    shape: tuple[int, ...]
    template: Any = None  # the DataArray whose coordinates, name and attributes a result gets

    @property
    def is_raster(self) -> bool:
        return self.location in ("image", "grid")

    def build_array(self, values: NDArray[Any]) -> Any:  # noqa: ANN401
        """Return values, which have a row for each entry in row-major order, as the caller's kind of array."""
        values = np.array(values).reshape(*self.shape, *values.shape[1:])
        if self.template is None:
            return values
        array = self.template.copy(data=values)
        array.attrs = {key: value for key, value in array.attrs.items() if key not in PACKING_ATTRIBUTES}
        array.encoding = {key: value for key, value in array.encoding.items() if key in ("coordinates", "grid_mapping")}
        return array

    def drop_conflicting_coordinates(self, others: Sequence["Layout"]) -> "Layout":
        """Remove the scalar coordinates, such as a time, that differ in others, as xarray's arithmetic does."""
        if self.template is None:
            return self
        conflicting = {
            name
            for other in others
            if other.template is not None
            for name, coordinate in self.template.coords.items()
            if not coordinate.dims and name in other.template.coords
            if not coordinate.variable.equals(other.template.coords[name].variable)
        }
        return replace(self, template=self.template.drop_vars(conflicting))

    def align_flags(self, other: "Layout", flags: Booleans) -> Booleans | None:
        """Return the flags of other's entries in this layout's order, or None if the layouts' locations differ."""
        if other.location != self.location:
            return None
        if self.location != "grid":
            return flags if other.shape == self.shape else None
        expected, array = self.template.squeeze(drop=True), other.build_array(flags).squeeze(drop=True)
        if dict(array.sizes) != dict(expected.sizes):
            return None
        array = array.transpose(*expected.dims)
        for name in set(expected.indexes) & set(array.indexes):
            if np.array_equal(array[name][::-1], expected[name]):
                array = array.isel({name: slice(None, None, -1)})
        shared = [name for name in expected.coords if name in array.coords and expected[name].dims]
        is_same_grid = all(array[name].variable.equals(expected[name].variable) for name in shared)
        return array.values.ravel() if is_same_grid else None

    def write_locations(self, workspace: Workspace, dataset: Dataset, argument_name: str = "the result") -> str:
        """Write a file for --at whose points are the entries in row-major order, and return that flag's value."""
        if self.location == "grid":
            ones = self.build_array(np.ones(self.template.size, np.float32))
            return write_grid(workspace, "locations", argument_name, ones)
        if self.location == "image":
            write_pfm(workspace.register_file("locations.pfm", argument_name), np.ones(self.shape))
            return "locations.pfm"
        return write_points(workspace, f"the surface's {self.location}", _compute_centers(dataset, self.location))


def find_mesh_layout(dataset: Dataset, row_count: int, template: Any = None) -> Layout:  # noqa: ANN401
    """Return the layout of an array with row_count values: on the vertices, or else on a file's cells or the faces."""
    element_table: Location = "cells" if "cells" in dataset else "faces"
    vertex_count = dataset["vertices"].num_rows
    element_count = dataset[element_table].num_rows if element_table in dataset else 0
    if not row_count or row_count not in (vertex_count, element_count):
        raise ValueError(
            f"the array has {row_count} values; give one for each of {vertex_count} vertices or {element_count} faces"
        )
    return Layout("vertices" if row_count == vertex_count else element_table, (row_count,), template)


def get_vertex_layout(dataset: Dataset) -> Layout:
    return Layout("vertices", (dataset["vertices"].num_rows,))


def write_grid(workspace: Workspace, stem: str, argument_name: str, array: Any) -> str:  # noqa: ANN401
    """Write a DataArray, and return its SPEC."""
    path = workspace.register_file(f"{stem}.DataArray", argument_name)
    write_data_array(path, array)
    spec = f"{path.name}:{VARIABLE_NAME}"
    workspace.argument_names[spec] = argument_name
    return spec


def write_points(workspace: Workspace, argument_name: str, points: Floats) -> str:
    """Write points of shape (n, 2) or (n, 3) as a table, and return its file name."""
    table = pa.table(dict(zip("xyz", points.T, strict=False)))
    path = workspace.register_file("points.arrow", argument_name)
    with pa.OSFile(str(path), "wb") as sink, pa.ipc.new_file(sink, table.schema) as file:
        file.write_table(table)
    return path.name


def build_vector_dataset(layout: Layout, vectors: Floats) -> Any:  # noqa: ANN401
    """Return an xarray Dataset on layout's grid, with the two columns of vectors as east and north."""
    variables = {}
    for name, values in zip(("east", "north"), vectors.T, strict=True):
        variables[name] = layout.build_array(values)
        variables[name].attrs = {"long_name": f"{name}ward displacement", "units": "surface units"}
    return sys.modules["xarray"].Dataset(variables)


def _compute_centers(dataset: Dataset, location: Location) -> Floats:
    vertices = get_coordinates(dataset, "vertices")
    if location == "vertices":
        return vertices
    if location == "faces":
        return vertices[get_triangles(dataset)].mean(axis=1)
    cells, corners = (dataset["cell_nodes"][name].to_numpy() for name in ("cell", "vertex"))
    sums = [np.bincount(cells, coordinates) for coordinates in vertices[corners].T]
    return np.column_stack(sums) / np.bincount(cells)[:, None]
