"""Exceptions, warnings and progress bars."""

import io
import os
import re
import subprocess
import sys
import warnings

import monge
import numpy as np
import pytest
import trimesh
import xarray
from monge import _progress

os.environ["MONGE_CACHE"] = "off"
SPHERE = trimesh.creation.icosphere(2)
MESH = (SPHERE.vertices, SPHERE.faces)
HEIGHT = SPHERE.vertices[:, 2]
FIELD = xarray.DataArray(np.ones((18, 36)), coords={"lat": np.arange(-85, 90, 10), "lon": np.arange(5, 360, 10)})
TEMPORARY_NAME = re.compile(r"\.(DataArray|png|pfm|ply|yaml|arrows?)\b|_values|field:|status \d|table nodes")


@pytest.fixture(scope="module")
def solved():
    return monge.transport("sphere", "uniform", "2 + z", nodes=1500)


@pytest.mark.parametrize(
    ("call", "expected"),
    [
        (lambda t: monge.distance("sphere", -FIELD, FIELD), "^density a is negative"),
        (lambda t: monge.distance("sphere", FIELD, FIELD, 0 * FIELD), "^density 3 is zero"),
        (lambda t: monge.distance("sphere", FIELD, FIELD.rename(lat="i", lon="j")), "^density b: no variable has"),
        (lambda t: monge.distance(MESH, 2 + HEIGHT, np.full(162, np.inf)), r"density b is \+Inf"),
        (lambda t: monge.distance("sphere", "uniform", lambda p: p[:, 0], nodes=1500), "^density b is -.*negative"),
        (lambda t: monge.distance("sphere", "uniform", lambda p: p, nodes=1500), "^density b: the function returned"),
        (lambda t: monge.distance("sphere", np.ones(7), "uniform"), "^density a: the array has 7 values"),
        (lambda t: monge.distance("rectangle", np.zeros((4, 4)), "uniform"), "^density a is zero"),
        (lambda t: monge.distance((SPHERE.vertices * np.nan, SPHERE.faces), "1", "2"), "surface: NaN is not a"),
        (lambda t: monge.transport(MESH, target=HEIGHT, nodes=1500), ": target is negative"),
        (lambda t: monge.transport("sphere", FIELD, source_time=3, nodes=1500), "source: .* has no time"),
        (lambda t: monge.transport("sphere", start=t.dataset.before("grid"), nodes=1500), ": start: the dataset"),
        (lambda t: t([[np.nan, 0, 0]]), "^points: .* NaN is not a position"),
        (lambda t: t.move((SPHERE.vertices * np.nan, SPHERE.faces)), "^mesh: NaN is not a position"),
        (lambda t: t.push_forward(FIELD.expand_dims(time=2)), "^values: .* several maps along time"),
        (lambda t: monge.compute_barycenter("sphere", FIELD, FIELD, -FIELD), "^density 3 is negative"),
        (lambda t: monge.run("grid", t.dataset, spacing=0.9), "too coarse"),
    ],
)
@pytest.mark.filterwarnings("ignore::monge.StageWarning")
def test_exception_names_the_argument(solved, call, expected):
    with pytest.raises(ValueError, match=expected) as caught:
        call(solved)
    assert not TEMPORARY_NAME.search(str(caught.value))


def test_warning_names_the_argument():
    with pytest.warns(monge.StageWarning, match="^density b has no data"):
        monge.distance("sphere", FIELD, FIELD.where(FIELD.lat < 60))


def test_stage_prints_the_message_of_a_nested_failure(solved, tmp_path):
    monge.write(solved.dataset, tmp_path / "solved.arrows")
    script = "import monge; monge.stage('mine', lambda d: monge.run('grid', d, spacing=0.9))"
    command = [sys.executable, "-c", script, "-i", tmp_path / "solved.arrows"]
    process = subprocess.run(command, capture_output=True, check=False)
    assert process.returncode == 2 and b"too coarse" in process.stderr


def map_distant_points(solved):
    for radius in (3, 4, 5.5):
        with warnings.catch_warnings():  # resets Python's registry, as many libraries do
            solved([[radius, 0, 0]])


@pytest.mark.parametrize(("action", "expected_count"), [("default", 1), ("always", 3), ("ignore", 0)])
def test_loop_repeats_a_warning_only_on_request(solved, action, expected_count):
    for _ in range(2):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter(action)
            map_distant_points(solved)
        assert [warning.filename for warning in caught] == [__file__] * expected_count


def test_error_filter_applies_to_a_repeated_warning(solved):
    with warnings.catch_warnings(record=True):
        warnings.simplefilter("default")
        map_distant_points(solved)
        warnings.filterwarnings("error", message=".*off the surface")
        with pytest.raises(monge.StageWarning):
            map_distant_points(solved)


class Terminal(io.StringIO):
    def isatty(self):
        return True


class NotebookStream(io.StringIO):
    __module__ = "ipykernel.iostream"


@pytest.mark.parametrize(
    ("stream_type", "delay", "has_bar"),
    [(Terminal, 0, True), (NotebookStream, 0, True), (io.StringIO, 0, False), (Terminal, np.inf, False)],
)
def test_only_a_long_interactive_call_shows_progress(monkeypatch, stream_type, delay, has_bar):
    stream = stream_type()
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(_progress, "DELAY_SECONDS", delay)
    with pytest.warns(monge.StageWarning, match="the target has no data .* sets the level$"):
        monge.transport("sphere", target=FIELD.where(FIELD.lat < 60), nodes=5000, method="sinkhorn")
    assert re.fullmatch(r"(\rmonge \[[= ]+\] +\d+% [^\r\n]*)+\r +\r" if has_bar else "", stream.getvalue())
