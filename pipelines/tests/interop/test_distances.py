"""The entropic distance against POT's linear program on a mesh's exact geodesic distances."""

import json
import os
from pathlib import Path

import numpy as np
import ot
import pandas as pd
import pytest
import trimesh
from problems import run_monge
from pygeodesic.geodesic import PyGeodesicAlgorithmExact
from scipy.spatial import KDTree

WIDTH = 0.12


def format_bump(center: np.ndarray) -> str:
    squares = " + ".join(f"({axis} - ({value}))^2" for axis, value in zip("xyz", center, strict=True))
    return f"exp(-({squares}) / {2 * WIDTH**2})"


def discretize_bump(mesh: trimesh.Trimesh, center: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return vertices that approximate a bump, and their masses. They are subsampled: each costs a geodesic search."""
    areas = compute_vertex_areas(mesh)
    widths = np.linalg.norm(mesh.vertices - center, axis=1) / WIDTH
    near = np.flatnonzero(widths < 3.5)
    mass = areas[near] * np.exp(-(widths[near] ** 2) / 2)
    kept: list[int] = []
    for vertex in near[np.argsort(widths[near])]:
        if (np.linalg.norm(mesh.vertices[kept] - mesh.vertices[vertex], axis=1) > 0.6 * WIDTH).all():
            kept.append(vertex)
    owners = KDTree(mesh.vertices[kept]).query(mesh.vertices[near])[1]
    return np.array(kept), np.bincount(owners, mass) / mass.sum()


def test_sinkhorn_matches_emd_for_far_apart_bumps() -> None:
    if not (directory := os.environ.get("MONGE_TESTDATA")):
        pytest.skip("set MONGE_TESTDATA to a directory that contains meshes/spot.obj")
    path = Path(directory, "meshes", "spot.obj")
    mesh = trimesh.load_mesh(path)
    mesh.merge_vertices(merge_tex=True, merge_norm=True)
    source_center, target_center = (
        mesh.vertices[mesh.vertices[:, 2].argmin()],
        mesh.vertices[(mesh.vertices @ [0, 1, 2]).argmax()],
    )

    (sources, source), (targets, target) = discretize_bump(mesh, source_center), discretize_bump(mesh, target_center)
    geodesics = PyGeodesicAlgorithmExact(mesh.vertices, mesh.faces)
    lengths = np.array([geodesics.geodesicDistances(np.array([i]), targets)[0] for i in sources])
    expected = np.sqrt(ot.emd2(source, target, lengths**2))

    grid = run_monge("grid", "--nodes", 20_000, stdin=run_monge("geometry", path))
    problem = run_monge(
        "densities", "--source", format_bump(source_center), "--target", format_bump(target_center), stdin=grid
    )
    info = json.loads(run_monge("info", "--json", stdin=run_monge("solve", "--method", "sinkhorn", stdin=problem)))
    assert info["sinkhorn_distance"] == pytest.approx(expected, rel=0.01)


def compute_vertex_areas(mesh: trimesh.Trimesh) -> np.ndarray:
    return np.bincount(mesh.faces.ravel(), np.repeat(mesh.area_faces / 3, 3))


def test_exported_plan_on_a_folded_surface_is_the_linear_programs(tmp_path) -> None:
    """Between two patches of a rough mesh, the errors of an approximate metric do not average out."""
    if not (directory := os.environ.get("MONGE_TESTDATA")):
        pytest.skip("set MONGE_TESTDATA to a directory that contains meshes/protein_1bpi.ply")
    path = Path(directory, "meshes", "protein_1bpi.ply")
    mesh = trimesh.load_mesh(path, process=False)
    geodesics, areas = PyGeodesicAlgorithmExact(mesh.vertices, mesh.faces), compute_vertex_areas(mesh)
    width = np.sqrt(mesh.area) / 28
    from_first = geodesics.geodesicDistances(np.array([100]), None)[0]
    second = np.abs(from_first - 9 * width).argmin()
    masses = []
    for name, lengths in ("a", from_first), ("b", geodesics.geodesicDistances(np.array([second]), None)[0]):
        values = np.exp(-((lengths / width) ** 2) / 2) * (lengths < 3 * width)
        np.savetxt(tmp_path / f"{name}.csv", values, header="value", comments="")
        masses.append(areas * values / (areas @ values))
    sources, targets = (np.flatnonzero(mass) for mass in masses)
    lengths = np.zeros((len(areas), len(areas)))
    lengths[np.ix_(sources, targets)] = [geodesics.geodesicDistances(np.array([i]), targets)[0] for i in sources]
    expected = np.sqrt(ot.emd2(masses[0][sources], masses[1][targets], lengths[np.ix_(sources, targets)] ** 2))

    grid = run_monge("grid", "--nodes", 20_000, stdin=run_monge("geometry", path))
    specs = ["--source", tmp_path / "a.csv", "--target", tmp_path / "b.csv", "--source-floor", 0, "--target-floor", 0]
    solved = run_monge("solve", stdin=run_monge("densities", *specs, stdin=grid))
    assert json.loads(run_monge("info", "--json", stdin=solved))["wasserstein"] == pytest.approx(expected, rel=0.005)

    run_monge("export", "plan", "-o", tmp_path / "plan.parquet", stdin=solved)
    plan = pd.read_parquet(tmp_path / "plan.parquet")
    for column, mass in zip(["source_index", "target_index"], masses, strict=True):
        assert np.abs(np.bincount(plan[column], plan.mass, len(areas)) - mass).sum() / 2 < 0.01
    cost = plan.mass @ lengths[plan.source_index, plan.target_index] ** 2
    assert np.sqrt(cost) == pytest.approx(expected, rel=0.005)
