"""Gets at a file's bytes: unpacks them, refuses too many, and finds their encoding."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import shutil
import sys
import tempfile
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from .._common.names import MAX_CELLS, check_cells

MAX_BYTES = 25 * MAX_CELLS
_LONGEST_LINE = 2**26
_CHUNK = 2**20
_UNPACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh9": bz2.open, b"\xfd7zXZ": lzma.open}
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


@contextmanager
def opened(path: Path | None) -> Iterator[BinaryIO]:
    """The file (None: standard input) as a seekable stream, unpacked as it is read."""
    with ExitStack() as stack:
        stream: Any = sys.stdin.buffer if path is None else stack.enter_context(path.open("rb"))
        if path is None or not stream.seekable():
            spool = stack.enter_context(tempfile.TemporaryFile())
            shutil.copyfileobj(stream, spool)
            stream = spool
        stream.seek(0)
        start = stream.read(8)
        stream.seek(0)
        for signature, unpack in _UNPACKERS.items():
            if start.startswith(signature):
                stream = stack.enter_context(unpack(stream, "rb"))
        try:
            yield stream
        except (EOFError, zlib.error, lzma.LZMAError, gzip.BadGzipFile) as error:
            raise ValueError(f"it is damaged or cut short ({error})") from None


def check_bytes(count: int) -> None:
    if count > MAX_BYTES:
        raise ValueError(
            f"it is too large: the limit is {MAX_CELLS:,} cells, or {MAX_BYTES:,} bytes unpacked"
        )


def check_text_size(stream: BinaryIO) -> None:
    """Count separators in one pass that keeps nothing, so a huge file is refused quickly."""
    counts: Counter[str] = Counter()
    size = unbroken = 0
    while chunk := stream.read(_CHUNK):
        data = np.frombuffer(chunk, np.uint8)
        found = {mark: int(np.count_nonzero(data == ord(mark))) for mark in "\t,;|\r\n"}
        spaces = data == ord(" ")
        counts.update(found | {" ": int(np.count_nonzero(spaces[1:] > spaces[:-1]))})
        check_cells(max(counts[m] for m in "\t,;| ") + max(counts["\r"], counts["\n"]), "it")
        check_bytes(size := size + len(chunk))
        unbroken = 0 if found["\r"] or found["\n"] else unbroken + len(chunk)
        if unbroken > _LONGEST_LINE:
            raise ValueError(f"it is too large: the limit for a line is {_LONGEST_LINE:,} bytes")
    stream.seek(0)


def _is_utf8(stream: BinaryIO) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        while chunk := stream.read(_CHUNK):
            decoder.decode(chunk)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True


def _code_page(stream: BinaryIO) -> str:
    """Western text has lone accented letters; only other scripts are worth a detector's guess."""
    words: list[bytes] = []
    while len(words) < 2000 and (chunk := stream.read(_CHUNK)):
        if not chunk.isascii():
            words += [word for word in re.split(rb"[\t\r\n,;]", chunk) if not word.isascii()]
    sample = b" ".join(words[:2000])
    if re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample):
        from charset_normalizer import from_bytes

        pages = [f"cp{page}" for page in (*range(1250, 1259), 932, 936, 949, 950, 850)]
        guess = from_bytes(sample, cp_isolation=[*pages, "gbk", "mac_roman"]).best()
        return guess.encoding if guess else "latin-1"
    return "cp1252"


def _detect_encoding(stream: BinaryIO, notes: list[str]) -> str:
    start = stream.read(4096)
    stream.seek(0)
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    if even or odd:
        raise ValueError("it is neither text nor xlsx, Parquet, npy or h5ad")
    if _is_utf8(stream):
        return "utf-8"
    stream.seek(0)
    encoding = _code_page(stream)
    notes.append(f"not UTF-8, so read as {encoding} (if labels look wrong, use --encoding)")
    return encoding


def decoded_lines(stream: BinaryIO, encoding: str | None, notes: list[str]) -> Iterator[str]:
    encoding = encoding or _detect_encoding(stream, notes)
    stream.seek(0)
    text = io.TextIOWrapper(stream, encoding)
    try:
        for line in text:
            yield line.lstrip("\ufeff").rstrip("\x1a")  # a byte-order mark; DOS's end of file
    except UnicodeError as error:
        raise ValueError(f"it is not valid {encoding} ({error}); use --encoding") from None
    finally:
        if not stream.closed:
            text.detach()
