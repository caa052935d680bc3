from collections.abc import Iterator
from contextlib import contextmanager


class DatasetError(ValueError):
    """The input is not a complete dataset, or the output may not be replaced."""


class StageFailed(RuntimeError):
    """A stage failed. The status is 2 for bad input, 3 if it did not converge, and otherwise 1.

    message is empty only if an earlier stage of a shell pipe failed, and wrote the reason to its standard error.
    """

    def __init__(self, status: int, message: str = "") -> None:
        super().__init__(status)
        self.status = status
        self.message = message

    def __str__(self) -> str:
        return self.message or f"a stage failed with status {self.status}"


class InputRejected(StageFailed, ValueError):
    """A stage exited with status 2. It is a ValueError, as is an argument that Python itself rejects."""


class StageWarning(UserWarning):
    """A stage returned a result, with a warning about it."""


@contextmanager
def name_argument(name: str) -> Iterator[None]:
    """Prefix name to the message of a TypeError, ValueError or IndexError from the conversion of that argument."""
    try:
        yield
    except (TypeError, ValueError, IndexError) as error:
        if type(error) in (TypeError, ValueError, IndexError):  # a subclass may format its own message
            error.args = (f"{name}: {error}",)
        raise
