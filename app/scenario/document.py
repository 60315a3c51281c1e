"""YAML without its traps, with the line of every key.

Only decimal numbers and `null` are given a type here, so `1e-3` is a number while `no` and `1:30`
stay text for the schema to judge. A `description` is always text. Keys are case-blind, and a
repeated key is an error.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import yaml

from nomafx.errors import InputError
from nomafx.files.text import decode, shown

MAX_BYTES = 8 << 20
MAX_DEPTH = 16
MAX_VALUES = 1_000_000
"""With aliases expanded."""
BACKSLASH_HINT = "inside double quotes a backslash starts an escape: write a path with / instead"

_INTEGER = re.compile(r"[+-]?[0-9][0-9_]{0,39}")
_REAL = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_DECIMAL_COMMA = re.compile(r"[+-]?[0-9]+,[0-9]+")
_TITLE = re.compile(r"(?:[ \t]*(?:#.*)?\n)*+[ \t]*(\w[^:\n]*)\n")
_LINE_BREAK = re.compile("\r\n|[\n\r\x85\u2028\u2029]")
_SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")
_SKIPPED = (yaml.StreamStartEvent, yaml.DocumentStartEvent, yaml.DocumentEndEvent)
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)

KeyPath = tuple[str | int, ...]


class Dotted(float):
    """A number such as `100.000`, whose point may separate thousands."""

    PATTERN = re.compile(r"[+-]?[1-9][0-9]{0,2}\.[0-9]{3}")


@dataclass
class Document:
    """Plain data, and where in the text it came from."""

    data: Any = None
    lines: dict[KeyPath, int] = field(default_factory=dict)

    def place(self, path: KeyPath) -> str:
        """`line 7, decoder.rule`, with the line of the nearest key that the text has."""
        name = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in path)
        known = (self.lines.get(path[:length]) for length in range(len(path), 0, -1))
        line = next(filter(None, known), None)
        return ", ".join(filter(None, [f"line {line}" if line else "", name.lstrip(".")]))


def _typed(text: str) -> Any:
    """The value of a scalar without quotes."""
    if text.lower() in ("", "~", "null"):
        return None
    if _INTEGER.fullmatch(text):
        return int(text.replace("_", ""))
    if Dotted.PATTERN.fullmatch(text):
        return Dotted(text)
    return float(text) if _REAL.fullmatch(text) else text


def _events(text: str) -> Iterator[Any]:
    # libyaml refuses the escapes that stand for the stray bytes of a name in another encoding.
    loader = yaml.BaseLoader if _SURROGATE.search(text) else _LOADER
    try:
        yield from (event for event in yaml.parse(text, loader) if not isinstance(event, _SKIPPED))
    except (ValueError, OverflowError) as error:
        raise yaml.YAMLError(str(error)) from None


class _Builder:
    def __init__(self, text: str, file: object) -> None:
        self.events = _events(text)
        self.text_lines = _LINE_BREAK.split(text.removeprefix("\ufeff"))
        self.file = file
        self.document = Document()
        self.anchors: dict[str, tuple[Any, int, int]] = {}
        self.values = self.deepest = 0

    def error(self, cause: str, event: Any) -> InputError:
        return InputError(cause, self.file, f"line {event.start_mark.line + 1}")

    def node(self, event: Any, path: KeyPath) -> Any:
        before, outer_deepest = self.values, self.deepest
        self.values, self.deepest = before + 1, len(path)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.error(f"the alias *{event.anchor} follows no complete anchor", event)
            value, size, depth = self.anchors[event.anchor]
            self.values, self.deepest = before + size, len(path) + depth
        elif event.tag:
            raise self.error(f"tags such as {event.tag} are not allowed", event)
        if self.values > MAX_VALUES:
            raise self.error(f"more than {MAX_VALUES:,} values, with aliases expanded", event)
        if self.deepest > MAX_DEPTH:
            raise self.error(f"nested more than {MAX_DEPTH} deep", event)
        if not isinstance(event, yaml.AliasEvent):
            value = self.content(event, path)
            if event.anchor:
                self.anchors[event.anchor] = value, self.values - before, self.deepest - len(path)
        self.deepest = max(self.deepest, outer_deepest)
        return value

    def content(self, event: Any, path: KeyPath) -> Any:
        if isinstance(event, yaml.ScalarEvent):
            if event.style or path == ("description",):
                return event.value
            self.refuse_decimal_comma(event)
            return _typed(event.value)
        if isinstance(event, yaml.SequenceStartEvent):
            items: list[Any] = []
            while not isinstance(item := next(self.events), yaml.SequenceEndEvent):
                items.append(self.node(item, (*path, len(items))))
            self.refuse_mixed_commas(event, item)
            return items
        mapping: dict[str, Any] = {}
        while not isinstance(name := next(self.events), yaml.MappingEndEvent):
            if not isinstance(name, yaml.ScalarEvent):
                raise self.error("a key must be a plain word", name)
            key = name.value.lower()
            if key in mapping:
                first = self.document.lines[*path, key]
                raise self.error(f"the key '{key}' is given twice, first on line {first}", name)
            self.document.lines[*path, key] = name.start_mark.line + 1  # type: ignore[union-attr]
            mapping[key] = self.node(next(self.events), (*path, key))
        return mapping

    def refuse_decimal_comma(self, event: yaml.ScalarEvent) -> None:
        if _DECIMAL_COMMA.fullmatch(event.value):
            raise self.error(
                f"'{event.value}' is ambiguous: write a decimal point, or a list in brackets", event
            )

    def refuse_mixed_commas(self, start: Any, end: Any) -> None:
        """YAML reads `[1,5, 2,0]` as four numbers, where its author meant two."""
        first, last = start.end_mark, end.start_mark
        if not start.flow_style or first.line != last.line:
            return
        inside = self.text_lines[first.line][first.column : last.column]
        if (
            re.fullmatch(r"[-+0-9,; ]+", inside)
            and re.search(r"[0-9],[0-9]", inside)
            and re.search(r", |;", inside.strip())
        ):
            raise self.error(
                f"[{inside[:40]}] seems to have decimal commas: write decimal points, "
                "or put a space after every comma",
                end,
            )


def parse_document(text: str, file: object) -> Document:
    """One YAML document. Tabs count as spaces."""
    builder = _Builder(text.expandtabs(4), file)
    try:
        if not isinstance(first := next(builder.events), yaml.StreamEndEvent):
            builder.document.data = builder.node(first, ())
            if not isinstance(second := next(builder.events), yaml.StreamEndEvent):
                raise builder.error("a second YAML document starts here", second)
    except yaml.MarkedYAMLError as error:
        if title := _TITLE.match(text):
            line_number = text.count("\n", 0, title.start(1)) + 1
            cause = f"{shown(title[1])} is not `key: value`; start a title or comment with #"
            raise InputError(cause, file, f"line {line_number}") from None
        line = f"line {error.problem_mark.line + 1}" if error.problem_mark else None
        hint = f"; {BACKSLASH_HINT}" * bool(re.search("escape|hexd", str(error.problem)))
        raise InputError(f"not valid YAML: {error.problem}{hint}", file, line) from None
    except yaml.YAMLError as error:
        raise InputError(f"not valid YAML: {str(error).splitlines()[0]}", file) from None
    return builder.document


class _Dumper(yaml.SafeDumper):
    """Lists of scalars on one line, mappings in blocks, and no aliases."""

    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_list(self, data: Any) -> yaml.SequenceNode:
        flat = not any(isinstance(item, list | dict) for item in data)
        return self.represent_sequence("tag:yaml.org,2002:seq", data, flow_style=flat)

    def represent_str(self, data: str) -> yaml.ScalarNode:
        """In double quotes if it would be read as a number, or be tidied as its file is read."""
        kept = data.isprintable() and decode(data.encode(), None) == data
        plain = kept and _typed(data) == data and not _DECIMAL_COMMA.fullmatch(data)
        return self.represent_scalar("tag:yaml.org,2002:str", data, None if plain else '"')

    def write_double_quoted(self, text: str, split: bool = True) -> None:
        """On one line, with escapes for all but ASCII."""
        self.allow_unicode = False
        super().write_double_quoted(text, split=False)
        self.allow_unicode = True


_Dumper.add_representer(list, _Dumper.represent_list)
_Dumper.add_representer(Dotted, _Dumper.represent_float)
_Dumper.add_representer(str, _Dumper.represent_str)


def format_document(data: Any) -> str:
    """YAML that `parse_document` reads back."""
    return yaml.dump(data, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=100)
