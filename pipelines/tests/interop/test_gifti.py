"""GIFTI files that nibabel writes, against the same numbers in tables."""

import subprocess

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import trimesh
from nibabel.gifti import GiftiCoordSystem, GiftiDataArray, GiftiImage, GiftiLabel
from problems import read_first_table, read_vectors, run_monge

SPHERE = trimesh.creation.icosphere(3)
# Sixty-fourths are exact both in single precision and in the six decimals of nibabel's ASCII.
POINTS = (np.round(SPHERE.vertices * [60, 50, 40] * 64) / 64).astype(np.float32)
TRIANGLES = SPHERE.faces.astype(np.int32)
THICKNESS = (np.round((2.5 + SPHERE.vertices[:, 2]) * 64) / 64).astype(np.float32)
DEPTH = THICKNESS[::-1].copy()
LAYOUTS = [("ASCII", "C"), ("B64BIN", "C"), ("B64BIN", "F"), ("B64GZ", "C"), ("B64GZ", "F")]


def save_gifti(path, *arrays, labels=None):
    image = GiftiImage(darrays=arrays)
    for key, name in (labels or {}).items():
        image.labeltable.labels.append(GiftiLabel(key))
        image.labeltable.labels[-1].label = name
    image.to_filename(path)
    return path


def save_surface(path, **layout):
    shift = np.eye(4)
    shift[:3, 3] = 10
    return save_gifti(
        path,
        GiftiDataArray(POINTS, "pointset", coordsys=GiftiCoordSystem(0, 3, shift), **layout),
        GiftiDataArray(TRIANGLES, "triangle", **layout),
        GiftiDataArray(THICKNESS, "shape", meta={"Name": "thickness"}, **layout),
    )


def run_unchecked(*arguments, stdin=b""):
    result = subprocess.run(["monge", *arguments], input=stdin, capture_output=True, check=False)
    return result.returncode, result.stderr.decode()


@pytest.fixture(scope="module")
def cortex(tmp_path_factory):
    path = save_surface(tmp_path_factory.mktemp("gifti") / "lh.pial.surf.gii")
    return run_monge("grid", "--spacing", 8, stdin=run_monge("geometry", path))


@pytest.fixture
def assert_density(cortex, export_table, tmp_path):
    def read_target(spec):
        return export_table(run_monge("densities", "--target", spec, stdin=cortex), "nodes")["target"]

    def check(spec, values):
        pq.write_table(pa.table({"value": values.astype(float)}), tmp_path / "values.parquet")
        np.testing.assert_array_equal(read_target(spec), read_target(tmp_path / "values.parquet"))

    return check


@pytest.mark.parametrize(("encoding", "ordering"), LAYOUTS)
def test_surface(tmp_path, export_table, encoding, ordering):
    path = save_surface(tmp_path / "lh.surf.gii", encoding=encoding, ordering=ordering)
    dataset = run_monge("geometry", path)
    vertices = export_table(dataset, "vertices")
    np.testing.assert_array_equal(read_vectors(vertices), POINTS)
    np.testing.assert_array_equal(vertices["thickness"], THICKNESS)
    faces = export_table(dataset, "faces")
    np.testing.assert_array_equal(np.column_stack(faces.columns[:3]), TRIANGLES)


def test_ascii_column_major_order_is_rejected(tmp_path):
    status, message = run_unchecked("geometry", save_surface(tmp_path / "lh.gii", encoding="ASCII", ordering="F"))
    assert status == 2
    assert "RowMajorOrder" in message


@pytest.mark.parametrize("name", ["lh.surf.gii", "lh.surf.gii.gz"])
def test_map_at_a_surface(cortex, tmp_path, name):
    solved = run_monge("solve", stdin=run_monge("densities", stdin=cortex))
    mapped = run_monge("map", "--at", save_surface(tmp_path / name), stdin=solved)
    np.testing.assert_array_equal(read_vectors(read_first_table(mapped)), POINTS)


def test_values(assert_density, tmp_path):
    assert_density("field:thickness", THICKNESS)
    assert_density(save_gifti(tmp_path / "lh.shape.gii.gz", GiftiDataArray(THICKNESS, "shape")), THICKNESS)


def test_choice_of_array(assert_density, cortex, tmp_path):
    path = save_gifti(
        tmp_path / "lh.func.gii", GiftiDataArray(THICKNESS), GiftiDataArray(DEPTH, meta={"Name": "depth"})
    )
    assert_density(f"{path}:depth", DEPTH)
    assert_density(f"{path}:1", DEPTH)
    assert_density(path, THICKNESS)
    assert "values, depth, and the first is used" in run_unchecked("densities", "--target", path, stdin=cortex)[1]
    assert "first is used" not in run_unchecked("densities", "--target", f"{path}:0", stdin=cortex)[1]


def test_labels(assert_density, cortex, tmp_path):
    keys = np.where(POINTS[:, 0] > 0, 7, 2).astype(np.int32)
    path = save_gifti(tmp_path / "lh.label.gii", GiftiDataArray(keys, "label"), labels={2: "cuneus", 7: "insula"})
    assert_density(f"{path}:insula", keys == 7)
    assert "cuneus, insula" in run_unchecked("densities", "--target", path, stdin=cortex)[1]


def test_sparse_values(assert_density, cortex, tmp_path):
    listed = np.flatnonzero(POINTS[:, 0] > 0).astype(np.int32)[::-1]
    path = save_gifti(tmp_path / "lh.func.gii", GiftiDataArray(listed, "node index"), GiftiDataArray(THICKNESS[listed]))
    assert_density(path, np.where(POINTS[:, 0] > 0, THICKNESS, 0))
    assert (
        f"no values for {642 - len(listed)} of the 642" in run_unchecked("densities", "--target", path, stdin=cortex)[1]
    )


@pytest.mark.parametrize(("value", "warning"), [(np.nan, "has no data on"), (-0.01, "are set to 0")])
def test_nan_and_negligible_negative_values_have_no_mass(cortex, export_table, tmp_path, value, warning):
    targets = []
    for fill in (0, value):
        values = np.where(POINTS[:, 0] > 45, np.float32(fill), THICKNESS)
        path = save_gifti(tmp_path / "lh.shape.gii", GiftiDataArray(values, "shape"))
        targets.append(export_table(run_monge("densities", "--target", path, stdin=cortex), "nodes")["target"])
    np.testing.assert_allclose(targets[1], targets[0], rtol=1e-8)
    assert warning in run_unchecked("densities", "--target", path, stdin=cortex)[1]


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        (THICKNESS[:600], "600 values for 642 vertices"),
        (np.where(np.arange(642) == 5, np.float32("inf"), THICKNESS), "infinite at vertex 5"),
    ],
)
def test_bad_values(cortex, tmp_path, values, cause):
    path = save_gifti(tmp_path / "lh.shape.gii", GiftiDataArray(values, "shape"))
    status, message = run_unchecked("densities", "--target", path, stdin=cortex)
    assert status == 2
    assert cause in message


@pytest.mark.parametrize(("name", "intent"), [("lh.func.gii", "none"), ("lh.shape.gii", "shape")])
def test_export_of_vertex_columns(assert_density, tmp_path, name, intent):
    column = 'depth <mm> & "µ" ]]>'
    arrays = [GiftiDataArray(POINTS, "pointset"), GiftiDataArray(TRIANGLES, "triangle")]
    arrays += [GiftiDataArray(v, "shape", meta={"Name": n}) for n, v in [("thickness", THICKNESS), (column, DEPTH)]]
    dataset = run_monge("geometry", save_gifti(tmp_path / "lh.surf.gii", *arrays))
    run_monge("export", "fields", "-o", tmp_path / name, stdin=dataset)
    image = GiftiImage.from_filename(tmp_path / name)
    assert [array.meta["Name"] for array in image.darrays] == ["thickness", column]
    np.testing.assert_array_equal(image.agg_data(intent), [THICKNESS, DEPTH])
    assert_density(f"{tmp_path / name}:{column}", DEPTH)


def test_export_of_mapped_columns(cortex, tmp_path):
    solved = run_monge("solve", stdin=run_monge("densities", "--target", "field:thickness", stdin=cortex))
    mapped, path = run_monge("map", stdin=solved), tmp_path / "lh.func.gii"
    run_monge("export", "fields", "-o", path, stdin=mapped)
    arrays = {array.meta["Name"]: array.data for array in GiftiImage.from_filename(path).darrays}
    points = read_first_table(mapped)
    assert set(arrays) == set(points.column_names) - set("xyz")
    for name, values in arrays.items():
        np.testing.assert_array_equal(values, points[name].to_numpy().astype(np.float32))

    status, message = run_unchecked(
        "export", "fields", "-o", path, stdin=run_monge("map", "--at", "samples:9", stdin=solved)
    )
    assert status == 0
    assert "the map's columns are left out" in message
    assert [array.meta["Name"] for array in GiftiImage.from_filename(path).darrays] == ["thickness"]
