"""ModelSim's memory files and transcripts, which are lists of words with something around them."""

import re
from itertools import pairwise

from nomafx.errors import InputError
from nomafx.files.words import Listing

_RADICES = {"h": 16, "x": 16, "b": 2, "s": 2, "o": 8, "d": 10, "u": 10}
_NUMERAL = r"(?:[0-9]{1,7}'s?[bodh]|0x|[+-])?[0-9a-fxzu_]+"
_NUMERALS = re.compile(rf"(?i){_NUMERAL}(?:[ \t,;]+{_NUMERAL})*[,;]?")
_ADDRESSED = re.compile(r"\s*(?:([0-9a-fA-F]{1,15}):|@([0-9a-fA-F]{1,15})\b)(.*)")


def _addresses(starts: list[str], counts: list[int], radix: int) -> list[int] | None:
    """Of every word, if each line starts where the one before ends, upwards or downwards."""
    try:
        numbers = [int(start, radix) for start in starts]
    except ValueError:
        return None
    for step in (1, -1):
        if all(b - a == step * n for (a, b), n in zip(pairwise(numbers), counts, strict=False)):
            addresses = list(range(numbers[0], numbers[0] + step * sum(counts), step))
            return addresses if min(addresses, default=0) >= 0 else None
    return None


def memory_listing(whole: str, text: str) -> Listing | None:
    """What `mem save` writes: `address: words`. `text` is the file without its comments."""
    header = dict(re.findall(r"\b(format|addressradix|dataradix)=(\w+)", whole[:2000].lower()))
    radix = _RADICES.get(header.get("dataradix", " ")[0], 0)
    if not (header.get("format") == "mti" or re.match(r"\s*[0-9][0-9a-fA-F]{0,14}:", text)):
        return None
    rows = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    matches = [_ADDRESSED.fullmatch(line) for _, line in rows]
    if any(matches) and not all(matches):
        number = rows[matches.index(None)][0]
        raise InputError("expected `address: words`, as in ModelSim's .mem", place=f"line {number}")
    words = [(m[3] if m else line).split() for m, (_, line) in zip(matches, rows, strict=True)]
    lines = [number for (number, _), row in zip(rows, words, strict=True) for _ in row]
    addresses = None
    if starts := [match[1] or match[2] for match in matches if match]:
        declared = _RADICES.get(header.get("addressradix", " ")[0])
        options = (
            _addresses(starts, list(map(len, words)), r)
            for r in ([declared] if declared else [16, 10])
        )
        if (addresses := next((each for each in options if each is not None), None)) is None:
            raise InputError(
                "looks like `address: words`, but the addresses do not count the words"
            )
    tokens = [token for row in words for token in row]
    return Listing(
        "ModelSim memory", tokens, lambda n: f"line {lines[n]}", radix, addresses=addresses
    )


def transcript_listing(whole: str, text: str, name: str) -> Listing | None:
    """Words that a simulator printed after `# `, or as `name = word`, among its other messages."""
    if re.search(r"(?m)^[ \t]*[-+@0-9]", text[:4096]) and not re.search("[=:]", text[:4096]):
        return None
    if any(_NUMERALS.fullmatch(line.strip()) for line in text.split("\n")):
        return None
    label = re.compile(rf"(?i)\b{re.escape(name)}(?:\[ *[0-9]+\])? *[=:] *({_NUMERAL})(?![\w.])")
    bare: list[tuple[int, str]] = []
    labelled: list[tuple[int, str]] = []
    for number, line in enumerate(whole.split("\n"), 1):
        if line.startswith("#") and _NUMERALS.fullmatch(rest := line[1:].strip()):
            bare += [(number, token) for token in re.findall(r"[^\s,;]+", rest)]
        elif name:
            labelled += [(number, token) for token in label.findall(line)]
    if not (found := max(bare, labelled, key=len)):
        return None
    form = "a simulator's transcript" + f", the words after `{name}`" * (found is labelled)
    return Listing(form, [token for _, token in found], lambda index: f"line {found[index][0]}")
