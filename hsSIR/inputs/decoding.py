"""From a file to text, whatever saved it."""

import codecs
import re
from collections.abc import Collection
from pathlib import Path

from hsSIR.errors import InputError

UNDECODED = "\ufffd"
"""Stands for a byte of a legacy code page."""

_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "cp950", "gb18030", "cp949", "mac_roman")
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


def decode(data: bytes, encoding: str | None = None) -> str:
    """The text, with plain line ends and no byte-order mark."""
    text = data.decode(encoding or _unicode_form(data), errors="replace").lstrip("\ufeff").rstrip("\x1a\x00")
    if UNDECODED in text and b"\xa0%" in data:  # a no-break space is the same byte in every Western code page
        text = text.replace(f"{UNDECODED}%", " %")
    return re.sub(r"\r+\n?", "\n", text) if "\r" in text else text


def decode_table(data: bytes, names: Collection[str]) -> str:
    """A table's text. If it is not Unicode, its code page is the one that shows its columns' `names`, or Western."""
    text = decode(data)
    damaged = text.count(UNDECODED)
    if not damaged or _unicode_form(data) != "utf-8" or UNDECODED.encode() in data:
        return text
    if len(text) - len(text.encode("ascii", "ignore")) > 2 * damaged:  # UTF-8 with a few stray bytes
        return text
    starts = {page: decode(data[:20_000], page).casefold() for page in _CODE_PAGES}
    page = max(starts, key=lambda page: sum(name.casefold() in starts[page] for name in names))
    return decode(data.removeprefix(codecs.BOM_UTF8), page)


def _unicode_form(data: bytes) -> str:
    if marked := next((name for mark, name in _MARKS if data.startswith(mark)), None):
        return marked
    if data[:400].count(0) > len(data[:400]) / 4:  # UTF-16 without its mark
        return "utf-16-be" if data[:400:2].count(0) > data[1:400:2].count(0) else "utf-16-le"
    return "utf-8"
