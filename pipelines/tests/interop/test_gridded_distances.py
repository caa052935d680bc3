"""Distances between NetCDF fields with sharp edges and missing data, against their quantiles in latitude."""

import json
from pathlib import Path

import netCDF4
import numpy as np
import pytest
from problems import run_monge


@pytest.mark.parametrize("is_masked", [False, True])
def test_retreating_polar_cap(tmp_path: Path, is_masked: bool) -> None:
    path, edges, latitudes = tmp_path / "caps.nc", (60, 66), np.arange(-89.5, 90)
    with netCDF4.Dataset(path, "w") as file:
        for name, values, units in ("lat", latitudes, "degrees_north"), ("lon", np.arange(0.5, 360), "degrees_east"):
            file.createDimension(name, len(values))
            coordinate = file.createVariable(name, "f8", (name,))
            coordinate[:], coordinate.units = values, units
        for name, edge in zip("pq", edges, strict=True):
            column = np.where(latitudes > edge, 1.0, -999.0 if is_masked else 0.0)
            file.createVariable(name, "f4", ("lat", "lon"), fill_value=-999.0)[:] = np.tile(column[:, None], 360)

    masses = (np.arange(10_000) + 0.5) / 10_000
    source, target = (np.arccos(1 - masses * (1 - np.sin(np.radians(edge)))) for edge in edges)
    expected = np.sqrt(np.mean((source - target) ** 2))
    grid = run_monge("grid", "--nodes", 10_000, stdin=run_monge("geometry", "sphere"))
    report = json.loads(run_monge("distance", "--json", f"{path}:p", f"{path}:q", stdin=grid))
    assert abs(report["wasserstein"] - expected) <= min(2 * report["error"], 0.005 * expected), (report, expected)
