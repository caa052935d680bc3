"""Finding and running the monge program."""

import functools
import io
import json
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from typing import cast

from ._messages import PIPELINE_FILE, report_messages
from ._progress import is_interactive, read_messages

TERMINATION_TIMEOUT_SECONDS = 2  # for an interrupted stage to remove its temporary files


@functools.cache
def _find_bundled_program() -> str | None:
    from importlib import metadata  # slow to import, and a custom stage never needs it

    try:
        files = metadata.files("monge") or []
    except metadata.PackageNotFoundError:
        return None
    paths = (Path(file.locate()) for file in files if file.name in ("monge", "monge.exe"))
    return next((str(path.resolve()) for path in paths if path.is_file()), None)


def find_program() -> str:
    """Return the wheel's program, which is found even if the environment is not activated, or else that on PATH."""
    found = _find_bundled_program() or shutil.which("monge")
    if found is None:
        raise FileNotFoundError("the monge program is not on PATH; install monge's wheel, which holds it")
    return os.path.abspath(found)


def format_flags(options: Mapping[str, object]) -> list[str]:
    """Format options as flags: underscores become hyphens, and a list is joined by commas."""
    arguments = []
    for key, value in options.items():
        flag = "--" + key.replace("_", "-")
        value = _to_builtin(value)
        if value is True:
            arguments.append(flag)
        elif value is False and key == "settle":  # the one switch whose default is neither true nor false
            arguments.append(flag + "=false")
        elif value is not None and value is not False:
            arguments += [flag, ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)]
    return arguments


def _to_builtin(value: object) -> object:
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.tolist() if hasattr(value, "tolist") else value


def run_program(*arguments: str, stdin: bytes = b"", workspace: "Workspace | None" = None) -> bytes:
    """Return a command's standard output. Its messages become warnings or an exception, and an interrupt stops it.

    Without a workspace, the command runs in the current directory, and its other messages go to sys.stderr.
    """
    directory, names = (workspace.directory, workspace.argument_names) if workspace else (None, {})
    environment = {**os.environ, "MONGE_PROGRESS": "1" if is_interactive() else ""}
    # Files transfer a large dataset several times faster than Python's pipes.
    with TemporaryFile() as input_file, TemporaryFile() as output_file:
        input_file.write(stdin)
        input_file.seek(0)
        command = [find_program(), *arguments]
        with subprocess.Popen(
            command, cwd=directory, env=environment, stdin=input_file, stdout=output_file, stderr=subprocess.PIPE
        ) as process:
            try:
                stderr = read_messages(cast(io.BufferedReader, process.stderr), names)
                process.wait()
            except BaseException:
                _terminate(process)
                raise
        notes = report_messages(stderr, process.returncode, names)
        if notes and workspace is None:
            print(*(f"monge {arguments[0]}: {note}" for note in notes), sep="\n", file=sys.stderr)
        output_file.seek(0)
        return output_file.read()


class Workspace:
    """The temporary working directory of one call's stages, in which file names, and so cache keys, never vary."""

    def __init__(self, directory: Path) -> None:
        self.directory = directory
        # For each temporary file, SPEC or column, the caller's argument that messages name in its place.
        self.argument_names: dict[str, str] = {}

    def register_file(self, file_name: str, argument_name: str) -> Path:
        """Return the path of a temporary file, which messages call argument_name."""
        self.argument_names[file_name] = argument_name
        return self.directory / file_name

    def run_command(self, *arguments: str, stdin: bytes = b"") -> bytes:
        return run_program(*arguments, stdin=stdin, workspace=self)

    def run_stages(self, stages: Mapping[str, Mapping[str, object]], stdin: bytes = b"") -> bytes:
        """Run consecutive stages in one process, on stdin unless the first is geometry, and return the last output."""
        steps = {
            stage: {key.replace("_", "-"): _to_builtin(value) for key, value in options.items() if value is not None}
            for stage, options in stages.items()
        }
        first, last = list(steps)[0], list(steps)[-1]
        if stdin:
            self.register_file("input.arrows", "the dataset").write_bytes(stdin)
            steps[first]["input"] = "input.arrows"
        output = self.register_file("output.arrows", "the result")
        steps[last]["output"] = output.name
        pipeline = self.register_file(PIPELINE_FILE, "the options")
        pipeline.write_text(json.dumps(steps, default=_to_builtin, ensure_ascii=False), encoding="utf-8")
        self.run_command("run", pipeline.name)
        return output.read_bytes()


@contextmanager
def create_workspace() -> Iterator[Workspace]:
    with TemporaryDirectory(prefix="monge-") as directory:
        yield Workspace(Path(directory))


def _terminate(process: "subprocess.Popen[bytes]") -> None:
    process.terminate()
    try:
        process.wait(TERMINATION_TIMEOUT_SECONDS)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
