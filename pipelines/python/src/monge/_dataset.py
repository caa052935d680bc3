"""A dataset in memory."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from ._errors import DatasetError
from ._products import PRODUCTS

if TYPE_CHECKING:
    import pandas
    import pyvista

# For each column that describes the transport map's images, the one that describes the adapted images.
ADAPTED_COLUMNS = {
    name: "adapted_" + name.removeprefix("to_")
    for name in ("to_x", "to_y", "to_z", "distance", "area_ratio", "to_source", "to_target", "to_lon", "to_lat")
}


@dataclass(frozen=True)
class Dataset:
    """Named Arrow tables, and the history of the stages that created them. Methods return modified copies."""

    tables: Mapping[str, pa.Table]
    history: Sequence[Mapping[str, Any]] = ()

    def __getitem__(self, name: str) -> pa.Table:
        if name not in self.tables:
            raise DatasetError(f"the dataset has no table {name}, only {', '.join(self.tables)}; run its stage first")
        return self.tables[name]

    def __contains__(self, name: str) -> bool:
        return name in self.tables

    def __repr__(self) -> str:
        tables = ", ".join(f"{name}: {table.num_rows} rows" for name, table in self.tables.items())
        return f"<Dataset after {' | '.join(step['stage'] for step in self.history)}; {tables}>"

    @property
    def results(self) -> dict[str, Any]:
        """Every stage's results by key, as in `monge info --json`."""
        return {key: value for step in self.history for key, value in step.get("results", {}).items()}

    def with_table(self, name: str, table: pa.Table) -> Dataset:
        """Add or replace a table, and put it first."""
        return replace(self, tables={name: table} | {key: old for key, old in self.tables.items() if key != name})

    def with_columns(self, name: str, /, **columns: object) -> Dataset:
        """Add or replace columns of a table, and put it first. A single number fills its column."""
        table = self[name]
        for column, values in columns.items():
            if not isinstance(values, pa.Array | pa.ChunkedArray):
                values = pa.array(values) if hasattr(values, "__len__") else pa.repeat(values, table.num_rows)
            if len(values) != table.num_rows:
                raise DatasetError(f"{column} has {len(values)} values; give one for each of {table.num_rows} rows")
            if column in table.column_names:
                table = table.set_column(table.column_names.index(column), column, values)
            else:
                table = table.append_column(column, values)
        return self.with_table(name, table)

    def with_step(
        self, stage: str, options: Mapping[str, Any] | None = None, results: Mapping[str, Any] | None = None
    ) -> Dataset:
        """Append a step to the history."""
        details = {key: dict(part) for key, part in (("options", options), ("results", results)) if part}
        return replace(self, history=[*self.history, {"stage": stage, **details}])

    def before(self, stage: str) -> Dataset:
        """Drop the products and the history steps of stage (grid, densities, solve or map) and of all later stages."""
        if stage not in PRODUCTS:
            raise ValueError(f"{stage!r} is not one of {', '.join(PRODUCTS)}")
        stale = list(PRODUCTS)[list(PRODUCTS).index(stage) :]
        tables = dict(self.tables)
        if "geometry_corners" in tables:
            tables["corners"] = tables.pop("geometry_corners")
        elif "points" in tables and "faces" not in tables:
            tables.pop("corners", None)
        for names, columns in (PRODUCTS[later] for later in stale):
            for name in names:
                tables.pop(name, None)
            if "nodes" in tables:
                tables["nodes"] = tables["nodes"].drop_columns(list(set(columns) & set(tables["nodes"].column_names)))
        kept_count = next((n for n, step in enumerate(self.history) if step["stage"] in stale), len(self.history))
        return Dataset(tables, self.history[:kept_count])

    def to_pandas(self, name: str | None = None) -> pandas.DataFrame:
        """Return a table, by default the first, as a data frame. This needs pandas."""
        return self[name or next(iter(self.tables))].to_pandas()

    def to_pyvista(self, name: str | None = None, *, moved: bool = False) -> pyvista.PolyData:
        """Return points or vertices as a mesh, or another table with x, y and z as a point cloud. This needs PyVista.

        The default is points, or else vertices. With moved, the points lie at their adapted images, if they have
        any, or else at their images.
        """
        from ._pyvista import build_poly_data

        default = "points" if "points" in self else "vertices"
        name = name or default
        corners = {"vertices": "geometry_corners", default: "corners"}.get(name, "")
        table = select_adapted(self)[name] if moved else self[name]
        return build_poly_data(table, self.tables.get(corners), "to_" if moved else "")


def select_adapted(dataset: Dataset) -> Dataset:
    """Return a dataset whose table points describes the adapted images, if it has any, in place of the transport's."""
    if not dataset.results.get("adapted") or "points" not in dataset:
        return dataset
    points = dataset["points"]
    input_angles = dataset.results.get("input_angles", "").split()
    present = {name: adapted for name, adapted in ADAPTED_COLUMNS.items() if adapted in points.column_names}
    replacements = {name: points[adapted] for name, adapted in present.items() if name not in input_angles}
    stale = [name for name in points.column_names if name == "split_fraction" or name in present.values()]
    return dataset.with_table("points", points.drop_columns(stale)).with_columns("points", **replacements)
