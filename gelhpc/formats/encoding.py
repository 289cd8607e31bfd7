"""A text file is decoded here, whichever editor or spreadsheet has saved it."""

import codecs
import re

#: The byte-order marks. UTF-32 comes first, since one of its marks begins with one of UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
#: What word processors put for a space.
_SPACES = "\u00a0\u202f\u2009\u3000"
#: A byte-order mark, a space without width, and the end-of-file mark of DOS.
_INVISIBLE = "\ufeff\u200b\x1a"
_TYPOGRAPHY = str.maketrans(_SPACES + "\u2212", " " * len(_SPACES) + "-", _INVISIBLE)


def _encoding(content: bytes) -> str:
    """Return the encoding that the file is marked with, or that the zero bytes around its plain letters show."""
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    # Of every four bytes of plain letters, two are zero in UTF-16 and three in UTF-32.
    is_mostly_zero = [content[offset::4].count(0) > len(content) / 8 for offset in range(4)]
    byte_order = "be" if is_mostly_zero[0] else "le"
    if is_mostly_zero.count(True) == 2:
        return f"utf-16-{byte_order}"
    if is_mostly_zero.count(True) == 3:
        return f"utf-32-{byte_order}"
    return "utf-8"


def decode(content: bytes) -> tuple[str, str | None]:
    """Return the text with plain line breaks, spaces and minus signs, and a note if its encoding is a guess."""
    note = None
    try:
        text = content.decode(_encoding(content))
    except UnicodeDecodeError as error:
        text = content.decode("cp1252", errors="replace")
        line = content[: error.start].count(b"\n") + 1
        note = f"line {line} is not UTF-8, so the file is read as Windows-1252; if that garbles it, save it as UTF-8"
    return re.sub(r"\r+\n?", "\n", text).translate(_TYPOGRAPHY), note
