"""A random mesh that Gmsh wrote is unchanged, as that Gmsh reads it, after an identity map."""

import json
import os
import subprocess
import sys
from pathlib import Path
from xml.sax.saxutils import escape

import numpy as np
import pytest
import pyvista
from numpy.testing import assert_allclose
from problems import run_monge

INTERPRETERS = {4: sys.executable, 5: os.environ.get("GMSH5_PYTHON")}
SEED_COUNT = int(os.environ.get("GMSH_SEEDS", "1"))
COMMON_FEATURES = ["plain", "partitioned", "periodic", "parametric"]
FEATURES = {
    (4, "2.2"): COMMON_FEATURES,
    (4, "4.1"): COMMON_FEATURES,
    (5, "2.2"): ["plain"],
    (5, "4.1"): ["plain", "partitioned"],
    (5, "4.2"): [*COMMON_FEATURES, "embedded", "edges", "overlaps", "polytopes"],
}
CASES = [(major, version, feature) for (major, version), features in FEATURES.items() for feature in features]
ROUNDING = 1e-12  # the coordinates are of order 1


def run_gmsh(major, *arguments):
    if not INTERPRETERS[major]:
        pytest.skip("set GMSH5_PYTHON to an interpreter with gmsh 5, as make test-interop does")
    command = [INTERPRETERS[major], Path(__file__).with_name("gmsh_worker.py"), *map(str, arguments)]
    result = subprocess.run(command, capture_output=True, check=False)
    assert result.returncode == 0, result.stderr.decode()
    return result.stdout


def move_by_identity(input_path, *output_paths):
    dataset = run_monge("geometry", input_path)
    for stage in ["grid --nodes 2000", "densities", "solve", "map"]:
        dataset = run_monge(*stage.split(), stdin=dataset)
    for path in output_paths:
        run_monge("export", "moved", "-o", path, stdin=dataset)


@pytest.mark.parametrize("seed", range(SEED_COUNT))
@pytest.mark.parametrize("binary", [0, 1])
@pytest.mark.parametrize(("major", "version", "feature"), CASES)
def test_identity_preserves_random_mesh(major, version, feature, binary, seed, tmp_path):
    input_path, output_path = tmp_path / "input.msh", tmp_path / "output.msh"
    run_gmsh(major, "write", input_path, version, binary, feature, f"{major} {version} {feature} {binary} {seed}")
    move_by_identity(input_path, output_path)
    assert output_path.read_bytes().split(b"\n")[1] == f"{version} {binary} 8".encode()

    expected, actual = json.loads(run_gmsh(major, "read", input_path, output_path))
    assert set(actual["messages"]) <= set(expected["messages"])
    assert actual["nodes"].keys() == expected["nodes"].keys()
    positions = [actual["nodes"][tag] for tag in expected["nodes"]]
    assert_allclose(positions, list(expected["nodes"].values()), rtol=0, atol=ROUNDING)
    assert actual["entities"] == expected["entities"]
    assert {name: actual["views"].get(name) for name in expected["views"]} == expected["views"]


@pytest.mark.parametrize("binary", [0, 1])
@pytest.mark.parametrize(("major", "version"), [(4, "2.2"), (4, "4.1"), (5, "4.2")])
def test_periodic_links_are_kept(major: int, version: str, binary: int, tmp_path: Path) -> None:
    input_path, output_path = tmp_path / "input.msh", tmp_path / "output.msh"
    run_gmsh(major, "write", input_path, version, binary, "periodic", "1")
    move_by_identity(input_path, output_path)
    expected, actual = json.loads(run_gmsh(major, "read", input_path, output_path))
    assert len(expected["periodic_links"]["(1, 2)"]["pairs"]) > 2
    assert actual["periodic_links"] == expected["periodic_links"]


@pytest.mark.parametrize("major", [4, 5])
def test_array_names_are_kept_where_msh_can_store_them(major, tmp_path):
    storable = ["a'b", "</script>", "温度 é ß", "a,b;c", "back\\slash", "tab\there", " lead", "50% #x", "n" * 252]
    grid = pyvista.Plane(i_resolution=3, j_resolution=3).cast_to_unstructured_grid()
    grid.clear_data()
    for index, name in enumerate(['a"b', "line\nbreak", *storable]):
        escaped = escape(name, {'"': "&quot;", "\n": "&#10;", "\t": "&#9;"})  # VTK's writer does not escape names
        grid.point_data[escaped] = np.full(grid.n_points, float(index))
    grid.save(tmp_path / "input.vtu")
    move_by_identity(tmp_path / "input.vtu", tmp_path / "output.msh")
    views = json.loads(run_gmsh(major, "read", tmp_path / "output.msh"))[0]["views"]
    for index, name in enumerate(["a'b_2", "line break", *storable]):
        assert views[name][0][2]["1"] == [index], name


def test_polytopes_are_converted_to_vtk(tmp_path):
    run_gmsh(5, "write", tmp_path / "input.msh", "4.2", 0, "polytopes", "4")
    move_by_identity(tmp_path / "input.msh", tmp_path / "output.vtu")
    grid = pyvista.read(tmp_path / "output.vtu")
    assert list(grid.celltypes) == [5, 5, 5, 5, 5, 7, 42]
    assert grid.get_cell(6).n_faces == 6


def write_square(path, list_elements):
    """Write a unit square of 6 x 6 quads as MSH 2.2; list_elements returns the (group, nodes) pairs of a quad."""
    nodes = [f"{7 * j + i + 1} {i / 6} {j / 6} 0" for j in range(7) for i in range(7)]
    quads = [[v, v + 1, v + 8, v + 7] for v in range(1, 43) if v % 7]
    pairs = [pair for quad in quads for pair in list_elements(quad)]
    elements = [f"{n} 3 2 {group} 1 {' '.join(map(str, quad))}" for n, (group, quad) in enumerate(pairs, 1)]
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat", "$Nodes", len(nodes), *nodes, "$EndNodes"]
    path.write_text("\n".join(map(str, [*lines, "$Elements", len(elements), *elements, "$EndElements", ""])))


@pytest.mark.parametrize("direction", [1, -1])
def test_element_in_two_groups_is_one_cell(direction, tmp_path):
    write_square(tmp_path / "one.msh", lambda quad: [(1, quad)])
    write_square(tmp_path / "two.msh", lambda quad: [(1, quad), (2, quad[::direction])])
    for name in ["one", "two"]:
        dataset = run_monge("geometry", tmp_path / f"{name}.msh")
        for stage in ["grid --nodes 2000", "densities --target 1+3*x", "solve", "map --settle"]:
            dataset = run_monge(*stage.split(), stdin=dataset)
        run_monge("export", "moved", "-o", tmp_path / f"{name}.vtu", stdin=dataset)
    expected, actual = pyvista.read(tmp_path / "one.vtu"), pyvista.read(tmp_path / "two.vtu")
    assert actual.n_cells == 36
    assert set(actual["gmsh:physical"]) == {1} and set(actual["gmsh:physical_2"]) == {2}
    assert actual.points[:, 0].mean() > 0.55  # the target's mean is 0.6
    assert_allclose(actual.points, expected.points, rtol=0, atol=ROUNDING)
