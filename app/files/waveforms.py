"""Value change dumps, through pyvcd. A file is streamed, and only the wanted probes are kept."""

import gzip
import io
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from nomafx.errors import InputError, require_at_most
from nomafx.files.bus import MAX_LINE_BITS
from nomafx.files.probes import Capture, Probe, Snapshot, with_buses
from nomafx.files.text import check_readable

if TYPE_CHECKING:
    from vcd.reader import Token

_MAX_PROBES = 1 << 20
_MAX_SCOPES = 256
_MAX_TOKEN_BYTES = 2 * MAX_LINE_BITS
_NO_WORDS = ("real", "realtime", "shortreal", "string", "event", "parameter", "real_parameter")


class _Bounded(io.RawIOBase):
    """A stream that ends in a newline, within a limit on its size and on that of each token."""

    def __init__(self, stream: io.BufferedIOBase, limit: int) -> None:
        self.stream, self.limit = stream, limit
        self.total = self.in_token = 0
        self.ended = False

    def readinto(self, buffer: Any) -> int:
        count = self.stream.readinto(buffer)
        if not self.total and buffer.startswith(b"\xef\xbb\xbf"):
            buffer[:3] = b"   "
        self.total, self.in_token = self.total + count, self.in_token + count
        require_at_most(self.total, self.limit, "bytes, unpacked")
        require_at_most(self.in_token, _MAX_TOKEN_BYTES, "bytes in one item")
        if not count and not self.ended:
            buffer[0], count, self.ended = 10, 1, True
        # The library takes only ASCII, and a date or a comment may be in any language.
        if not buffer[:count].isascii():
            buffer[:count] = bytes(byte if byte < 128 else 63 for byte in buffer[:count])
        return count


def _tokens(path: Path, limit: int) -> Iterator["Token"]:
    from vcd.reader import VCDParseError, tokenize

    check_readable(path, limit)
    try:
        with gzip.open(path) if path.suffix.lower() == ".gz" else path.open("rb") as file:
            stream = _Bounded(file, limit)
            for token in tokenize(stream):
                stream.in_token = 0
                yield token
    except InputError:
        raise
    except (VCDParseError, ValueError, EOFError, zlib.error) as error:
        raise InputError(f"not a valid VCD file: {str(error)[:200]}") from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}") from None


def read_vcd(path: Path, limit: int) -> Capture:
    """Only the declarations are read here."""
    from vcd.reader import TokenKind

    scopes: list[str] = []
    probes: list[Probe] = []
    single_bits: list[tuple[str, int, str]] = []
    widths: dict[str, int] = {}
    for token in _tokens(path, limit):
        if token.kind is TokenKind.SCOPE:
            scopes.append(token.scope.ident[:256])
            require_at_most(len(scopes), _MAX_SCOPES, "nested scopes")
        elif token.kind is TokenKind.UPSCOPE:
            scopes = scopes[:-1]
        elif token.kind is TokenKind.VAR and token.var.type_.value not in _NO_WORDS:
            var, name = token.var, ".".join([*scopes, token.var.reference])
            require_at_most(len(probes) + len(single_bits), _MAX_PROBES, "variables")
            widths[var.id_code] = var.size
            if isinstance(var.bit_index, int) and var.size == 1:
                single_bits.append((name, var.bit_index, var.id_code))
            else:
                element = f"[{var.bit_index}]" * isinstance(var.bit_index, int)
                probes.append(Probe(name + element, (var.id_code,), var.size, 2))
        elif token.kind in (TokenKind.ENDDEFINITIONS, TokenKind.CHANGE_TIME):
            break
    if not widths:
        raise InputError("not a valid VCD file: it declares no variable")

    def snapshots(keys: Sequence[str]) -> Iterator[Snapshot]:
        require_at_most(sum(widths[key] for key in keys), 2 * MAX_LINE_BITS, "bits in the probes")
        values = dict.fromkeys(keys, "x")
        time, line, changed = 0, 0, False
        for token in _tokens(path, limit):
            if token.kind is TokenKind.CHANGE_TIME and token.time_change != time:
                if changed:
                    yield Snapshot(line, time, [values[key] for key in keys])
                time, changed = token.time_change, False
            elif token.kind in (TokenKind.CHANGE_SCALAR, TokenKind.CHANGE_VECTOR):
                scalar = token.kind is TokenKind.CHANGE_SCALAR
                key, value = token.scalar_change if scalar else token.vector_change
                if key in values:
                    text = f"{value:b}" if isinstance(value, int) else value.lower()
                    text = text.replace("h", "1").replace("l", "0").replace("-", "x")
                    text = text.rjust(widths[key], "0" if text[0] in "01" else "x")
                    if text != values[key]:
                        values[key], line, changed = text, token.span.start.line, True
        if changed:
            yield Snapshot(line, time, [values[key] for key in keys])

    return Capture("VCD", with_buses(probes, single_bits), snapshots, of_changes=True)
