"""Conversion of the program's messages to Python warnings and exceptions, in terms of the caller's arguments."""

import inspect
import re
import warnings
from collections.abc import Mapping
from types import FrameType

from ._errors import InputRejected, StageFailed, StageWarning

PIPELINE_FILE = "transport.yaml"
NUMBER = re.compile(r"(?<!density )[-+]?\d[\d,]*(\.\d+)?(e[-+]?\d+)?")
REPEATING_ACTIONS = ("always", "all", "error")

# For each warning that was shown, by its text without numbers and its location: the function that received it.
# Python's own registry does not suffice, since every use of warnings.catch_warnings resets it.
_shown_warnings: dict[tuple[str, str, int], object] = {}


def rename_arguments(message: str, names: Mapping[str, str]) -> str:
    """Replace each key of names, which is a temporary file, SPEC or column, by the argument that it holds.

    The flag and quotes around a key are removed with it, as is an offset into the file.
    """
    message = re.sub(rf"{re.escape(PIPELINE_FILE)}(:\d+|, line \d+)*: ", "", message)
    if not names:
        return message
    keys = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    prefix = r"(?:--(?:source|target|mask|at|start) |SPEC \d+ |table nodes, row \d+: |the )?"
    pattern = rf'{prefix}("?)(?<![\w./-])({keys})(?![\w-])\1(?:: (?:offset|line) \d+(?=:))?'
    return re.sub(pattern, lambda match: names[match[2]], message)


def report_messages(stderr: str, status: int, names: Mapping[str, str]) -> list[str]:
    """Issue the warnings in stderr, and raise StageFailed if status is not 0. Return the other messages."""
    others = []
    for text in re.split(r"^monge(?: \w+)?: ", stderr, flags=re.MULTILINE):
        message = rename_arguments(text.strip(), names)
        if message.startswith("warning: "):
            issue_warning(message.removeprefix("warning: "))
        elif message:
            others.append(message)
    if status < 0:
        raise StageFailed(1, f"monge was ended by signal {-status}")
    if status:
        message = others[-1] if others else f"monge exited with status {status} and no message"
        raise (InputRejected if status == 2 else StageFailed)(status, message)
    return others


def issue_warning(message: str) -> None:
    """Issue a StageWarning at the caller's line, unless that line has had one that differs only in its numbers.

    The filter actions "always" and "error" apply to every warning, and each catch_warnings(record=True) starts anew.
    """
    frame = _find_caller_frame()
    filename, line, module = frame.f_code.co_filename, frame.f_lineno, frame.f_globals.get("__name__", "<string>")
    action = _find_filter_action(message, module, line)
    if action == "ignore":
        return
    if action not in REPEATING_ACTIONS:
        key = (NUMBER.sub("#", message), filename, line)
        receiver = getattr(warnings, "_showwarnmsg_impl", warnings.showwarning)  # catch_warnings replaces it to record
        if _shown_warnings.get(key) is receiver:
            return
        _shown_warnings[key] = receiver
    warnings.warn_explicit(message, StageWarning, filename, line, module)


def _find_caller_frame() -> FrameType:
    """Return the innermost frame outside this package and functools, whose cached_property calls into it."""
    frame = inspect.currentframe()
    assert frame is not None
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in (__package__, "functools"):
        frame = frame.f_back
    return frame


def _find_filter_action(message: str, module: str, line: int) -> str:
    for action, message_pattern, category, module_pattern, filter_line in warnings.filters:
        is_selected = _matches_pattern(message_pattern, message) and _matches_pattern(module_pattern, module)
        if is_selected and issubclass(StageWarning, category) and filter_line in (0, line):
            return action
    return "default"


def _matches_pattern(pattern: re.Pattern[str] | str | None, text: str) -> bool:
    if isinstance(pattern, re.Pattern):
        return bool(pattern.match(text))
    return pattern in (None, text)
