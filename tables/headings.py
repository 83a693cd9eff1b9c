"""A row of headings, sorted into keys, parameters and the rest."""

from __future__ import annotations

from ..dsl.compiled.index import Label
from ..dsl.data.dates import moment
from ..dsl.data.labels import describe, from_text, listing
from ..dsl.data.periods import TIME_WORDS, Likeness, likeness
from ..dsl.data.totals import is_worded
from ..dsl.errors import DataError, did_you_mean
from ..dsl.ir.inputs import Input
from .block import SurplusKey, subscripts
from .cell_grid import Grid, text_of
from .long_columns import distinct
from .names import Key, Names, fold, is_note

NOTE_HELP = "to keep a column, sheet or file of notes, begin its name with #"
IMPORT_HELP = (
    "to read an export as it comes, say what its columns hold in an `import`: `lotsmith import MODEL "
    "{}` drafts one"
)
_SAMPLE = 1000


def _likeness(labels: list[Label]) -> Likeness:
    """The last label may be that of a total."""
    may_be_total = len(labels) > 3 or (len(labels) == 3 and is_worded(labels[-1]))
    return max(likeness(labels), likeness(labels[:-1]) if may_be_total else Likeness.NONE)


class Headings:
    def __init__(self, grid: Grid, header: int, names: Names, subject: Input | None) -> None:
        self.grid, self.header, self.names, self.subject = grid, header, names, subject
        self.rows = range(header + 1, len(grid.rows))
        self.texts = grid.row(header)
        self.keys: dict[int, Key] = {}
        self.parameters: dict[int, Input] = {}
        self.others: list[int] = []
        self.remarks: tuple[str, ...] = ()
        self.notes: tuple[str, ...] = ()
        self.horizon = next((each.name for each in names.inputs.values() if each.kind == "horizon"), None)
        for at, text in enumerate(self.texts):
            if is_note(text) or (not text and (self.first_value(at) is None or self.numbers_rows(at))):
                continue
            if key := names.key(text):
                self.keys[at] = key
            elif parameter := names.parameter(text):
                self.parameters[at] = parameter
            else:
                self.others.append(at)
        for at, parameter in list(self.parameters.items()):
            if (key := names.singular(self.texts[at])) and self.labels_rows(key, parameter):
                self.keys[at] = key
                del self.parameters[at]
        self.unknown_at_first = list(self.others)
        self.known_keys = dict(self.keys)

    def labels_rows(self, key: Key, namesake: Input) -> bool:
        """Whether `Machine` heads labels of Machines, and not the values of a parameter `machine[Items]`."""
        held = {each.axis for each in self.keys.values()}
        if namesake is self.subject or key.axis in held or held >= set(namesake.axes):
            return False
        others = [each for each in (self.subject, *self.parameters.values()) if each and each is not namesake]
        return any(key.axis in each.axes or (each.name == key.axis and not held) for each in others)

    def subscripts(self, wanted: Input) -> tuple[int | None, ...]:
        try:
            return subscripts(wanted, self.keys, self.names.inputs)
        except SurplusKey as surplus:
            raise self.error(surplus.column, surplus.message, surplus.help) from None

    def missing(self, wanted: Input) -> list[int]:
        return [at for at, key in enumerate(self.subscripts(wanted)) if key is None]

    def take(self, at: int, key: Key) -> None:
        self.keys[at], self.others = key, [each for each in self.others if each != at]
        self.remarks += (
            f"{describe(self.texts[at]) if self.texts[at] else 'the first column'} as `{key.axis}`",
        )

    def take_subscript(self, at: int, subject: Input, subscript: int) -> None:
        axis = subject.axes[subscript]
        if likeness([self.texts[at]]) >= Likeness.WEEKS or moment(self.texts[at]):  # A period across the top.
            raise self.error(at, f"there is no column for `{axis}`", "add one with that heading")
        self.take(at, Key(axis, axis))

    def labels(self, at: int) -> list[Label]:
        """The first labels of a column, each once."""
        texts = map(text_of, self.grid.columns[at][self.rows.start : self.rows.start + _SAMPLE])
        return [from_text(text) for text in dict.fromkeys(texts) if text]

    def periods_in(self, at: int) -> Likeness:
        """How much a column looks like one of periods."""
        return max(Likeness.WEEKS if self.names_time(at) else Likeness.NONE, _likeness(self.labels(at)))

    def names_time(self, at: int) -> bool:
        return fold(self.texts[at]) in TIME_WORDS

    def periods_across(self, columns: list[int]) -> Likeness:
        return _likeness([from_text(self.texts[at]) for at in columns])

    def first_value(self, at: int) -> int | None:
        column = distinct(self.grid.columns[at][self.rows.start :])
        filled = (code for code, cell in enumerate(column.labels) if text_of(cell))
        return next((self.rows[int((column.codes == code).argmax())] for code in filled), None)

    def numbers_rows(self, at: int) -> bool:
        """Whether this is the index that pandas writes before a table whose other columns are all named."""
        if at or not all(map(self.names.knows, self.texts[1:])):
            return False
        parameters = filter(None, map(self.names.parameter, self.texts))
        sets = {key.axis for key in map(self.names.key, self.texts) if key}
        if not sets or any(set(each.axes) - sets for each in parameters):
            return False  # The numbers might be labels.
        column = self.grid.columns[0]
        return all(text_of(column[row]) == str(count) for count, row in enumerate(self.rows[:50]))

    def unknown(self, columns: list[int]) -> DataError:
        """All the headings that name nothing, with help that cannot change what the table says."""
        if not self.texts[columns[0]]:
            help = "give its column a heading, or clear it"
            if self.grid.separator == ",":
                help += "; a cell that holds a comma needs quotes"
            place = self.grid.cell(self.first_value(columns[0]) or 0, columns[0])
            return DataError("this cell has no heading", place, help)
        texts = [self.texts[at] for at in columns if self.texts[at]]
        message = (
            f"the headings {listing(texts, 30)} name"
            if texts[1:]
            else f"the heading {describe(texts[0])} names"
        )
        help = f"{self.remedy(texts)}\n{IMPORT_HELP.format(self.grid.file)}"
        return self.error(columns[0], f"{message} no data of the model", help)

    def remedy(self, texts: list[str]) -> str:
        held = [each for each in (self.subject, *self.parameters.values()) if each]
        for wanted in held:
            found = subscripts(wanted, self.known_keys, self.names.inputs)
            if lacking := [axis for axis, at in zip(wanted.axes, found, strict=True) if at is None]:
                return self.lacking(wanted, lacking)
        parameters = [name for name, each in self.names.inputs.items() if each.kind != "within"]
        return next(filter(None, (did_you_mean(text, parameters) for text in texts)), None) or (
            "head each column with a set's or parameter's name, or name a wide table's file or sheet after "
            f"its parameter; {NOTE_HELP}"
        )

    def lacking(self, wanted: Input, axes: list[str]) -> str:
        """A column of labels that is marked as a note would spread each value over its whole set."""
        tuples = self.names.inputs.get(wanted.domain[0] or "") if len(wanted.domain) == 1 else wanted
        if any(wanted.axes.count(axis) > 1 for axis in axes):
            if tuples is None or tuples.kind != "within":
                twice = next(axis for axis in axes if wanted.axes.count(axis) > 1)
                tuples, heads = wanted, [f"{twice} {rank + 1}" for rank in range(wanted.axes.count(twice))]
            else:
                heads = [f"{tuples.name} {place + 1}" for place in range(len(tuples.axes))]
            meaning = f', which is "{tuples.description}"' if tuples.description else ""
            return f"head the columns of labels {listing(heads)}, by their places in `{tuples.name}`{meaning}"
        return (
            f"`{wanted.name}` has no column for {listing(axes)}: if one of these holds it, give it "
            "that heading"
        )

    def error(self, at: int, message: str, help: str | None) -> DataError:
        return DataError(message, self.grid.cell(self.header, at), help)
