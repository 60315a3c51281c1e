"""The arrays of a file that a code or codebook comes from: stored, or assigned in MATLAB text."""

import re
from codecs import BOM_UTF16_BE, BOM_UTF16_LE
from dataclasses import dataclass, field
from pathlib import Path

from nomafx.errors import InputError
from nomafx.files.arrays import ARRAY_SUFFIXES, NPY_MAGIC, Stored, named_array, parse_arrays
from nomafx.files.mfiles import parse_assignments

_MAGICS = (NPY_MAGIC, b"PK\3\4", b"MATLAB 5", b"MATLAB 7")
_ASSIGNMENT = re.compile(r"^[ \t]*[A-Za-z][\w.{}]*(\([ :,0-9]*\))?[ \t]*=[ \t]*(\w+\()?\[", re.M)


@dataclass(frozen=True)
class Variables:
    arrays: dict[str, Stored]
    unread: dict[str, InputError] = field(default_factory=dict)
    """Why each other variable has no value."""

    def named(self, name: str) -> Stored:
        if name in self.unread:
            raise self.unread[name]
        return named_array(self.arrays, name)

    def require_read(self, pattern: str) -> None:
        """A variable with the likely name is the one meant, so no other may stand in for it."""
        for name, why in self.unread.items():
            if re.fullmatch(pattern, name.rpartition(".")[2], re.I):
                raise why


def holds_arrays(path: Path, data: bytes) -> bool:
    """`save -ascii` and Octave write text into a .mat file."""
    binary = b"\0" in data[:128] and not data.startswith((BOM_UTF16_LE, BOM_UTF16_BE))
    return data.startswith(_MAGICS) or (binary and path.suffix.lower() in ARRAY_SUFFIXES)


def is_matlab(path: Path, text: str) -> bool:
    return path.suffix.lower() == ".m" or bool(_ASSIGNMENT.search(text))


def stored_variables(data: bytes) -> Variables:
    return Variables(parse_arrays(data))


def assigned_variables(text: str) -> Variables:
    found = parse_assignments(text)
    return Variables(dict(found.known), found.unknown)
