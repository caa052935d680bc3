"""Display of the program's progress bar on a terminal or in a notebook."""

import io
import os
import re
import shutil
import sys
import time
from collections.abc import Mapping

from ._messages import rename_arguments

DELAY_SECONDS = 1.0  # a shorter call shows no bar, so that a loop of them does not flicker
ERASE_LINE = b"\r\x1b[K"  # the program writes this before each bar and each message
BAR = re.compile(rb"monge(?: \w+)?( \[[= ]+\] +\d+% .*)")
NOTEBOOK_PACKAGES = ("ipykernel", "marimo")


def is_interactive() -> bool:
    """Report whether sys.stderr is a terminal or the output of a notebook's cell."""
    if any(base.__module__.partition(".")[0] in NOTEBOOK_PACKAGES for base in type(sys.stderr).__mro__):
        return True
    return hasattr(sys.stderr, "isatty") and sys.stderr.isatty() and os.environ.get("TERM") != "dumb"


def read_messages(stream: io.BufferedReader, names: Mapping[str, str]) -> str:
    """Read the program's standard error to its end, and return it without the bars, which go to sys.stderr."""
    start_time = time.monotonic()
    messages, pending = b"", b""
    visible_width = 0
    try:
        while block := stream.read1():
            *segments, pending = (pending + block).split(ERASE_LINE)
            messages += b"".join(segment for segment in segments if not BAR.fullmatch(segment))
            bar = BAR.fullmatch(pending)
            if bar and time.monotonic() - start_time >= DELAY_SECONDS:
                line = rename_arguments("monge" + bar[1].decode(errors="replace"), names)
                line = line[: shutil.get_terminal_size().columns - 1].ljust(visible_width)
                print("\r" + line, end="", file=sys.stderr, flush=True)
                visible_width = len(line)
    finally:
        if visible_width:  # a notebook does not implement ERASE_LINE
            print("\r" + " " * visible_width + "\r", end="", file=sys.stderr, flush=True)
    return (messages + pending).decode(errors="replace")
