"""A folder of memory-mapped arrays with a manifest, replaced whole or not at all.

Kernels do not check bounds, so every file is held against its checksum before it is used. The manifest, which has a
checksum of its own, lists each array's type and shape; the files hold the raw, little-endian values.
"""

import ctypes
import hashlib
import json
import mmap
import os
import shutil
import sys
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from xxhash import xxh3_64, xxh3_64_hexdigest

from ebbway.errors import InvalidInput
from ebbway.kernel import frozen

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
_KIND = "ebbway region"
_AT_CURRENT_FOLDER, _RENAME_EXCHANGE = -100, 2


class Contents(NamedTuple):
    facts: dict[str, Any]
    arrays: dict[str, NDArray[Any]]


def check_replaceable(folder: Path) -> None:
    """Refuse to put a region in the place of anything but a region or an empty folder."""
    if folder.is_dir() and (not any(folder.iterdir()) or _looks_like_region(folder)):
        return
    if folder.exists():
        raise InvalidInput(f"{folder} exists and is not a region: choose another place, or remove it")


def write_folder(folder: Path, contents: Contents) -> None:
    check_replaceable(folder)
    target = folder.resolve()
    draft = target.with_name(f".{target.name}.{uuid.uuid4().hex[:8]}.tmp")
    try:
        draft.mkdir(parents=True)
        files = {}
        for name, array in contents.arrays.items():
            values = np.ascontiguousarray(array).reshape(-1).view(np.uint8).data
            _write_file(draft / f"{name}.bin", values)
            files[name] = {"type": array.dtype.str, "shape": array.shape, "checksum": xxh3_64_hexdigest(values)}
        manifest = {"kind": _KIND, "format_version": FORMAT_VERSION, **contents.facts, "arrays": files}
        _write_file(draft / MANIFEST, json.dumps(manifest | {"checksum": _checksum(manifest)}, indent=1).encode())
        _link_foreign_files(target, draft)
        _sync_folder(draft)
        _swap_in(draft, target)
        _sync_folder(target.parent)
    except OSError as error:
        raise InvalidInput(f"cannot write {folder}: {error.strerror or error}") from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def read_folder(folder: Path) -> Contents:
    while True:
        manifest = _read_manifest(folder)
        try:
            return Contents(manifest, {name: _mapped(folder, name, file) for name, file in manifest["arrays"].items()})
        except InvalidInput:
            if _read_manifest(folder) == manifest:  # else it was replaced while we read it
                raise


def _read_manifest(folder: Path) -> dict[str, Any]:
    if not folder.exists():
        raise InvalidInput(f"there is no region at {folder}: make one with `ebbway build MAP -o {folder}`")
    if not folder.is_dir() or not _looks_like_region(folder):
        raise InvalidInput(f"{folder} is not a region: give a folder written by `ebbway build`")
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        version, checksum = manifest["format_version"], manifest.pop("checksum", None)
        if version > FORMAT_VERSION:
            raise InvalidInput(
                f"{folder} has format version {version}, and this Ebbway reads up to {FORMAT_VERSION}: upgrade Ebbway"
            )
    except OSError as error:
        raise _damaged(folder, MANIFEST, f"cannot be read ({error.strerror})") from None
    except (ValueError, KeyError, TypeError, RecursionError):
        raise _damaged(folder, MANIFEST, "cannot be understood") from None
    if checksum != _checksum(manifest):
        raise _damaged(folder, MANIFEST, "does not match its checksum")
    return manifest


def _looks_like_region(folder: Path) -> bool:
    """Also when it is damaged, so that a new build can take its place."""
    with suppress(OSError), (folder / MANIFEST).open("rb") as manifest:
        if _KIND.encode() in manifest.read(200):
            return True
    return (folder / "roads.head.bin").exists()


def _mapped(folder: Path, name: str, described: dict[str, Any]) -> NDArray[Any]:
    file_name, dtype = f"{name}.bin", np.dtype(described["type"])
    size = int(np.prod(described["shape"])) * dtype.itemsize
    try:
        with (folder / file_name).open("rb") as file:
            if os.fstat(file.fileno()).st_size != size:
                raise _damaged(folder, file_name, "is cut off or has grown")
            # Read, not mapped, so that pages which no query needs do not count toward this process's memory.
            if hashlib.file_digest(file, xxh3_64).hexdigest() != described["checksum"]:
                raise _damaged(folder, file_name, "does not match its checksum")
            memory = mmap.mmap(file.fileno(), size, access=mmap.ACCESS_READ) if size else b""
    except OSError as error:
        raise _damaged(folder, file_name, f"cannot be read ({error.strerror})") from None
    return frozen(np.frombuffer(memory, dtype).reshape(described["shape"]))


def _damaged(folder: Path, file_name: str, fault: str) -> InvalidInput:
    return InvalidInput(f"the region {folder} is damaged: {file_name} {fault}; build or copy it again")


def _checksum(manifest: dict[str, Any]) -> str:
    return xxh3_64_hexdigest(json.dumps(manifest, sort_keys=True).encode())


def _link_foreign_files(old: Path, draft: Path) -> None:
    """Whatever else was put in a region's folder is not ours to delete."""
    for path in old.iterdir() if old.exists() else ():
        if (draft / path.name).exists():
            continue
        if path.is_dir() and not path.is_symlink():
            shutil.copytree(path, draft / path.name, symlinks=True, copy_function=_link_or_copy)
        else:
            _link_or_copy(path, draft / path.name)


def _link_or_copy(source: str | Path, target: str | Path) -> None:
    try:
        os.link(source, target, follow_symlinks=False)
    except OSError:
        shutil.copy2(source, target, follow_symlinks=False)


def _write_file(path: Path, content: Any) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _sync_folder(folder: Path) -> None:
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _swap_in(draft: Path, target: Path) -> None:
    """Afterwards the old folder, if any, is at `draft`."""
    if not target.exists():
        draft.rename(target)
        return
    exchange = getattr(ctypes.CDLL(None), "renameat2", None) if sys.platform == "linux" else None
    here = _AT_CURRENT_FOLDER
    if exchange and exchange(here, os.fsencode(draft), here, os.fsencode(target), _RENAME_EXCHANGE) == 0:
        return
    aside = draft.with_suffix(".old")
    try:
        target.rename(aside)
        draft.rename(target)
    finally:
        if aside.exists():
            aside.rename(draft if target.exists() else target)
