"""The whole receivers `sic-babai` and `babai`: `nx_mwrc_receiver`."""

from dataclasses import dataclass

from nomafx.fixed.mwrc.receiver import BabaiReceiver, SicBabaiReceiver
from nomafx.hdl_models.design import Design, Parameters, Probe, index_bits
from nomafx.hdl_models.folder import Part

_ORDERS = "natural", "v-blast", "ch"
"""As `nx_mwrc.svh` numbers them."""
_FORMATS = "samples gains amplitudes noise_level matrix vector rotation residual"
_DRAIN = 7
"""Cycles from an instruction until the processor is idle."""


@dataclass(frozen=True)
class _Steps:
    """The most cycles of each step: every rotation that can be needed is, and each column that is
    chosen comes from the first position."""

    users: int
    antennas: int
    symbols: int
    bits: int
    order: str
    find: int
    """From the instruction ANGLE until the rotation is known."""

    def eliminate(self, words: int) -> int:
        return 1 + self.find + 2 * words + _DRAIN

    def search(self, rows: int, columns: int) -> int:
        return 1 + columns * (rows + _DRAIN)

    def load_and_send(self) -> int:
        load = 1 + 2 * self.antennas * (self.users + self.symbols) + _DRAIN
        return load + 2 + self.users * self.symbols * self.bits

    def reduce(self) -> int:
        blocks = [(self.antennas - k, self.users - k) for k in range(self.antennas - 1)]
        return sum(
            self.search(rows, columns) + 1 + rows * self.eliminate(columns + self.symbols)
            for rows, columns in blocks
        )

    def sort(self) -> int:
        passes = range(2, self.users - self.antennas + 2)
        weigh = 1 + self.antennas * self.users + _DRAIN
        return weigh + sum(self.search(1, columns) + columns + 1 for columns in passes)

    def cancel(self, depth: int) -> int:
        return 1 + depth * self.symbols * (1 + 2 * self.antennas + 2 * _DRAIN)

    def triangle(self, size: int, *, reduced: bool, regularised: bool) -> int:
        """Row k of a trapezoid starts with k zeros. Without regularisation, a row is used up by the
        first empty row of the triangle."""
        cycles = self.users * (self.users + self.symbols) + _DRAIN
        for row in range(self.antennas):
            for column in range(size):
                is_zero = (reduced and column < row) or (not regularised and column > row)
                cycles += 2 + _DRAIN if is_zero else self.eliminate(size - column + self.symbols)
        return cycles

    def fill(self, size: int, last: int) -> int:
        if self.order == "natural" or not 0 < last < size:
            return 1
        z = int(self.order == "ch")
        residuals = z * ((last + 1) * (size - last) + _DRAIN - 1)
        sweeps = [last - row + 1 + z + _DRAIN for row in range(last + 1)]
        scores = sum(
            sum(sweeps[j:]) + (last - j) * (1 + self.find) + 4 + z + _DRAIN for j in range(last + 1)
        )
        samples = 1 if z else self.symbols
        moves = sum(1 + self.eliminate(size - i + samples) for i in range(last))
        return 3 + residuals + scores + moves

    def babai(self, size: int) -> int:
        positions = range(self.users)
        copy = 1 + self.users**2 + _DRAIN
        prepare = copy + sum(self.fill(size, p) + p + 1 + _DRAIN for p in positions)
        stages = sum(2 * (1 + self.users - p) + _DRAIN + self.bits for p in positions)
        return prepare * (self.symbols if self.order == "ch" else 1) + stages * self.symbols


def _cycles(receiver: BabaiReceiver) -> int:
    system, givens = receiver.system, receiver.babai.givens
    users, find = system.users, givens.matrix.width + givens.digits + 11
    steps = _Steps(users, system.antennas, system.symbols, system.bits, receiver.babai.rule, find)
    reduced = isinstance(receiver, SicBabaiReceiver)
    regularised = receiver.detector.needs_noise(system)

    def rest(size: int) -> int:
        return steps.triangle(size, reduced=reduced, regularised=regularised) + steps.babai(size)

    if not reduced:
        return steps.load_and_send() + rest(users)
    deepest = max(steps.cancel(d) + rest(users - d) for d in range(system.excess + 1))
    return steps.load_and_send() + steps.reduce() + steps.sort() + deepest


def _probes(receiver: BabaiReceiver) -> dict[str, Probe]:
    """Most taps are read from the workspace when the step that makes them has ended."""
    system, core = receiver.system, "dut.core."
    n, k, symbols, bits = system.users, system.antennas, system.symbols, system.bits
    width = max(receiver.formats[key].width for key in ("matrix", "vector", "residual"))
    babai, stage = f"{core}babai.", f"{core}babai.stage."

    def user(position: str) -> str:
        return f"{core}order[({position}) * {index_bits(n)} +: {index_bits(n)}]"

    def word(row: str, column: str) -> str:
        address = f"({column}) * {1 << index_bits(k + n)} + {row}"
        return f"{core}processor.workspace.x_ram.words[{address}] >> i % 2 * {width}"

    def matrix(when: str, top: int, rows: int, area: int, index: str = "0") -> Probe:
        value = word(f"{top} + i / {2 * n}", f"{area} + {user(f'i / 2 % {n}')}")
        return Probe(when, index, value, 2 * rows * n)

    def samples(when: str, top: int, rows: int, symbol: str = "", index: str = "0") -> Probe:
        """Of one symbol, or of all."""
        value = word(f"{top} + i / 2 % {rows}", f"{2 * n + 1} + {symbol or f'i / {2 * rows}'}")
        return Probe(when, index, value, 2 * rows * (1 if symbol else symbols))

    def decided(value: str) -> Probe:
        when = f"{stage}bit_valid && {babai}position < {core}size"
        row = f"{babai}symbol * {n} + {n - 1} - {babai}position"
        return Probe(when, f"({row}) * {bits} + {stage}decides_q", value)

    ended, symbol = f"{babai}symbol_done", f"{babai}symbol"
    own = symbol if receiver.babai.rule == "ch" else "0"
    probes = {
        "channel": matrix(f"{core}loaded", 0, k, 0),
        "triangle": matrix(f"{core}triangular", k, n, 0),
        "projected": samples(f"{core}triangular", k, n),
        "order": Probe(ended, own, user("i"), n),
        "r": matrix(ended, k, n, n, own),
        "rotated": samples(ended, k, n, symbol, symbol),
        "residual": decided(f"{stage}substitution.m_residual_tdata"),
        "decision": decided(f"{stage}bit_decided"),
    }
    if not isinstance(receiver, SicBabaiReceiver):
        return probes
    step = f"{core}sic_symbol * {system.excess} + {n - 1} - {core}sic_position"
    return probes | {
        "permutation": Probe(f"{core}sorted", "0", user("i"), n),
        "trapezoid": matrix(f"{core}sorted", 0, k, n),
        "depth": Probe(f"{core}cancelled", "0", f"{n} - {core}size"),
        "reduced": samples(f"{core}sorted", 0, k),
        "cancelled": Probe(f"{core}sic_decided", step, f"{core}sic_decision[i]", bits),
        "remainder": samples(f"{core}sic_decided", 0, k, f"{core}sic_symbol", step),
    }


def babai_receiver(receiver: BabaiReceiver) -> Design | None:
    """With cancellation first or without. The real model of `babai-wl` has no RTL."""
    if receiver.stacked:
        return None
    system, formats, order = receiver.system, receiver.formats, receiver.babai.rule
    cancels, has_noise = isinstance(receiver, SicBabaiReceiver), "weight" in receiver.tables
    parameters: Parameters = {
        "USERS": system.users,
        "ANTENNAS": system.antennas,
        "SYMBOLS": system.symbols,
        "BITS": system.bits,
        "ORDER": _ORDERS.index(order),
        "CANCELS": cancels,
        "HAS_NOISE": has_noise,
        **{name.upper(): int(table.values.item()) for name, table in receiver.tables.items()},
        **{key.upper(): formats[key] for key in _FORMATS.split()},
    }
    unused = {} if has_noise else {"noise_level": formats["noise_level"].width}
    unused |= {} if cancels else {"stages": index_bits(system.excess + 1)}
    summary = f"{'SIC and ' * cancels}Babai detector, order {order}, from samples to bits"
    part = Part("mwrc_receiver", "receiver", summary, _cycles(receiver))
    return Design(
        part, "nx_mwrc_receiver", parameters, receiver, probes=_probes(receiver), unused=unused
    )
