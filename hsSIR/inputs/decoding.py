"""From a file to text, whatever saved it."""

import codecs
import re
from pathlib import Path

from hsSIR.errors import InputError

UNDECODED = "\ufffd"
"""Stands for a byte of a legacy code page. Which page it was cannot be known, and matters only if it is in a value."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, most: int) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(most + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the path.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read ({getattr(error, 'strerror', error)}). Check the path.") from None
    if len(data) > most:
        raise InputError(f"{path}: is larger than the limit of {most // 1024:,} KiB. Check that it is the right file.")
    return data


def decode(data: bytes) -> str:
    """The text, with plain line ends and no byte-order mark."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data[:400].count(0) > len(data[:400]) / 4:  # UTF-16 without its mark
        encoding = "utf-16-be" if data[:400:2].count(0) > data[1:400:2].count(0) else "utf-16-le"
    text = data.decode(encoding, errors="replace").lstrip("\ufeff").rstrip("\x1a\x00")
    if encoding == "utf-8":  # a no-break space is the same byte in every Western code page
        text = re.sub(rf"{UNDECODED}(?=%)", " ", text) if b"\xa0%" in data else text
    return re.sub(r"\r+\n?", "\n", text) if "\r" in text else text
