"""The sheets of an .xlsx workbook as grids.

The XML is streamed here rather than through openpyxl, which in one pass shows either a formula or its value,
and leaves merged cells out when it streams.
"""

from __future__ import annotations

import posixpath
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from xml.parsers import expat

from ..dsl.errors import DataError, UsageError
from .cell_grid import Grid
from .names import is_note
from .sheet import Book, SheetReader, unescape

MAX_UNPACKED = 200 * 2**20
MAX_RATIO = 100  # Real sheets pack to between a fifth and a thirtieth of their size.
_SMALL = 5 * 2**20  # Below this, how well a workbook packs does not matter.


def read_workbook(path: Path, skipped: list[str] | None = None) -> list[Grid]:
    """`skipped` receives the places of the sheets that are marked as notes."""
    try:
        with zipfile.ZipFile(path) as archive:
            _check_size(archive, str(path))
            return _grids(archive, path, [] if skipped is None else skipped)
    except FileNotFoundError:
        raise UsageError("there is no such file", str(path)) from None
    except PermissionError:
        raise UsageError("cannot read this file", str(path), "close it in other programs") from None
    except (
        zipfile.BadZipFile,
        zlib.error,
        expat.ExpatError,
        OSError,
        EOFError,
        RuntimeError,
        LookupError,
        ValueError,
    ):
        help = "open it in a spreadsheet, and save it as .xlsx with no password"
        raise DataError("this is not an .xlsx workbook, or it is damaged", str(path), help) from None


def _check_size(archive: zipfile.ZipFile, name: str) -> None:
    """Stated sizes can be trusted, because zipfile unpacks no more than they say."""
    parts = archive.infolist()
    size, packed = sum(part.file_size for part in parts), Path(name).stat().st_size
    if any(part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for part in parts):
        raise ValueError("no spreadsheet packs a workbook that way")
    if size > MAX_UNPACKED:
        message = f"this workbook unpacks to {size >> 20:,} MB, over the limit of {MAX_UNPACKED >> 20} MB"
        raise DataError(message, name, "save large tables as CSV files")
    if size > max(_SMALL, MAX_RATIO * packed):
        message = f"this workbook unpacks to {size // packed:,} times its size, over the limit of {MAX_RATIO}"
        raise DataError(message, name, "it may be a zip bomb; if you trust it, save its tables as CSV files")


def _grids(archive: zipfile.ZipFile, path: Path, skipped: list[str]) -> list[Grid]:
    main = _links(archive, "")["officeDocument"]
    links, tags = _links(archive, main), _tags(archive, main)
    book = Book(
        strings=_strings(archive, links["sharedStrings"]) if "sharedStrings" in links else [],
        formats=_formats(archive, links["styles"]) if "styles" in links else [],
        from_1904=any(tag.get("date1904") in ("1", "true") for _, tag in tags),
        uncalculated=any(tag.get("fullCalcOnLoad") in ("1", "true") for _, tag in tags),
    )
    parts = {}
    skipped += [
        f"{path}, sheet {tag['name']}" for name, tag in tags if name == "sheet" and is_note(tag["name"])
    ]
    for tag in (tag for name, tag in tags if name == "sheet" and not is_note(tag["name"])):
        parts[links[next(value for key, value in tag.items() if key.endswith(":id"))]] = tag["name"]
    readers = []
    for part, title in parts.items():
        reader = SheetReader(book, str(path), title)
        _parse(archive, part, reader.start, reader.end, reader.text)
        readers += [reader] * bool(reader.cells)
    if not readers:
        raise DataError("this workbook is empty", str(path))
    # A lone sheet may keep the name that the spreadsheet gave it, and be known by its file's.
    return [reader.grid((path.stem,) * (len(readers) == 1)) for reader in readers]


def _parse(
    archive: zipfile.ZipFile,
    part: str,
    start: Callable[[str, dict[str, str]], None],
    end: Callable[[str], None] | None = None,
    text: Callable[[str], None] | None = None,
) -> None:
    def refuse(*_: object) -> None:
        raise ValueError("a document type could define entities that expand without end")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, text
    with archive.open(part) as stream:
        while chunk := stream.read(1 << 22):
            parser.Parse(chunk, False)
        parser.Parse(b"", True)


def _tags(archive: zipfile.ZipFile, part: str) -> list[tuple[str, dict[str, str]]]:
    if archive.getinfo(part).file_size > 4 * _SMALL:
        raise ValueError("only cells and their text take this much room")
    found: list[tuple[str, dict[str, str]]] = []
    _parse(archive, part, lambda name, tag: found.append((name.rpartition(":")[2], tag)))
    return found


def _links(archive: zipfile.ZipFile, part: str) -> dict[str, str]:
    """The parts that a part refers to, by their ids and by their kinds."""
    folder, name = posixpath.split(part)
    found = {}
    for kind, tag in _tags(archive, posixpath.join(folder, "_rels", f"{name}.rels")):
        if kind == "Relationship":
            target = posixpath.normpath(posixpath.join(folder, tag["Target"])).lstrip("/")
            if target in archive.NameToInfo:
                found[tag["Id"]] = found[tag["Type"].rpartition("/")[2]] = target
    return found


def _strings(archive: zipfile.ZipFile, part: str) -> list[str]:
    found: list[list[str]] = []
    inside: list[str] = []

    def start(name: str, tag: dict[str, str]) -> None:
        inside.append(name.rpartition(":")[2])
        if inside[-1] == "si":
            found.append([])

    def end(name: str) -> None:
        inside.pop()

    def text(data: str) -> None:
        if inside[-1] == "t" and inside[-2] != "rPh":  # That one holds a guide to pronunciation.
            found[-1].append(data)

    _parse(archive, part, start, end, text)
    return [unescape("".join(runs)) for runs in found]


def _formats(archive: zipfile.ZipFile, part: str) -> list[str]:
    """The number format of each cell style. Built-in ones matter only if they show a day or a time."""
    days = (*range(14, 18), 22, *range(27, 32), 36, *range(50, 59))
    codes = {str(id): "d" for id in days} | {
        str(id): "h" for id in (*range(18, 22), *range(32, 36), 45, 46, 47)
    }
    found, section = [], ""
    for name, tag in _tags(archive, part):
        if name in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
            section = name
        elif (section, name) == ("numFmts", "numFmt"):
            codes[tag["numFmtId"]] = tag["formatCode"]
        elif (section, name) == ("cellXfs", "xf"):
            found.append(codes.get(tag.get("numFmtId", ""), ""))
    return found
