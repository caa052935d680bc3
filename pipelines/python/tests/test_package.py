"""The package against the monge on PATH."""

import io
import math
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import monge
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from numpy.testing import assert_allclose, assert_array_equal

os.environ["MONGE_CACHE"] = "off"
EXAMPLES = Path(__file__).parents[1] / "examples"
SPACING = 0.12


def serialize(dataset):
    sink = io.BytesIO()
    monge.write(dataset, sink)
    return sink.getvalue()


def run_python(*arguments, stdin=b""):
    return subprocess.run([sys.executable, *arguments], input=stdin, capture_output=True, check=False)


def run_example(name, dataset):
    process = run_python(EXAMPLES / name, stdin=serialize(dataset))
    assert process.returncode == 0, process.stderr.decode()
    return monge.read(io.BytesIO(process.stdout))


def read_files(directory):
    return {path.name: path.read_bytes() for path in directory.iterdir()}


@pytest.fixture(scope="module")
def grid():
    return monge.run("grid", monge.run("geometry", None, "sphere"), spacing=SPACING)


@pytest.fixture(scope="module")
def mapped(grid):
    return monge.run("map", monge.run("solve", monge.run("densities", grid, target="2 + z")), at="cubed:4")


def test_distance_returns_its_report():
    # To first order, the distance from uniform to 1 + a z is a / sqrt(6).
    sphere = monge.run("geometry", None, "sphere")
    pair = monge.run("distance", sphere, "uniform", "1 + max(0.1, 0) * z", cost="geodesic")
    assert pair.results["wasserstein"] == pytest.approx(0.1 / math.sqrt(6), rel=0.02)
    many = monge.run("distance", pair, "2 + z", "uniform", "2 + z").results
    assert "wasserstein" not in many
    assert many["names"] == ["2 + z", "uniform", "2 + z"]
    assert many["matrix"][0][2] == 0 < many["matrix"][0][1]


@pytest.mark.parametrize("name", ["directory", "file.arrows"])
def test_round_trip_through_monge(mapped, tmp_path, name):
    notes = pa.table({"note": ["a", None]}, metadata={"author": "me"})
    dataset = mapped.with_table("notes", notes).with_step("note", results={"worst": -math.inf, "k": np.arange(2)})
    monge.write(dataset, tmp_path / name)
    assert monge.read(tmp_path / name).tables == dataset.tables
    subprocess.check_call(["monge", "map", "--at", "cubed:4", "-i", tmp_path / name, "-o", tmp_path / name])
    again = monge.read(tmp_path / name)
    assert again["notes"].equals(notes, check_metadata=True)
    assert again["points"].to_pydict() == mapped["points"].to_pydict()
    assert monge.read(io.BytesIO(serialize(dataset))).results == mapped.results | {"worst": -math.inf, "k": [0, 1]}


def test_every_truncation_is_rejected():
    data = serialize(monge.Dataset({"a": pa.table({"x": [1.0]}), "b": pa.table({"y": [2]})}))
    for length in range(len(data)):
        with pytest.raises(monge.DatasetError, match="cut off|empty"):
            monge.read(io.BytesIO(data[:length]))


def test_tables_of_two_runs_are_rejected(grid, mapped, tmp_path):
    monge.write(grid, tmp_path / "a")
    monge.write(mapped, tmp_path / "b")
    (tmp_path / "a/nodes.parquet").replace(tmp_path / "b/nodes.parquet")
    with pytest.raises(monge.DatasetError, match="nodes.parquet is missing"):
        monge.read(tmp_path / "a")
    with pytest.raises(monge.DatasetError, match="different runs"):
        monge.read(tmp_path / "b")


def test_a_directory_keeps_the_users_files(grid, mapped, tmp_path):
    pq.write_table(pa.table({"n": [1]}), tmp_path / "mine.parquet")
    with pytest.raises(monge.DatasetError, match="no dataset"):
        monge.write(grid, tmp_path)
    directory = tmp_path / "dataset"
    monge.write(mapped, directory)
    (tmp_path / "mine.parquet").rename(directory / "mine.parquet")
    with pytest.raises(monge.DatasetError, match="not written by monge"):
        monge.write(grid.with_table("mine", pa.table({"n": [2]})), directory)
    monge.write(grid, directory)
    assert set(read_files(directory)) == {f"{name}.parquet" for name in [*grid.tables, "mine"]}


@pytest.mark.parametrize("name", ["mine", "groups"])
def test_a_users_table_is_not_modified(grid, mapped, tmp_path, name):
    monge.write(mapped, tmp_path)
    path = tmp_path / f"{name}.parquet"
    pq.write_table(pa.table({"n": [1.0, float("nan")]}), path)
    expected = path.read_bytes()
    monge.write(monge.read(tmp_path), tmp_path)
    monge.write(grid, tmp_path)
    assert path.read_bytes() == expected


def test_an_added_table_outlives_its_dataset(grid, mapped, tmp_path):
    monge.write(mapped.with_table("mine", pa.table({"n": [1]})), tmp_path)
    monge.write(grid, tmp_path)
    stored = monge.read(tmp_path)
    assert stored.history == grid.history
    assert set(stored.tables) == {*grid.tables, "mine"}
    monge.write(grid.with_table("mine", pa.table({"n": [2]})), tmp_path)
    assert monge.read(tmp_path)["mine"]["n"].to_pylist() == [2]


def test_write_replaces_an_input_only_with_force(mapped, tmp_path):
    monge.write(mapped, tmp_path / "result")
    path = tmp_path / "result/points.parquet"
    expected = path.read_bytes()
    remapped = monge.run("map", mapped, at=path)
    with pytest.raises(monge.DatasetError, match="would overwrite an input"):
        monge.write(remapped, tmp_path / "result")
    assert path.read_bytes() == expected
    monge.write(remapped, tmp_path / "result", force=True)
    assert path.read_bytes() != expected


def test_move_replaces_an_input_only_with_force(mapped, tmp_path):
    transport, path = monge.Transport(mapped), tmp_path / "mesh.obj"
    transport.move("icosphere:2", output=path)
    expected = path.read_bytes()
    with pytest.raises(monge.StageFailed, match="would overwrite an input"):
        transport.move(path, output=path)
    assert path.read_bytes() == expected
    transport.move(path, output=path, force=True)
    assert path.read_bytes() != expected


def test_concurrent_writes_create_one_directory(grid, mapped, tmp_path):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(monge.write, [grid, mapped] * 2, [tmp_path / "result"] * 4))
    assert set(monge.read(tmp_path / "result").tables) in (set(grid.tables), set(mapped.tables))


def test_a_failed_write_changes_nothing(grid, mapped, tmp_path):
    monge.write(grid, tmp_path)
    before = read_files(tmp_path)
    (tmp_path / "points.parquet").mkdir()
    with pytest.raises(OSError):
        monge.write(mapped, tmp_path)
    (tmp_path / "points.parquet").rmdir()
    assert read_files(tmp_path) == before


def test_an_upstream_failure_propagates_silently():
    failed = subprocess.run(["monge", "geometry", "sphere", "--radius", "-1"], capture_output=True, check=False)
    process = run_python(EXAMPLES / "densities.py", stdin=failed.stdout)
    assert (process.returncode, process.stdout, process.stderr) == (2, failed.stdout, b"")


def test_an_exception_stops_later_stages(grid):
    process = run_python("-c", "import monge; monge.stage('densities', lambda d: 1/0)", stdin=serialize(grid))
    assert b"ZeroDivisionError" in process.stderr
    later = subprocess.run(["monge", "solve"], input=process.stdout, capture_output=True, check=False)
    assert (process.returncode, later.returncode, later.stderr) == (1, 1, b"")


def test_run_reports_the_status(grid):
    with pytest.raises(monge.StageFailed) as failure:
        monge.run("solve", monge.run("densities", grid, target="2 + z"), max_steps=1)
    assert failure.value.status == 3


def test_python_densities_match_the_built_in_stage(grid, mapped):
    replaced = run_example("densities.py", mapped)
    assert [step["stage"] for step in replaced.history] == ["geometry", "grid", "densities"]
    assert replaced.before("densities").tables == grid.tables
    assert replaced["nodes"].column_names == [*grid["nodes"].column_names, "source", "target"]
    got = monge.run("map", monge.run("solve", replaced), at="cubed:4")
    # The built-in stage averages over a cell, which scales z by 1 − h²/12; no point moves as far as 1.
    for column in ("to_x", "to_y", "to_z", "potential"):
        assert_allclose(got["points"][column], mapped["points"][column], atol=SPACING**2 / 12, rtol=0)


def test_pandas_and_pyvista(mapped):
    assert_array_equal(mapped.to_pandas()["to_z"], mapped["points"]["to_z"])
    moved = mapped.to_pyvista(moved=True)
    assert_array_equal(moved.points[:, 2], mapped["points"]["to_z"])
    assert_array_equal(moved["potential"], mapped["points"]["potential"])
    assert moved.regular_faces.shape == (6 * 4 * 4, 4)
    assert moved.n_open_edges == 0
    assert mapped.to_pyvista("vertices").area == pytest.approx(4 * np.pi, rel=1e-3)
    assert mapped.to_pyvista("nodes").n_verts == mapped["nodes"].num_rows


def test_only_pyarrow_is_needed(grid):
    program = (
        "import sys; sys.modules.update(numpy=None, pandas=None, pyvista=None); import monge;"
        "monge.stage('densities', lambda d: d.with_columns('nodes', source=1.0, target=2.0))"
    )
    process = run_python("-c", program, stdin=serialize(grid))
    assert process.returncode == 0, process.stderr.decode()
