"""Running monge's stages, and implementing a stage in Python."""

import argparse
import io
import json
import os
import sys
import traceback
from collections.abc import Callable
from contextlib import redirect_stdout, suppress
from typing import NoReturn

from ._dataset import Dataset
from ._errors import DatasetError, StageFailed
from ._io import read, write
from ._products import PRODUCTS
from ._program import format_flags, run_program
from ._stream import FAILURE_MARKER, read_streams


def run(name: str, dataset: Dataset | None = None, /, *arguments: object, **options: object) -> Dataset:
    """Run a stage: run("grid", surface, spacing=0.1), or run("geometry", None, "sphere").

    An option's underscores become hyphens, and a list is joined by commas. A stage that writes files and no
    dataset, as export does, returns its input. distance returns it with one more step, whose results are the
    keys of its JSON report. Raise StageFailed, with the stage's message, if it fails.
    The stage's warnings are StageWarnings.
    """
    command = [name, *map(str, arguments), *format_flags(options)]
    if name == "distance":
        command.insert(1, "--json")
    stdin = io.BytesIO()
    if dataset is not None:
        write(dataset, stdin)
    output = run_program(*command, stdin=stdin.getvalue())
    if name == "distance":
        return _with_report(dataset or Dataset({}), name, json.loads(output))
    return dataset if dataset is not None and not output else read_streams(output)


def _with_report(dataset: Dataset, name: str, report: dict[str, object]) -> Dataset:
    """Add a report as a step, in place of an earlier one, whose keys may differ."""
    history = [step for step in dataset.history if step["stage"] != name]
    return Dataset(dataset.tables, history).with_step(name, results=report)


def stage(name: str, work: Callable[[Dataset], Dataset]) -> NoReturn:
    """Make this program a stage, with monge's -i, -o, --force, exit statuses and failure marker, and exit.

    Under a built-in stage's name, work gets the dataset without the results that the stage makes stale.
    A step is appended to the history, unless work does so. What work prints goes to standard error.
    """
    parser = argparse.ArgumentParser(description=work.__doc__)
    parser.add_argument("-i", "--input", help="the dataset to read (default: standard input)")
    parser.add_argument("-o", "--output", help="NAME.arrows, or a directory (default: standard output)")
    parser.add_argument("--force", action="store_true", help="allow the output to replace an input of the dataset")
    paths = argparse.Namespace(output=None)
    try:
        parser.parse_args(namespace=paths)
        dataset = read(None if paths.input == "-" else paths.input)
        if name in PRODUCTS:
            dataset = dataset.before(name)
        with redirect_stdout(sys.stderr):
            result = work(dataset)
        if len(result.history) == len(dataset.history):
            result = result.with_step(name, {"program": parser.prog})
        write(result, None if paths.output == "-" else paths.output, force=paths.force)
        status = 0
    except SystemExit as stop:
        if isinstance(stop.code, str):
            print(f"{parser.prog}: {stop.code}", file=sys.stderr)
        status = 1 if isinstance(stop.code, str) else stop.code or 0
    except StageFailed as failure:
        if failure.message:
            print(f"{parser.prog}: {failure}", file=sys.stderr)
        status = failure.status
    except BrokenPipeError:
        os._exit(1)  # the pipe is closed, and flushing at exit would fail again
    except (DatasetError, FileNotFoundError) as error:
        print(f"{parser.prog}: {error}", file=sys.stderr)
        status = 2
    except Exception:
        traceback.print_exc()
        status = 1
    if status and paths.output in (None, "-") and not (sys.stdout.isatty() or sys.stdout.seekable()):
        with suppress(BrokenPipeError):
            os.write(sys.stdout.fileno(), FAILURE_MARKER + b"%d\n" % status)
    sys.exit(status)
