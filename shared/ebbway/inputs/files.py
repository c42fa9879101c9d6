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
from ebbway.inputs.code_pages import decoded_without_a_mark

_BLOCK_BYTES = 4 * limits.MIB
_KEPT_BLOCKS = 16
_CONTROL = re.compile(rb"[\0-\x08\x0e-\x19]")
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
    name, blocks = name_of(source), []
    most_lines = limits.UPLOAD_LINES if isinstance(source, Upload) else limits.LINES
    # A large file is measured before it is kept, so that refusing it takes no memory. A pipe can be read only once.
    can_read_again = isinstance(source, Upload) or os.path.isfile(source)
    count = lines = line_bytes = 0
    for count, block in enumerate(read_blocks(source, limit), 1):
        ends = block.count(b"\n") or block.count(b"\r")
        lines, line_bytes = lines + ends, 0 if ends else line_bytes + len(block)
        most_lines.check(lines, name)
        limits.JSON_BYTES._replace(unit="bytes in a line").check(line_bytes, name)
        if count <= _KEPT_BLOCKS or not can_read_again:
            blocks.append(block)
    return b"".join(blocks if len(blocks) == count else read_blocks(source, limit))


def read_blocks(source: Source, limit: limits.Limit = limits.FILE_BYTES) -> Iterator[bytes]:
    """Yield a file's content piece by piece, unpacked if gzip or bzip2 packed it, and stop at the limit."""
    name = name_of(source)
    if isinstance(source, Upload):
        limit = min(limit, limits.UPLOAD_BYTES)
    with _opened(source) as (stream, size):
        limit.check(size, name)
        reader, packing = _unpacking(stream)
        total = 0
        while block := reader.read(_BLOCK_BYTES):
            total += len(block)
            limit.check(total, name)
            if packing and stream.seekable() and total > limits.ALWAYS_UNPACKED_BYTES:
                limits.PACKING_RATIO.check(total / stream.tell(), name)
            yield block


def first_bytes(source: Source) -> tuple[bytes, str]:
    """Return how a file's content starts, and how it is packed: "gz", "bz2" or ""."""
    with _opened(source) as (stream, _):
        reader, packing = _unpacking(stream)
        return reader.read(1024), packing


def read_text(source: Source, limit: limits.Limit = limits.FILE_BYTES) -> str:
    """Return a file's text, with "\\n" for every kind of line end."""
    return decoded(read_bytes(source, limit), name_of(source))


def decoded(content: bytes, name: str) -> str:
    """Decode by the byte-order mark, else as UTF-8 or, failing that, a Windows code page."""
    encoding = _marked_encoding(content)
    if not encoding and 20 * len(_CONTROL.findall(start := content[:1024].rstrip(b"\0"))) > len(start) + 20:
        raise InvalidInput(f"{name} is not a text file")
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeError:
        if encoding:
            raise InvalidInput(f"{name} is cut off, or is not {encoding} text") from None
        text = decoded_without_a_mark(content, name)
    if "\r" in text:
        # Python's csv module on Windows ends lines with two returns, unless it is told not to.
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # Files that were joined have a mark at each joint, and DOS ends a file with Ctrl-Z.
    return text.replace("\ufeff", "").replace("\0", "").rstrip("\x1a")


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
