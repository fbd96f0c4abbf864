"""The rows of a hints file, as people type them and as spreadsheets, pandas and NumPy save them."""

import csv
import re
from collections.abc import Iterator
from typing import NamedTuple

from gpusat.errors import InputError, quote
from gpusat.formula.readers.records import is_comment, unexpected, whole

_EXPECTED = "a variable and a probability, such as '7 0.9'"
_SEPARATORS = b";", b"\t", b",", b" "
_MOST_TITLES = 20  # lines above the first hint, apart from comments
_DECIMAL = rb"\+?(?:\d++\.?\d*+|\.\d++)"
_NUMBER = rb"%s(?:[eE][-+]?\d++)?" % _DECIMAL
_PLAIN = re.compile(rb'[\s,;"]*+(\d{1,18})[\s,;"]++(%s)[\s,;"]*+' % _NUMBER)
_PROBABILITY = re.compile(rb"(%s)|(%s)\s*+%%" % (_NUMBER, _DECIMAL))
_TRUTHS = {b"true": 1.0, b"false": 0.0}
_VARIABLE_NAME = re.compile(rb"var(iable)?s?([ _]?(id|no|number|index))?", re.IGNORECASE)
_PROBABILITY_NAME = re.compile(rb"(p|prob|probabilit(y|ies)|chance)s?([ _(].*)?", re.IGNORECASE)
_ERROR_CELL = re.compile(rb"#(N/A|[A-Z]+[!?]|DIV/0!)[,;\t]")  # a spreadsheet's failed formula
_INDEX_NAME = re.compile(rb"|Unnamed: \d+")  # as pandas and R head their row labels


class _Heading(NamedTuple):
    separator: bytes
    width: int
    variable: int  # the column that holds it
    probability: int
    named: bool = False  # whether a name, and not just its place, tells the variable's column


def rows(lines: Iterator[tuple[int, bytes]]) -> Iterator[tuple[int, int, float]]:
    """Each hint's line number, variable and probability."""
    heading, begun, titles = None, False, 0
    doubt = None  # the error for a line that is a title if a heading follows, and else a bad hint
    for number, line in lines:
        if not line[:1].isdigit() and _is_remark(line, heading, begun):
            continue
        if (hint := _hint(line, heading)) is None:
            error, titles = unexpected(number, _EXPECTED, line), titles + 1
            if begun or titles > _MOST_TITLES or line.lstrip(b' \t"+-')[:1].isdigit():
                raise doubt or error
            if found := _heading(line):
                # A row of units or descriptions may follow the names.
                heading, doubt = heading if heading and heading.named > found.named else found, None
            elif re.search(rb'[\s,;"][-+.]?\d', line):
                doubt = doubt or error
            continue
        if doubt:
            raise doubt
        variable, chance, written = hint
        if chance > 1:
            raise InputError(f"line {number}: {quote(written)} is not a probability")
        begun = True
        yield number, variable, chance
    if doubt:
        raise doubt


def _cells(line: bytes, separator: bytes) -> list[bytes]:
    if b'"' in line:
        text, mark = line.decode("latin-1").strip(" \r\n"), separator.decode()
        try:
            row = next(csv.reader([text], delimiter=mark, skipinitialspace=True))
        except csv.Error:
            return []
        return [cell.encode("latin-1").strip() for cell in row]
    cells = [cell.strip() for cell in line.split(separator)]
    return [cell for cell in cells if cell] if separator == b" " else cells


def _is_remark(line: bytes, heading: _Heading | None, begun: bool) -> bool:
    """Whether this is a comment or an empty row. Headings and labels may begin with c too."""
    if not is_comment(line):
        return not line.strip(b' \t\v\f\r\n,;"')
    if line.lstrip()[:1] in b"#%":
        return not _ERROR_CELL.match(line)
    if heading and min(heading.variable, heading.probability) > 0:
        return line.lstrip()[1:2] == b" " or len(_cells(line, heading.separator)) != heading.width
    if begun or line.lstrip()[1:2] == b" ":
        return True
    names_variable = any(_column(_cells(line, mark), _VARIABLE_NAME) for mark in _SEPARATORS[:-1])
    return not (names_variable and _heading(line))


def _column(cells: list[bytes], name: re.Pattern[bytes]) -> int | None:
    return next((i for i, cell in enumerate(cells) if name.fullmatch(cell)), None)


def _heading(line: bytes) -> _Heading | None:
    """The columns that this line names. Failing names, they are the first two."""
    separator = max(_SEPARATORS[:-1], key=lambda separator: len(_cells(line, separator)))
    separator = separator if separator in line.rstrip() else b" "
    cells = _cells(line, separator)
    variable, probability = _column(cells, _VARIABLE_NAME), _column(cells, _PROBABILITY_NAME)
    unnamed_series = cells[1:] == [b"0"] and (variable == 0 or not cells[0])  # as pandas heads one
    if len(cells) < 2 or (any(re.match(rb"[-+.]?\d", c) for c in cells) and not unnamed_series):
        return None
    if len(cells) > 2 and sum(map(bool, cells)) == 1:
        return None  # a title, padded to the table's width
    # Blanks may just separate the words of a name.
    if (separator == b" " and None in (variable, probability)) or (
        variable is None and probability == 0
    ):
        return _Heading(separator, 2 if separator == b" " else len(cells), 0, 1)
    others = [i for i in range(len(cells)) if i not in (variable, probability)]
    # Row labels are the variables only if no other column is.
    named = [i for i in others if not _INDEX_NAME.fullmatch(cells[i])]
    spare = iter(named if len(named) >= (variable, probability).count(None) else others)
    first, second = (next(spare) if i is None else i for i in (variable, probability))
    return _Heading(separator, len(cells), first, second, variable is not None)


def _hint(line: bytes, heading: _Heading | None) -> tuple[int, float, bytes] | None:
    """The variable, the probability and its text; None unless the line plainly has them."""
    if heading and (heading.width > 2 or heading.variable):
        cells = _cells(line, heading.separator)
        if len(cells) > 2 or heading.variable > heading.probability:
            fits = len(cells) > max(heading.variable, heading.probability)
            # A comma too many may be a decimal comma, which shifts the columns.
            if not fits or (heading.separator == b"," and any(cells[heading.width :])):
                return None
            return _pair(cells[heading.variable], cells[heading.probability])
    if plain := _PLAIN.fullmatch(line):
        return (int(plain[1]), float(plain[2]), plain[2]) if int(plain[1]) else None
    for separator in _SEPARATORS:
        cells = _cells(line.lstrip(separator), separator)
        if len(cells) >= 2 and (hint := _pair(*cells[:2])):
            return None if _is_ambiguous(cells, separator) else hint
    return None


def _is_ambiguous(cells: list[bytes], separator: bytes) -> bool:
    """Whether columns without a heading could be more than a hint and some notes."""
    if len(cells) == 2:
        return False
    decimal_comma = separator == b"," and cells[1] == b"0" and cells[2][:1].isdigit()  # 7,0,9
    thousands = re.fullmatch(rb"\d{3}", cells[1])  # 1 000 0.9
    second_hint = len(cells) >= 4 and (other := _pair(*cells[2:4])) and other[1] <= 1
    return bool(decimal_comma or thousands or second_hint)


def _pair(variable: bytes, probability: bytes) -> tuple[int, float, bytes] | None:
    # In "1,000;0,900" the probability shows that the comma does not group thousands.
    if variable[-4:] in (b".000", b",000") and variable[-4] in probability:
        variable = variable[:-4]
    number, chance = whole(variable.replace(b",", b".")), _TRUTHS.get(probability.lower())
    if written := _PROBABILITY.fullmatch(probability.replace(b",", b".")):
        chance = float(written[1] or written[2] + b"e-2")
    return (number, chance, probability) if number and chance is not None else None
