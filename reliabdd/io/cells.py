"""Names and numbers as people write them in cells."""

import math
import re
import unicodedata
from collections.abc import Iterable
from decimal import Context, Decimal
from fractions import Fraction
from typing import Any

from reliabdd.errors import ModelError
from reliabdd.model.components.values import Side, Value
from reliabdd.model.inputs.aliases import Name

_NUMBER = re.compile(r"[+-]?(\d{1,400}[.,]?\d{0,400}|[.,]\d{1,400})([eE][+-]?\d{1,4})?", re.ASCII)
_FRACTION = re.compile(r"(\d{1,400})/(\d{1,400})", re.ASCII)
_GROUPED = re.compile(r"[1-9]\d{0,2}(?P<mark>[,.'’])\d{3}((?P=mark)\d{3})*(?P<decimals>(?!(?P=mark))[.,]\d+)?")
_INTEGER = re.compile(r"0|-?[1-9]\d{0,17}", re.ASCII)
_FORMULA_START = re.compile(r"'*[=+\-@]")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|DATE .*)")
_UNCOMPUTED = "#FORMULA "
_PARTS = {"%": -2, "‰": -3, "ppm": -6, "ppb": -9}
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060")) | {0xA0: " ", 0x202F: " "}
_YES = frozenset({"1", "1.0", "true", "t", "yes", "y", "x", "ja", "wahr"})
_NO = frozenset({"0", "0.0", "false", "f", "no", "n", "nein", "falsch"})
_MISSING = frozenset({"", "-", "–", "—", "--", "n/a", "n.a.", "na", "null", "none"})
_DIGITS = Context(prec=1000)


class Numeric(str):
    """A cell that the file holds as a number, so that its point is surely a decimal point."""


class Merged(str):
    """A cell that is merged with the one above it."""


class _MergedNumeric(Merged, Numeric):
    pass


def merged(above: str) -> str:
    return _MergedNumeric(above) if isinstance(above, Numeric) else Merged(cleaned(above))


def uncomputed(place: str) -> str:
    """What stands for a formula without a result. It is refused only where the cell is needed."""
    return _UNCOMPUTED + place


def is_uncomputed(cell: str) -> bool:
    return cell.startswith(_UNCOMPUTED)


def refuse_uncomputed(cell: str) -> None:
    if is_uncomputed(cell):
        raise ModelError(
            f"the formula in {cell.removeprefix(_UNCOMPUTED)} has no saved result: open the workbook, recalculate it "
            "and save it"
        )


def cleaned(cell: str) -> str:
    if isinstance(cell, Numeric | Merged):
        return cell
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell.translate(_INVISIBLE))
    cell = cell.strip()
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell


def flag_in(cell: str) -> bool | None:
    """Yes or no, as people write them; None for anything else."""
    word = cell.casefold()
    return True if word in _YES else False if word in _NO else None


def is_missing(cell: str) -> bool:
    return cell.casefold() in _MISSING


def text_name(text: str) -> Name:
    """A plain integer is an int, so that every format gives the same names."""
    return int(text) if _INTEGER.fullmatch(text) else text


def name_in(cell: str) -> Name:
    refuse_uncomputed(cell)
    if _SPREADSHEET_ERROR.fullmatch(cell):
        raise ModelError(f"{cell!r} is no name: the spreadsheet has an error or a date here; format the cell as text")
    return cell[1:] if cell.startswith("'") and _FORMULA_START.match(cell) else text_name(str(cell))


def cell_of(name: Name) -> str:
    """The name as a cell that no spreadsheet takes for a formula."""
    text = str(name)
    if type(name) not in (str, int) or not text or not text.isprintable() or cleaned(text) != text:
        raise ModelError(f"this format cannot hold the name {name!r}: save as .json")
    return f"'{text}" if _FORMULA_START.match(text) and not _INTEGER.fullmatch(text) else text


def text_cell(text: str) -> str:
    """Any text, on one line, as a cell that no spreadsheet takes for a formula."""
    line = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    return f"'{line}" if _FORMULA_START.match(line) else line


def folded(text: str) -> str:
    """The text without what a slip of the hand changes: letter case and width, spaces, a final full stop."""
    return "".join(unicodedata.normalize("NFKC", text).casefold().split()).rstrip(".")


def refuse_two_spellings(names: Iterable[Name]) -> None:
    """In a table nothing declares the names, so a slip would silently make a new node or component."""
    seen: dict[str, Name] = {}
    for name in names:
        key = re.sub(r"^(\d+)[.,]0+$", r"\1", folded(str(name)))
        # Short names such as a and A are told apart on purpose.
        if (len(key) > 2 or key.isdigit()) and seen.setdefault(key, name) != name:
            raise ModelError(f"{name!r} and {seen[key]!r} may be one name or two: write them alike, or rename one")


def number_in(cell: str) -> Decimal | Fraction | None:
    """The exact number, with a decimal point or comma, perhaps in per cent or ppm; None if it is no number."""
    part = next(filter(cell.endswith, _PARTS), "") if not cell[-1:].isdigit() else ""
    text = cell.removeprefix("'").replace("−", "-").removesuffix(part).rstrip()
    text = re.sub(r"(?<=\d) (?=\d{3}(?!\d))", "", text) if " " in text else text
    if _NUMBER.fullmatch(text):
        number = Decimal(text.replace(",", "."))
        return number.scaleb(_PARTS[part], _DIGITS) if part else number
    if (found := _FRACTION.fullmatch(cell)) and int(found[2]):
        return Fraction(int(found[1]), int(found[2]))
    return None


def typed(text: str) -> int | float | str:
    """What a file declares to be a number. It stays text where a float would lose digits."""
    if _INTEGER.fullmatch(text):
        return int(text)
    if text.lower() == "nan":
        return math.nan
    if not _NUMBER.fullmatch(text) or "," in text:
        return text
    return float(text) if len(Decimal(text).normalize(_DIGITS).as_tuple().digits) <= 17 else Numeric(text)


def quantity_in(cell: str, decimal_mark: str | None) -> Decimal | Fraction | None:
    """Like `number_in`, for numbers that may be large enough to have their thousands marked."""
    found = None if isinstance(cell, Numeric) else _GROUPED.fullmatch(cell)
    if found is None or found["mark"] == decimal_mark and cell.count(found["mark"]) == 1 and not found["decimals"]:
        return number_in(cell)
    if decimal_mark is None and found["mark"] in ".," and cell.count(found["mark"]) == 1 and not found["decimals"]:
        plain = cell.replace(found["mark"], "")
        raise ModelError(f"{cell!r} may be {plain} or a decimal fraction: write {plain}, or add a zero as in {cell}0")
    return number_in(cell.replace(found["mark"], ""))


def decimal_mark_of(cells: Iterable[str]) -> str | None:
    """The mark that those numbers use which leave no doubt, if they agree."""
    marks = {
        mark
        for cell in cells
        if not isinstance(cell, Numeric) and not _GROUPED.fullmatch(cell) and _NUMBER.fullmatch(cell)
        for mark in ".,"
        if mark in cell
    }
    return marks.pop() if len(marks) == 1 else None


def probability_value(side: Side, number: Decimal | Fraction) -> Value:
    """The smaller of p and q is kept, so that 0.999999999 gives a q of exactly 1e-9."""
    if not 0 <= number <= 1:
        hint = "; if it is a percentage, write % after it or in the header" if 1 < number <= 100 else ""
        raise ModelError(f"{side} is {number}, which is outside [0, 1]{hint}")
    if isinstance(number, Fraction):
        return Value(side, number)
    if number > 0.5:
        return Value("q" if side == "p" else "p", float(_DIGITS.subtract(1, number)))
    return Value(side, float(number))


def probability_cell(value: Value, side: Side) -> str:
    """Text from which `probability_value` gets the same number again."""
    amount: Any = value.amount
    if isinstance(amount, Fraction):
        amount = amount if value.side == side else 1 - amount
        return f"{amount.numerator}/{amount.denominator}"
    return repr(amount) if value.side == side else str(_DIGITS.subtract(1, Decimal(repr(amount))))
