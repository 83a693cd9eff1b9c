"""A table, a workbook or a folder of them as one source, with what was used and what was passed over."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

from ..dsl.compiled.account import FileRead
from ..dsl.data.source import Source
from ..dsl.errors import DataError, UsageError
from ..dsl.ir.inputs import Input
from .block import Block
from .cell_grid import Grid
from .delimited import read_delimited
from .layout import NamesNothing, blocks_of
from .names import Names
from .options import TableOptions
from .records import read_blocks
from .suffixes import DOCUMENTS, OTHER_BOOKS, TABLES, WORKBOOKS
from .workbook import read_workbook


def read_grids(
    file: Path, names: Names, encoding: str | None, skipped: list[str] | None = None
) -> list[Grid]:
    """`skipped` receives the places of the sheets that are marked as notes."""
    suffix = file.suffix.lower()
    if suffix in OTHER_BOOKS:
        raise DataError(f"{suffix} files cannot be read", str(file), "save it as .xlsx or .csv")
    return read_workbook(file, skipped) if suffix in WORKBOOKS else [read_delimited(file, names, encoding)]


def load_tables(path: Path, inputs: Sequence[Input], options: TableOptions) -> Source:
    found = _Tables(Names(inputs), options)
    if os.path.isdir(path):
        found.add_folder(path)
    else:
        found.add_file(path)
    if found.prose and not found.blocks:
        raise found.prose[0]
    if not found.blocks and not any(each.used for each in found.files):
        raise DataError(
            "this folder holds no .csv, .tsv or .xlsx files", str(path), "name a data file instead"
        )
    values = read_blocks(found.blocks, inputs, options)
    return Source(str(path), values, files=tuple(found.files), notes=tuple(dict.fromkeys(found.notes)))


class _Tables:
    def __init__(self, names: Names, options: TableOptions) -> None:
        self.names, self.options = names, options
        self.blocks: list[Block] = []
        self.files: list[FileRead] = []
        self.notes: list[str] = []
        self.prose: list[DataError] = []

    def add_folder(self, folder: Path) -> None:
        """Hidden files, and the locks that spreadsheets put beside an open file, are not even mentioned."""
        try:
            files = sorted(file for file in folder.iterdir() if not file.name.startswith((".", "~$")))
        except OSError as error:
            raise UsageError(f"cannot read this folder: {error.strerror}", str(folder)) from None
        for file in sorted(files, key=lambda file: file.suffix.lower() not in TABLES):
            suffix, named = file.suffix.lower(), self.names.input(file.stem)
            if file.name.startswith("#"):
                self.pass_over(str(file), "marked as notes")
            elif suffix in TABLES:
                self.add_file(file)
            elif suffix == ".txt" and file.is_file():
                self.add_text(file)
            elif suffix in DOCUMENTS or named:
                self.pass_over(str(file), "only tables are read from a folder", "name it as well, to use it")
            else:
                self.pass_over(str(file), "a folder" if file.is_dir() else "not a table")

    def add_file(self, file: Path) -> None:
        skipped: list[str] = []
        for grid in read_grids(file, self.names, self.options.encoding, skipped):
            try:
                self.use(grid, blocks_of(grid, self.names))
            except NamesNothing as error:
                if not error.is_prose:
                    raise
                self.prose.append(error)
                self.pass_over(grid.place, "it names no data of the model", "begin its name with # to say so")
        for place in skipped:
            self.pass_over(place, "marked as notes")

    def add_text(self, file: Path) -> None:
        """What Excel saves as "Unicode Text" is a table. A text that is not may be anything."""
        try:
            grid = read_delimited(file, self.names, self.options.encoding)
            blocks = blocks_of(grid, self.names)
            read_blocks(blocks, list(self.names.inputs.values()), self.options)
        except DataError as error:
            named = self.names.input(file.stem)
            if named and all(block.input is not named for block in self.blocks):
                raise
            if isinstance(error, NamesNothing) and error.is_prose:
                return self.pass_over(str(file), "not a table")
            return self.pass_over(str(file), error.message, "mend it, or begin its name with #")
        taken = {block.input.name for block in self.blocks if not block.implied}
        if twice := [block.input.name for block in blocks if block.input.name in taken and not block.implied]:
            return self.pass_over(str(file), f"another table gives `{twice[0]}`", "keep one of them")
        self.use(grid, blocks)

    def use(self, grid: Grid, blocks: list[Block]) -> None:
        self.blocks += blocks
        self.notes += [note for block in blocks for note in block.notes]
        gives = ", ".join(dict.fromkeys(block.input.name for block in blocks))
        remarks = dict.fromkeys(remark for block in blocks for remark in block.remarks)
        self.files.append(FileRead(grid.place, True, "; ".join([gives, *remarks])))

    def pass_over(self, place: str, why: str, remedy: str | None = None) -> None:
        self.files.append(FileRead(place, False, why))
        self.notes += [f"{place}: passed over, since {why}; {remedy}"] if remedy else []
