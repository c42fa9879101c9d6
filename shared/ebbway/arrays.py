"""Named arrays as bytes, with a format version and without pickle."""

import io
import os
import uuid
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ebbway.errors import InvalidInput

Arrays = dict[str, NDArray[Any]]
_ZIP64 = b"\x01\0"


def packed(kind: str, version: int, arrays: Mapping[str, Any], *, compress: bool = False) -> bytes:
    """Return an .npz file. Equal arrays give equal bytes."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, values in {"kind": kind, "version": version, **arrays}.items():
            member = io.BytesIO()
            np.save(member, values, allow_pickle=False)
            method = zipfile.ZIP_DEFLATED if compress else zipfile.ZIP_STORED
            archive.writestr(zipfile.ZipInfo(f"{name}.npy"), member.getbuffer(), method, compresslevel=1)
    return content.getvalue()


def unpacked(kind: str, version: int, content: bytes, name: str = "") -> Arrays:
    """Read what `packed` wrote. `name` says in errors where it came from."""
    subject = f"{name} (a {kind})" if name else f"the {kind}"
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = archive.infolist()
            # A damaged length in the directory makes the later members a comment, which no checksum covers.
            if any(member.comment or member.extra[:2] not in (b"", _ZIP64) for member in members):
                raise zipfile.BadZipFile
            # Read whole, so that the checksum is verified before NumPy trusts a shape.
            arrays = {
                member.filename.removesuffix(".npy"): np.load(io.BytesIO(archive.read(member)), allow_pickle=False)
                for member in members
            }
        found_kind, found_version = str(arrays.pop("kind")), int(arrays.pop("version"))
    except MemoryError:
        raise
    except Exception:  # a damaged header can name any version, method or cipher, each with errors of its own
        raise InvalidInput(f"{subject} is damaged") from None
    if found_kind != kind:
        raise InvalidInput(f"{subject} holds something else")
    if found_version > version:
        raise InvalidInput(f"{subject} has format {found_version}, and this Ebbway reads up to {version}: upgrade it")
    return arrays


def write_whole(file: Path, content: bytes) -> None:
    """Replace a file in one step, so that a crash leaves the old one or the new one."""
    draft = file.with_name(f".{file.name}.{uuid.uuid4().hex[:8]}.tmp")
    try:
        with draft.open("wb") as opened:
            opened.write(content)
            opened.flush()
            os.fsync(opened.fileno())
        draft.replace(file)
    finally:
        draft.unlink(missing_ok=True)
