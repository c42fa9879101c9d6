"""Writing a command's result to a file, so that a full disk or Ctrl-C leaves the earlier one as it was."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from ebbway.errors import InvalidInput


@contextmanager
def output_file(path: Path) -> Iterator[BinaryIO]:
    try:
        if path.exists() and not _can_be_replaced(path):
            with path.open("wb") as file:
                yield file
        else:
            with _replacing(path.resolve()) as file:
                yield file
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InvalidInput(f"cannot write {path}: {error.strerror or error}") from None


def write_output(path: Path, content: bytes) -> None:
    with output_file(path) as file:
        file.write(content)


def _can_be_replaced(path: Path) -> bool:
    """Not a pipe or a device, nor the file behind /dev/stdout, which the shell holds open."""
    is_descriptor = path.absolute().parent in (Path("/dev"), Path("/dev/fd"))
    return path.is_file() and not is_descriptor and os.access(path.resolve().parent, os.W_OK)


@contextmanager
def _replacing(target: Path) -> Iterator[BinaryIO]:
    draft = target.with_name(f".ebbway-{uuid.uuid4().hex[:8]}.tmp")
    try:
        with draft.open("wb") as file:
            if target.exists():
                target.open("ab").close()  # renaming would pass over a file's being read-only
                shutil.copymode(target, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
