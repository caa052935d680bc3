"""Arrays, images and DataArrays in and out of the Python package, against exact solutions."""

import os
import pickle
from pathlib import Path

import monge
import numpy as np
import pytest
import trimesh
import xarray
from numpy.testing import assert_allclose, assert_array_equal

CENTERS = (np.arange(48) + 0.5) / 48
X, Y = np.meshgrid(CENTERS, CENTERS[::-1])  # of an image's pixels on the unit square
LAT, LON = np.arange(88.0, -90, -4), np.arange(2.0, 360, 4)


def build_square(cell_count=32):
    x, y = np.meshgrid(*[np.linspace(0, 1, cell_count + 1)] * 2)
    first = (np.arange(cell_count)[:, None] * (cell_count + 1) + np.arange(cell_count)).reshape(-1, 1)
    faces = np.vstack([first + [0, 1, cell_count + 2], first + [0, cell_count + 2, cell_count + 1]])
    return np.column_stack([x.ravel(), y.ravel(), 0 * x.ravel()]), faces


def build_gaussian(x, y, center_x, center_y, width=0.08):
    return np.exp(-((x - center_x) ** 2 + (y - center_y) ** 2) / (2 * width**2))


def build_zonal_field(profile, month=1):
    values = np.tile(profile(np.sin(np.radians(LAT))), (len(LON), 1))
    coordinates = {"lon": LON, "lat": LAT, "month": month}
    return xarray.DataArray(values, coordinates, ("lon", "lat"), name="rain", attrs={"units": "mm"})


def compute_relative_error(actual, expected):
    return np.abs(actual - expected).sum() / np.abs(expected).sum()


def find_test_data(name):
    if "MONGE_TESTDATA" not in os.environ:
        pytest.skip("MONGE_TESTDATA is not set")
    return Path(os.environ["MONGE_TESTDATA"], name)


@pytest.mark.parametrize("kind", ["vertices", "faces", "image"])
def test_ramp_has_the_exact_one_dimensional_solution(kind):
    """The map from 1 to 1 + y on the unit square is sqrt(1 + 3y) - 1."""
    vertices, faces = build_square()
    y = {"vertices": vertices[:, 1], "faces": vertices[faces, 1].mean(axis=1), "image": Y}[kind]
    t = monge.transport((vertices, faces), np.full(y.shape, 4.0), 2 + 2 * y, spacing=1 / 48)

    starts = np.linspace(0, 1, 1001)
    halfway = (starts + np.sqrt(1 + 3 * starts) - 1) / 2
    expected_halfway = (4 + 3) / 2 * np.interp(y, halfway, np.gradient(starts, halfway))
    for time, expected in ((0, np.full(y.shape, 4)), (0.5, expected_halfway), (1, 2 + 2 * y)):
        assert_allclose(t.interpolate_density(time), expected, rtol=0.02)

    start_y = Y if kind == "image" else vertices[:, 1]
    expected = np.zeros((48, 48, 2) if kind == "image" else vertices.shape)
    expected[..., 1] = np.sqrt(1 + 3 * start_y) - 1 - start_y
    assert_allclose(t.compute_displacement(), expected, atol=2e-3)

    preimage = ((y + 1) ** 2 - 1) / 3
    tolerance = 0.02 if kind == "faces" else 0.008  # a face's value is constant; an image's ends half a pixel early
    assert_allclose(t.push_forward(np.stack([y, -y], axis=-1)), np.stack([preimage, -preimage], -1), atol=tolerance)
    for labels in (np.where(y > 0.5, 200, 7).astype(np.uint8), y > 0.5):
        moved, is_far_from_border = t.push_forward(labels), abs(preimage - 0.5) > 0.04
        assert moved.dtype == labels.dtype and set(moved.flat) == set(labels.flat)
        assert_array_equal((moved == labels.max())[is_far_from_border], (preimage > 0.5)[is_far_from_border])


def test_image_axes_follow_a_vertical_plane():
    vertices, faces = build_square(8)
    t = monge.transport((vertices[:, [2, 0, 1]], faces), "uniform", 1 + Y, spacing=1 / 48)
    assert_allclose(t.compute_displacement(), np.dstack([0 * Y, np.sqrt(1 + 3 * Y) - 1 - Y]), atol=2e-3)


def test_data_array_results_keep_the_grid_and_metadata():
    """The map from 1 to 2 + z on the sphere moves the height z to sqrt(5 + 4z) - 2."""
    a, b = build_zonal_field(lambda z: 0 * z + 5), build_zonal_field(lambda z: 2 + z, month=7)
    t = pickle.loads(pickle.dumps(monge.transport("sphere", a, b, radius=10, nodes=6000)))
    end = t.interpolate_density(1)
    xarray.testing.assert_allclose(end, b.drop_vars("month"), rtol=0.02)
    assert (end.name, end.attrs) == ("rain", {"units": "mm"})

    displacement, height = t.compute_displacement(), build_zonal_field(lambda z: z)
    expected = 10 * (np.arcsin(np.sqrt(5 + 4 * height) - 2) - np.arcsin(height))
    assert_allclose(displacement.north, expected, atol=0.02)
    assert_allclose(displacement.east, 0, atol=0.02)
    assert displacement.east.dims == a.dims and {"units", "long_name"} == set(displacement.east.attrs)

    cosine = np.cos(np.radians(a.lon)) + 0 * height
    moved = t.push_forward((height + cosine).transpose())
    xarray.testing.assert_allclose(moved, (((height + 2) ** 2 - 5) / 4 + cosine).transpose(), atol=0.01)


@pytest.mark.filterwarnings("ignore::monge.StageWarning")
def test_results_are_nan_only_where_no_input_has_data():
    field = build_zonal_field(lambda z: 2 + z)
    source, target = field.where(field.lat < 50), field.where(abs(field.lat) < 70)
    t = monge.transport("sphere", source, target.transpose().sortby("lat"), nodes=3000)
    assert_array_equal(t.interpolate_density(0.5).isnull(), source.isnull() & target.isnull())
    assert_array_equal(t.compute_displacement().east.isnull(), source.isnull())
    assert_array_equal(t.push_forward(source).isnull(), target.isnull())


@pytest.mark.filterwarnings("ignore::monge.StageWarning")
def test_push_forward_where_mass_splits_and_merges():
    vertices, faces = build_square()
    x, y, _ = vertices.T
    middle, ends = 1.0 * (abs(x - 0.5) < 0.2), 1.0 * (abs(x - 0.5) > 0.3)
    split = monge.transport((vertices, faces), middle, ends, method="sinkhorn", nodes=2500)
    # The mass of each half of the middle strip moves outward by 0.3.
    assert_allclose(split.push_forward(x)[ends > 0], (x - 0.3 * np.sign(x - 0.5))[ends > 0], atol=0.02)
    merged = monge.transport((vertices, faces), ends, middle, method="sinkhorn", nodes=2500)
    moved, is_on_seam = merged.push_forward(np.sign(x - 0.5)), (x == 0.5) & (0 < y) & (y < 1)
    is_off_seam = (middle > 0) & (abs(x - 0.5) > 0.05)
    assert_allclose(moved[is_off_seam], np.sign(x - 0.5)[is_off_seam], atol=0.05)
    assert_allclose(moved[is_on_seam], 0, atol=0.1)  # half of this mass is from each side
    assert set(merged.push_forward(np.where(x < 0.5, 1, 9))) == {1, 9}


def test_specs_give_arrays_on_the_vertices():
    t = monge.transport("sphere", "3", lambda p: 2 + p[:, 2], nodes=4000)
    assert_allclose(t.interpolate_density(1), 2 + t.dataset["vertices"]["z"].to_numpy(), rtol=0.02)
    assert monge.Transport(t.dataset).compute_displacement().shape == (10242, 3)
    with pytest.raises(ValueError, match="^values: the array has 5 values"):
        t.push_forward(np.arange(5))


@pytest.mark.parametrize(
    ("channels", "options", "expected"),
    [
        ([X, Y, 1 - X], {}, 0.299 * X + 0.587 * Y + 0.114 * (1 - X)),
        ([X / 2], {"target_invert": True}, X.max() - X),
        ([255 * X], {"target_gamma": 2}, X**2),
        ([X, X, X, Y], {"target_gamma": 2, "target_invert": True}, Y * (X.max() ** 2 - X**2)),
    ],
)
@pytest.mark.filterwarnings("ignore::monge.StageWarning")
def test_image_channels_and_adjustments(channels, options, expected):
    t = monge.transport("rectangle", target=np.dstack(channels), spacing=1 / 48, method="flow", **options)
    nodes = t.dataset.to_pandas("nodes").query("0 < x < 1 and 0 < y < 1").sort_values(["j", "i"])
    assert_allclose(nodes["target"], (expected / expected.mean())[::-1].ravel(), atol=2e-3)  # twice the floor


def test_images_beyond_single_precision_keep_their_units():
    a, b = 1e-60 * (1 + Y), 1e60 * (1 + X)
    t = monge.transport("rectangle", a, b, spacing=1 / 48)
    assert compute_relative_error(t.interpolate_density(0), a) < 0.01
    assert compute_relative_error(t.interpolate_density(1), b) < 0.01
    scaled, plain = (monge.distance("rectangle", values, b, gradient=True).source_gradient for values in (a, 1 + Y))
    assert compute_relative_error(1e-60 * scaled, plain) < 1e-3


def test_distance_is_a_float_with_attributes():
    distance = pickle.loads(pickle.dumps(monge.distance("rectangle", "uniform", 1 + X)))
    assert isinstance(distance, float) and repr(distance) == str(distance) == repr(float(distance))
    assert abs(distance - np.sqrt(1 / 270)) < 0.01 * distance and 0 < distance.error < 0.01 * distance
    assert (distance.method, distance.transported_mass, distance.source_gradient) == ("newton", None, None)


@pytest.mark.parametrize("last", ["1 + y", lambda p: 1 + p[:, 1]])
def test_distance_matrix_is_an_array_with_attributes(last):
    matrix = pickle.loads(pickle.dumps(monge.distance("rectangle", "uniform", "1 + x", last, nodes=2500)))
    assert isinstance(matrix, np.ndarray) and repr(matrix) == repr(np.asarray(matrix))
    assert matrix.error.shape == (3, 3) and 0 < matrix.error[0, 2] < 0.01 * matrix[0, 2]
    assert list(matrix.method[0]) == ["identical", "newton", "newton"]
    assert (type(matrix**2), type(matrix[1:]), type(matrix.max())) == (np.ndarray, np.ndarray, np.float64)


@pytest.mark.parametrize("kind", ["vertices", "faces", "image"])
def test_barycenter_of_shifted_gaussians_is_a_shifted_gaussian(kind):
    vertices, faces = build_square(48)
    x, y = {"vertices": vertices.T[:2], "faces": vertices[faces].mean(axis=1).T[:2], "image": (X, Y)}[kind]
    centers, heights, weights = np.array([[0.3, 0.3], [0.7, 0.35], [0.45, 0.7]]), np.array([1, 2, 7]), (1, 2, 1)
    densities = [height * build_gaussian(x, y, *center) for center, height in zip(centers, heights, strict=True)]
    barycenter = monge.compute_barycenter((vertices, faces), *densities, weights=weights)
    expected = np.average(heights, weights=weights) * build_gaussian(x, y, *np.average(centers, 0, weights))
    assert barycenter.shape == x.shape
    assert compute_relative_error(barycenter, expected) < 0.06  # twice the total variation


def test_barycenter_stage_runs_on_a_dataset():
    result = monge.run("barycenter", monge.run("geometry", None, "rectangle"), "1 + x", "2 - x", weights=(1, 0))
    x, density = (result["vertices"][name].to_numpy() for name in ("x", "barycenter"))
    assert compute_relative_error(density, (1 + x) / 1.5) < 0.02


def test_unbalanced_distance_between_constant_images():
    """Nothing moves, so the plan's mass is sqrt(ab), and the minimum is L² (sqrt(a) - sqrt(b))²."""
    a, b = np.full((8, 8), 1.0), np.full((8, 8), 9.0)
    distance = monge.distance("rectangle", a, b, unbalanced=0.2)
    assert distance == pytest.approx(np.sqrt(2) * 0.2 * 2, rel=0.01)
    assert distance.transported_mass == pytest.approx(3, rel=0.01)
    matrix = monge.distance("rectangle", a, b, lambda p: 4, unbalanced=0.2)
    assert_allclose(matrix.transported_mass[0], [1, 3, 2], rtol=0.01)
    t = monge.transport("rectangle", a, b, unbalanced=0.2, nodes=2500)
    assert t.results["unbalanced_distance"] == pytest.approx(distance, rel=0.01)
    assert t.interpolate_density(0.25).mean() == pytest.approx(3, rel=0.02)


def assert_is_masked_ramp(density):
    assert_array_equal(np.isnan(density), X > 0.5)
    assert compute_relative_error(density[X < 0.5], 1 + Y[X < 0.5]) < 0.05  # a plan's density ripples by about 3%


def test_distance_with_an_image_as_mask():
    """Inside the mask, the map from 1 to 1 + y is that of the whole square."""
    assert monge.distance("rectangle", "1 + 9*(x > 0.6)", 1 + Y, mask=X < 0.5) == pytest.approx(270**-0.5, rel=0.01)


def test_transport_with_a_spec_as_mask():
    t = monge.transport("rectangle", "1 + 9*(x > 0.6)", 1 + Y, mask="x < 0.5", nodes=2500)
    assert_is_masked_ramp(t.interpolate_density(1))
    assert_array_equal(np.isnan(t.compute_displacement()[..., 0]), X > 0.5)
    assert_array_equal(np.isnan(t.push_forward(Y)), X > 0.5)


def test_barycenter_with_a_function_as_mask():
    densities = 1 + Y, 1 + Y + 9 * (X > 0.6)
    assert_is_masked_ramp(monge.compute_barycenter("rectangle", *densities, mask=lambda p: p[:, 0] < 0.5))


def test_pixels_off_the_surface_are_nan():
    t = monge.transport("disc", "uniform", 1 + Y, nodes=2500)
    radius = 2 * np.hypot(X - 0.5, Y - 0.5)
    for result in (t.interpolate_density(0.5), t.compute_displacement()[..., 0], t.push_forward(Y)):
        assert np.isnan(result[radius > 1.05]).all() and np.isfinite(result[radius < 1]).all()


def test_mask_errors_name_the_arguments():
    with pytest.raises(ValueError, match="^mask: the array has 3 values"):
        monge.distance("rectangle", X, Y, mask=[True, False, True])
    with pytest.raises(ValueError, match="mask disconnects .* of density a and .* of density b"):
        monge.compute_barycenter("rectangle", X, 1 - X, mask=abs(X - 0.5) > 0.1)


def build_gradient_problem(kind):
    """Return a surface, a function from values at points to the kind of array, and those points."""
    if kind == "DataArray":
        lon, lat = np.meshgrid(np.radians(LON), np.radians(LAT), indexing="ij")
        points = np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)
        return "sphere", lambda values: build_zonal_field(np.abs).copy(data=values), points
    if kind == "RGB":
        return "rectangle", lambda values: np.dstack([values, values**2, 0 * values + 1]), np.dstack([X, Y, X * Y])
    if kind == "spot":
        path = find_test_data("meshes/spot.obj")
        return path, np.asarray, monge.run("geometry", None, path).to_pyvista().points
    if kind == "faces":
        surface = monge.run("geometry", None, "sphere").to_pyvista()
        return "sphere", np.asarray, surface.points[surface.regular_faces].mean(axis=1)
    sphere = trimesh.creation.icosphere(3)
    return sphere, np.asarray, sphere.vertices


@pytest.mark.parametrize("kind", ["vertices", "faces", "RGB", "DataArray", "spot"])
def test_gradients_match_central_differences(kind):
    surface, convert, points = build_gradient_problem(kind)
    x, y, z = np.moveaxis(np.asarray(points), -1, 0)
    a, b = convert(3 * np.exp(z)), convert(np.exp(x - y) / 2)
    distance = monge.distance(surface, a, b, gradient=True)
    assert type(distance.source_gradient) is type(a) and distance.target_gradient.shape == b.shape
    step = convert(1 + z + y / 2 + x**2)  # which changes the mass too
    step *= 0.1 / abs(step).max()
    change = monge.distance(surface, a + a * step, b) - monge.distance(surface, a - a * step, b)
    assert float((distance.source_gradient * a * step).sum()) == pytest.approx(change / 2, rel=0.02)
    change = monge.distance(surface, a, b + b * step) - monge.distance(surface, a, b - b * step)
    assert float((distance.target_gradient * b * step).sum()) == pytest.approx(change / 2, rel=0.02)


def test_gradient_is_none_for_a_function_and_zero_at_other_times():
    series = xarray.concat([build_zonal_field(lambda z: 2 - z), build_zonal_field(lambda z: 2 + z)], "time")
    distance = monge.distance("sphere", series, series[::-1], time=1, gradient=True)
    assert distance.source_gradient.sizes == series.sizes
    assert not distance.source_gradient[0].any() and distance.source_gradient[1].all()
    distance = monge.distance("rectangle", lambda p: 1 + p[:, 0], 1 + Y, gradient=True)
    assert distance.source_gradient is None and distance.target_gradient.shape == Y.shape
    assert monge.distance("rectangle", "1", "1 + x", gradient=True).target_gradient is None
