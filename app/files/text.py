"""Reads files as people save them. Every reader of text goes through this module."""

import codecs
import math
import re
import stat
from dataclasses import dataclass
from pathlib import Path

from nomafx.errors import InputError

MAX_FILE_BYTES = 256 << 20
MAX_TITLE_LINES = 5

_TITLE_NUMBERS = 3
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_TYPOGRAPHY = str.maketrans({"\u2212": "-", "\u00a0": " ", "\ufeff": None, "\x1a": None})
_COMMENT = re.compile(r"(#(?!(DIV/0!|N/A|NUM!|VALUE!|REF!|NAME\?|NULL!))|//|(?<![0-9])%).*")
"""A spreadsheet's error value is no comment, and neither is a percent sign."""
_WORD = re.compile(r"[^\W\d]([^0-9.]|$)")
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_INTEGER = re.compile(r"[+-]?[0-9]{1,18}(\.0*)?")
_DECIMAL_COMMA = re.compile(r"[+-]?[0-9]+(,[0-9]+)?([eE][+-]?[0-9]+)?")
_LETTERED = r"(?i:nan|inf|infinity|[xz]+)"
_QUOTED = re.compile(r'"([^"]*)"')

_PLACES: dict[Path, set[Path]] = {}


def places_read(path: Path) -> list[Path]:
    """The absolute paths of the files that this process has read under this name."""
    return sorted(_PLACES.get(path, set()) | _PLACES.get(path.absolute(), set()))


def check_readable(path: Path, limit: int) -> None:
    """Refuse anything but a regular file of at most `limit` bytes, and note it as read."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError("not a regular file", path)
        if status.st_size > limit:
            raise InputError(f"{status.st_size:,} bytes is past the limit of {limit:,}", path)
        _PLACES.setdefault(path, set()).add(path.absolute())
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", path) from None
    except ValueError as error:
        if isinstance(error, InputError):
            raise
        raise InputError("not a usable file name", repr(str(path))) from None


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    """The content of a regular file of at most `limit` bytes."""
    check_readable(path, limit)
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", path) from None


def _encoding(data: bytes) -> str:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    even, odd = data[:512:2], data[1:512:2]
    if odd.count(0) > len(odd) // 2 and not even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) // 2 and not odd.count(0):
        return "utf-16-be"
    return "utf-8"


def decode(data: bytes, file: object) -> str:
    """Text in UTF-8, UTF-16, UTF-32 or a Western code page, with plain line ends."""
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise InputError(f"damaged {encoding} text", file, f"byte {error.start}") from None
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError("a binary file where text was expected", file)
    return text.replace("\r\n", "\n").replace("\r", "\n").translate(_TYPOGRAPHY)


def read_text(path: Path, limit: int = MAX_FILE_BYTES) -> str:
    """The text of a file, whatever its encoding and line ends."""
    return decode(read_bytes(path, limit), path)


def shown(field: str) -> str:
    """A field of a user's file, cut to fit a message."""
    return repr(field if len(field) <= 40 else field[:40] + "...")


@dataclass(frozen=True, slots=True)
class Row:
    """The fields of one line of a table of numbers."""

    file: object
    line: int
    fields: list[str]

    def error(self, cause: str) -> InputError:
        return InputError(cause, self.file, f"line {self.line}")

    def integers(self) -> list[int]:
        for field in self.fields:
            if not _INTEGER.fullmatch(field):
                raise self.error(f"expected a whole number, found {shown(field)}")
        return [int(field.partition(".")[0]) for field in self.fields]

    def reals(self) -> list[float]:
        for position, field in enumerate(self.fields, 1):
            if not (_NUMBER.fullmatch(field) and math.isfinite(float(field))):
                raise self.error(f"value {position} is {shown(field)}, not a finite number")
        return [float(field) for field in self.fields]


def is_title(line: str, numeral: str = _LETTERED) -> bool:
    """Whether a line is words, as opposed to numbers with a slip in them.

    A field that matches `numeral` is a number although it starts with a letter.
    """
    fields = [field for field in re.split(r'[\s,;"]+', line) if field]
    numbers = [f for f in fields if _NUMBER.fullmatch(f) or re.fullmatch(numeral, f)]
    has_word = any(_WORD.match(field) for field in fields if field not in numbers)
    return has_word and (2 * len(numbers) <= len(fields) or len(numbers) <= _TITLE_NUMBERS)


def _data_lines(text: str, numeral: str = _LETTERED) -> list[tuple[int, str]]:
    """Numbered lines without comments, blank lines and titles above the first row."""
    numbered = enumerate((_COMMENT.sub("", line).strip() for line in text.split("\n")), 1)
    lines = [(number, line) for number, line in numbered if line.strip(',;" \t')]
    for first, (_, line) in enumerate(lines[:MAX_TITLE_LINES]):
        if not is_title(line, numeral) or _is_spoilt_row(line, lines[-1][1]):
            return lines[first:]
    return lines[MAX_TITLE_LINES:]


def _is_spoilt_row(line: str, last: str) -> bool:
    """Whether a line is as wide as the table's last row, and holds a fraction as data would."""
    cells, expected = (re.split(r"[,;\s]+", row) for row in (line, last))
    return 0 <= len(cells) - len(expected) <= 1 and any(
        _NUMBER.fullmatch(cell) and "." in cell for cell in cells if "." in last
    )


def _has_decimal_commas(lines: list[tuple[int, str]], file: object) -> bool:
    """Whether a comma is the decimal mark of this table rather than its separator."""
    with_comma = [(number, line) for number, line in lines if "," in line]
    if not with_comma or any("." in line for _, line in lines):
        return False
    if any(";" in line for _, line in lines):
        return True
    if not all(_DECIMAL_COMMA.fullmatch(f) for _, line in lines for f in line.split()):
        return False
    if len(with_comma) < len(lines) or any(len(line.split()) > 1 for _, line in lines):
        return True
    number, line = with_comma[0]
    raise InputError(
        f"{shown(line)} is either one number with a decimal comma or two whole numbers; "
        "use a decimal point, or separate the values with ';'",
        file,
        f"line {number}",
    )


def parse_rows(
    text: str, file: object, *, whole_numbers: bool = False, hexadecimal: bool = False
) -> list[Row]:
    """A table of numbers split by white space, commas or semicolons.

    With `whole_numbers` a comma always separates. With `hexadecimal`, a row of such words is no
    title.
    """
    lines = [
        (number, _QUOTED.sub(lambda match: match[1].replace(",", "."), line))
        for number, line in _data_lines(text, r"(?i:[0-9a-fxz_]+)" if hexadecimal else _LETTERED)
    ]
    if not lines:
        raise InputError("holds no numbers", file)
    decimal_commas = not whole_numbers and _has_decimal_commas(lines, file)
    rows = []
    for number, line in lines:
        plain = line.replace(",", ".") if decimal_commas else line
        row = Row(file, number, re.split(r"\s*[,;]\s*|\s+", plain.strip(",; \t")))
        if "" in row.fields:
            raise row.error(f"value {row.fields.index('') + 1} is empty")
        rows.append(row)
    return rows


def read_rows(path: Path, *, whole_numbers: bool = False) -> list[Row]:
    """The table of numbers in a file."""
    return parse_rows(read_text(path), path, whole_numbers=whole_numbers)
