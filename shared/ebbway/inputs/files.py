"""From a file or an upload to its text, however it was packed and encoded."""

import bz2
import codecs
import gzip
import io
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from ebbway.errors import InvalidInput
from ebbway.inputs import limits

_BLOCK_BYTES = 4 * limits.MIB
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Upload(NamedTuple):
    """A file that came in a request."""

    name: str
    content: bytes


Source = str | os.PathLike[str] | Upload


def name_of(source: Source) -> str:
    return source.name if isinstance(source, Upload) else Path(source).name or str(source)


def read_bytes(source: Source, limit: limits.Limit = limits.FILE_BYTES) -> bytes:
    """Return a file's content, unpacked if gzip or bzip2 packed it."""
    return b"".join(read_blocks(source, limit))


def read_blocks(source: Source, limit: limits.Limit = limits.FILE_BYTES) -> Iterator[bytes]:
    """Yield a file's content piece by piece, unpacked if gzip or bzip2 packed it, and stop at the limit."""
    name = name_of(source)
    if isinstance(source, Upload):
        limit = min(limit, limits.UPLOAD_BYTES)
    with _opened(source) as (stream, size):
        limit.check(size, name)
        reader, packing = _unpacking(stream)
        if packing and size:
            plausible = max(size * limits.PACKING_RATIO, limits.ALWAYS_UNPACKED_BYTES)
            limit = min(limit, limits.Limit(plausible, f"bytes, once unpacked ({limits.PACKING_RATIO} times its size)"))
        total = 0
        while block := reader.read(_BLOCK_BYTES):
            total += len(block)
            limit.check(total, name)
            yield block


def first_bytes(source: Source) -> tuple[bytes, str]:
    """Return how a file's content starts, and how it is packed: "gz", "bz2" or ""."""
    with _opened(source) as (stream, _):
        reader, packing = _unpacking(stream)
        return reader.read(1024), packing


def read_text(source: Source, limit: limits.Limit = limits.FILE_BYTES, encoding: str | None = None) -> str:
    """Return a file's text, with "\\n" for every kind of line end."""
    return decoded(read_bytes(source, limit), name_of(source), encoding)


def decoded(content: bytes, name: str, encoding: str | None = None) -> str:
    """Decode by the byte-order mark, else as `encoding`, UTF-8 or, failing that, the western Windows code page."""
    encoding = _marked_encoding(content) or encoding
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise InvalidInput(f"{encoding!r} is not an encoding: try utf-8, cp1252 or cp1251") from None
    except UnicodeError:
        if encoding:
            raise InvalidInput(f"{name} is cut off, or is not {encoding} text") from None
        text = content.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    if "\0" in text[:4096].rstrip("\0"):
        raise InvalidInput(f"{name} is not a text file")
    if "\r" in text:
        text = re.sub(r"\r\r?\n?", lambda end: "\n\n" if end[0] == "\r\r" else "\n", text) if "\r\r" in text else text
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    # Files that were joined have a mark at each joint, and DOS ends a file with Ctrl-Z.
    return text.replace("\ufeff", "").rstrip("\x1a\0")


def _unpacking(stream: io.BufferedReader) -> tuple[io.BufferedIOBase, str]:
    start = stream.peek(10)
    if start.startswith(b"\x1f\x8b"):
        return gzip.GzipFile(fileobj=stream), "gz"
    if start.startswith(b"BZh") and start[4:10] == b"1AY&SY":
        return bz2.BZ2File(stream), "bz2"
    return stream, ""


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:256]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) // 4 and min(even, odd) <= len(start) // 32:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


@contextmanager
def _opened(source: Source) -> Iterator[tuple[io.BufferedReader, int]]:
    name = name_of(source)
    try:
        if isinstance(source, Upload):
            yield io.BufferedReader(io.BytesIO(source.content)), len(source.content)
        else:
            with open(source, "rb") as stream:
                yield stream, os.fstat(stream.fileno()).st_size
    except FileNotFoundError:
        raise InvalidInput(f"{source}: no such file") from None
    except IsADirectoryError:
        raise InvalidInput(f"{source} is a folder, not a file") from None
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InvalidInput(f"{name} is cut off or damaged: it cannot be unpacked") from None
    except OSError as error:
        raise InvalidInput(f"{name} cannot be read: {error.strerror or error}") from None
