"""What the name of a column or a probe says about it."""

import re
from collections.abc import Sequence
from typing import Literal

from nomafx.errors import InputError

Meaning = Literal[
    "i", "q", "phase", "magnitude", "clock", "reset", "valid", "ready", "flag", "index"
]

_MEANINGS: dict[Meaning, str] = {
    "clock": r"[a-z]?clk|clock",
    "reset": r"[ans]?(rst|reset)[nb]?",
    "valid": r"t?valid|vld|dv",
    "ready": r"t?ready|rdy",
    "flag": r"t?last|tkeep|tuser|tstrb|sop|eop|trigger",
    "i": r"i|re|real|inphase|idata|ich",
    "q": r"q|im|imag|imaginary|quad|quadrature|qdata|qch",
    "phase": r"phase|pha?|phs|angle?|arg|argument|theta|phi|deg|degrees?|rad|radians?",
    "magnitude": r"mag|magn|magnitude|abs|ampl?|amplitude|modulus|rho|envelope|power|db|dbm",
    "index": r"t|ts|times?|timestamp|sec|seconds?|[munp]s|index|idx|count|counter|cnt|cycles?"
    r"|ticks?|addr|address|unnamed|seq|row|no|nr|number",
}
_AFFIXES = {"m", "s", "o", "i", "q", "r", "axis", "out", "in", "dut", "reg", "dbg", "probe"}
_DATA = {"data", "tdata", "dout", "din"}
_RANGE = re.compile(r"\s*\[\s*(-?[0-9]{1,7})\s*(?:(?::|\.\.)\s*(-?[0-9]{1,7})\s*)?\]$")


def split_range(name: str) -> tuple[str, int | None, int | None]:
    """`soft[7:0]` is `soft`, 8 bits wide; `soft[3]` is bit 3 of `soft`."""
    if not (match := _RANGE.search(name[-40:])):
        return name, None, None
    base = name[: -len(match[0])]
    if match[2] is None:
        return base, None, int(match[1])
    return base, abs(int(match[1]) - int(match[2])) + 1, None


def path_of(name: str) -> list[str]:
    """The scopes of a hierarchical name, and last the name itself."""
    return [part for part in re.split(r"[/|.]", name) if part] or [""]


def parts_of(name: str) -> list[str]:
    """The words and numbers of a name: `rxData_0` has `rx`, `data` and `0`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()
    return re.findall(r"[^\W\d_]+|[0-9]+", re.sub(r"(?<![a-z])in[ _-]?phase", "inphase", spaced))


def meaning_of(name: str) -> Meaning | None:
    parts = parts_of(name)
    found = [kind for kind, word in _MEANINGS.items() if any(re.fullmatch(word, p) for p in parts)]
    if found[:2] == ["i", "q"]:  # `i_q`, `q_i` and `imag_i`: one of the two marks a port
        long = [meaning_of(part) for part in parts if len(part) > 1]
        return next((kind for kind in long if kind in ("i", "q")), None)
    return found[0] if found else None


def stem_of(name: str, meaning: Meaning | None = None) -> list[str]:
    """What the names of one stream share: `m_soft_tdata` and `m_soft_tvalid` have `m`, `soft`."""
    own = _MEANINGS[meaning] if meaning else ""
    parts = [part for part in parts_of(name) if part not in _DATA and not re.fullmatch(own, part)]
    return parts[:-1] if parts[-1:] in (["i"], ["o"]) else parts


def core_of(name: str) -> list[str]:
    """Without the marks of ports and registers: `m_axis_soft_tdata` is `soft`."""
    return [part for part in parts_of(name) if part not in _AFFIXES | _DATA]


def iq_pairs(names: Sequence[str]) -> list[int]:
    """The positions of the names of I and Q, pair after pair; none if no name says so."""
    i, q = ([n for n, name in enumerate(names) if meaning_of(name) == kind] for kind in "iq")
    if not i and not q:
        return []
    if len(i) != len(q):
        raise InputError(f"{listed([names[n] for n in i + q])}: I and Q must come in pairs")
    stems = {n: stem_of(names[n], "i") for n in i} | {n: stem_of(names[n], "q") for n in q}
    if len(i) == 1:
        return i + q
    partners = {tuple(stems[n]): n for n in q}
    kinds = {tuple(part for part in stem if not part.isdigit()) for stem in stems.values()}
    if len(kinds) > 1:
        raise InputError(f"{listed([names[n] for n in sorted(i + q)])} are several signals")
    if len(partners) == len(q) and {tuple(stems[n]) for n in i} == set(partners):
        q = [partners[tuple(stems[n])] for n in i]
    return [n for pair in zip(i, q, strict=True) for n in pair]


def listed(names: Sequence[str], most: int = 12) -> str:
    """Names for a message."""
    return ", ".join(name[:60] or "(unnamed)" for name in names[:most]) + ", ..." * (
        len(names) > most
    )
