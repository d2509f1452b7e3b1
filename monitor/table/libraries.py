"""Reading a file through a library of the extra `research`."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

from monitor.errors import InputError
from monitor.text import read_bytes


def require_library(path: Path, module: str) -> None:
    """Raise InputError unless both the file and the library that reads it are there."""
    read_bytes(path, 0)
    if find_spec(module) is None:
        raise InputError(
            f"{path} needs the extra `research`, which is not installed. "
            "In the clone, run: pip install '.[research]'"
        )


@contextmanager
def reading(path: Path, form: str) -> Iterator[None]:
    """Turns any error of a library into an InputError, and hides its warnings to programmers."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, ImportError, MemoryError):
        raise
    except FileNotFoundError as error:
        raise InputError(
            f"{path} needs {Path(error.filename or '').name}, which is not beside it. "
            "Copy all the record's files."
        ) from None
    except Exception:
        raise InputError(
            f"{path} cannot be read as {form}: it is damaged, cut short or in another format. "
            "Export or copy it again."
        ) from None
