"""The one place where the bytes of a text file become text."""

from __future__ import annotations

import codecs
import re
import unicodedata
from pathlib import Path

from ..errors import DataError, UsageError

MAX_BYTES = 1 << 30

_MARKS = (  # UTF-32's mark begins with UTF-16's, so it comes first.
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UTF8_LETTER = rb"[\xc2-\xc5][\x80-\xbf]|\xe2[\x80-\x82][\x80-\xbf]"
# What other code pages look like when read as Western: whole words of accents, or signs inside a word.
_NOT_WESTERN = r"[^\x00-\x7f\xa0]{4}|[À-ÿ]{3}|[¹³¾¥¦¨¯¸¤¬ƒ†‡ˆ˜‰][^\W\d]|[^\W\d][¿¡£¹¾¥¦¨¯¸¤¬ƒˆ˜]|\ufffd"
_ENCODING_HELP = "save it as UTF-8, or name a data file's code page, as in `--encoding cp1250`"


def read_text(path: str | Path, encoding: str | None = None, limit: int = MAX_BYTES) -> str:
    """A file's text, with `\\n` for line ends and with accents composed.

    A byte-order mark or valid UTF-8 speaks for itself. Anything else is read in `encoding`, or else as
    Windows-1252 provided that the result looks like a Western language.
    """
    text = _decode(_read_bytes(Path(path), limit), str(path), encoding)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\x1a" in text:  # DOS marked the end of a file with Ctrl-Z, and padded it after that.
        body, _, rest = text.partition("\x1a")
        text = text if rest.strip("\0\x1a \n") else body
    if "\0" in text:
        place = _line(str(path), text, text.index("\0"))
        raise DataError("this is not plain text: it holds a NUL character", place, "save it as UTF-8 text")
    return text if text.isascii() else unicodedata.normalize("NFC", text.lstrip("\ufeff"))


def _read_bytes(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            size = path.stat().st_size  # Zero for a pipe or a device.
            raw = b"" if size > limit else file.read(-1 if size else limit + 1)
    except FileNotFoundError:
        raise UsageError("there is no such file", str(path)) from None
    except OSError as error:
        reason = "it is a folder" if path.is_dir() else error.strerror
        raise UsageError(f"cannot read this file: {reason}", str(path)) from None
    if max(size, len(raw)) > limit:
        raise DataError(f"this file is over the limit of {limit / 2**20:,.0f} MB", str(path))
    return raw


def _decode(raw: bytes, name: str, encoding: str | None) -> str:
    if encoding is not None:
        try:
            b"text".decode(encoding, "ignore")
        except (LookupError, ValueError):
            help = "use a name such as utf-8, utf-16, cp1252, cp1251 or shift_jis"
            raise UsageError(f"unknown encoding `{encoding}`", help=help) from None
    marked = next((codec for mark, codec in _MARKS if raw.startswith(mark)), None) or _bare_utf16(raw)
    if marked:
        return _strictly(raw, name, marked)
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        pass
    if encoding or re.search(_UTF8_LETTER, raw):
        return _strictly(raw, name, encoding or "utf-8")
    text = raw.decode("cp1252", "replace")
    if "\0" not in text and (odd := re.search(_NOT_WESTERN, text)):
        message = "this file is not UTF-8, and does not read as Western European text (cp1252)"
        raise DataError(message, _line(name, text, odd.start()), _ENCODING_HELP)
    return text


def _bare_utf16(raw: bytes) -> str | None:
    """UTF-16 without a mark shows as a zero beside most characters."""
    even, odd = raw[0:400:2], raw[1:400:2]
    for codec, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) * 2 > len(high) and 0 not in low:
            return codec
    return None


def _strictly(raw: bytes, name: str, codec: str) -> str:
    try:
        return raw.decode(codec)
    except UnicodeDecodeError as error:
        before = raw[: error.start].decode(codec, "ignore")
        message = f"this line is not valid {codec.removesuffix('-sig').upper()}"
        raise DataError(message, _line(name, before, len(before)), _ENCODING_HELP) from None


def _line(name: str, text: str, offset: int) -> str:
    return f"{name}:{text.count(chr(10), 0, offset) + 1}"
