"""The pipelined max-log MPA: its size, its schedule as ROMs, and its cycles."""

from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from nomafx.errors import InputError, require_at_most
from nomafx.fixed.sparse.mpa import Mpa
from nomafx.fixed.sparse.receiver import Demapper, SparseReceiver
from nomafx.hdl_models import cores
from nomafx.hdl_models.design import Choices, Design, Packets, Parameters, Rom, index_bits
from nomafx.hdl_models.folder import Part
from nomafx.ref.arrays import Array, Ints, Signals
from nomafx.ref.sparse.codebook import Codebook

MAX_POINTS = 1024
"""Of a resource. A node has an adder and two comparators for each."""
_SERIAL_ONLY = "EDGES", "POINTS", "TABLE_SIZE", "DEGREE_FILE", "USER_FILE"


@dataclass(frozen=True)
class Plan:
    """The sizes of `nx_pipelined_mpa`, and the cycles that follow from them."""

    nodes: int
    resources: int
    users: int
    degree: int
    bits: int
    iterations: int

    @property
    def loop(self) -> int:
        """`LOOP` of `nx_mpa_engine`: the cycles of an update, and the symbols that take turns."""
        return self.bits + 11 + self.degree * (self.bits + 1)

    @property
    def slot_bits(self) -> int:
        """Room for the symbols in the loop, and for some on their way in and out."""
        return index_bits(self.loop + 10)

    @property
    def steps(self) -> int:
        """The cycles for a resource's metrics: a power of two that holds nothing up."""
        spare = max(self.degree, self.iterations // self.nodes)
        return 1 << min(spare.bit_length() - 1, self.degree * self.bits)

    @property
    def load(self) -> int:
        return self.resources * max(self.degree, self.steps)

    @property
    def latency(self) -> int:
        """Of a symbol that has to wait for its turn, from its first beat in to its last out."""
        turns = self.loop * (self.resources * self.iterations + 1)
        return self.load + self.steps + self.degree + turns + self.users + 20

    @property
    def interval(self) -> float:
        """From one symbol to the next. A symbol holds its slot for all its latency."""
        slots = self.nodes * ((1 << self.slot_bits) - 3)
        updates = self.resources * self.iterations / self.nodes
        return max(updates, self.load, self.users + 1, self.latency / slots)


def plan_of(mpa: Mpa, choices: Choices) -> Plan:
    """What the parallel core cannot do is refused here."""
    graph, decoder, nodes = mpa.graph, mpa.decoder, choices.nodes or 1
    degree = int(graph.row_degrees.max())
    if decoder.rule != "max-log":
        raise InputError(
            "the parallel MPA is max-log, since sum-product must fold its terms one by one; "
            "set it to max-log, or use the architecture serial",
            place="decoder.rule",
        )
    what = "points of a resource, all of which the parallel MPA takes in one cycle"
    require_at_most(mpa.order**degree, MAX_POINTS, what, "codebook")
    if nodes > (useful := ceil(decoder.iterations / degree)):
        raise InputError(
            f"at most {useful} can be kept busy: a resource takes {degree} cycles to load, "
            f"and {decoder.iterations} of one node to iterate",
            place="nodes",
        )
    if graph.columns > graph.rows * degree:
        raise InputError("the parallel MPA needs every user on a resource", place="codebook")
    return Plan(nodes, graph.rows, graph.columns, degree, index_bits(mpa.order), decoder.iterations)


def _graph_parameters(mpa: Mpa, plan: Plan) -> Parameters:
    graph, layered = mpa.graph, mpa.decoder.schedule == "layered"
    most = int(graph.column_degrees.max())
    place = np.arange(graph.edges) - graph.row_start[graph.edge_row]
    # -1 where a resource or a user has fewer edges than the fullest.
    of_resource, of_user = (
        np.full((graph.rows, plan.degree), -1),
        np.full((graph.columns, most), -1),
    )
    of_resource[graph.edge_row, place] = np.arange(graph.edges)
    for user, row in enumerate(of_user):
        row[: graph.column_degrees[user]] = np.flatnonzero(graph.edge_column == user)

    def source(edges: Ints, at_first: Array) -> list[tuple[Array, int]]:
        return [
            (graph.edge_row[edges], index_bits(graph.rows)),
            (place[edges], index_bits(plan.degree)),
            (edges >= 0, 1),
            ((edges >= 0) & at_first, 1),
        ]

    others: list[tuple[Array, int]] = []
    for own in of_resource.T:
        users = graph.edge_column[own]
        peers = np.where((of_user[users] == own[:, None]) | (own[:, None] < 0), -1, of_user[users])
        others += [(users, index_bits(graph.columns)), (own >= 0, 1)]
        for edges in np.sort(peers).T[min(most - 1, 1) :]:
            others += source(edges, layered & (edges < own))
    turn = np.arange(of_resource.size)
    turns = (
        turn % plan.degree == 0,
        of_resource.ravel() >= 0,
        mpa.priors & (turn < graph.columns),
        turn % plan.degree == plan.degree - 1,
    )
    return {
        "USER_DEGREE": most,
        "OTHERS_FILE": Rom.of(*others),
        "BELIEF_FILE": Rom.of(*(f for edges in of_user.T for f in source(edges, edges < 0))),
        "TURN_FILE": Rom.of(*((flag, 1) for flag in turns)),
    }


def _parameters(serial: Parameters, mpa: Mpa, plan: Plan) -> Parameters:
    return {
        "NODES": plan.nodes,
        "SLOT": plan.slot_bits,
        "LANE_BITS": plan.degree * plan.bits + 1 - plan.steps.bit_length(),
        **{key: value for key, value in serial.items() if key not in _SERIAL_ONLY},
        **_graph_parameters(mpa, plan),
    }


def summary_of(mpa: Mpa, plan: Plan) -> str:
    nodes = "1 node" if plan.nodes == 1 else f"{plan.nodes} nodes"
    return f"{cores.rule_name(mpa.decoder)}, {nodes}, {plan.interval:.4g} cycles a symbol"


def _pack(serial: Design, **words: int) -> dict[str, int]:
    return {name: count for name, count in words.items() if name not in serial.unused and count > 1}


def _held(plan: Plan, symbols: int) -> int:
    """The frames that can be in the core, its queues included."""
    return 1 << index_bits(((plan.nodes << plan.slot_bits) + 8) // symbols + 4)


def mpa_detector(mpa: Mpa, cut: Signals, choices: Choices) -> Design:
    plan, serial = plan_of(mpa, choices), cores.mpa_detector(mpa, cut)
    # The detector is given its points, so any codewords will do.
    codebook = Codebook(mpa.graph, np.ones((mpa.graph.edges, mpa.order), complex))

    def limited(iterations: int) -> Design:
        decoder = replace(mpa.decoder, iterations=iterations)
        return cores.mpa_detector(Mpa(codebook, decoder, mpa.formats, priors=mpa.priors), cut)

    summary = f"MPA for one symbol, {summary_of(mpa, plan)}"
    return Design(
        Part("mpa_detector", "core", summary, ceil(plan.interval)),
        "nx_pipelined_mpa",
        _parameters(serial.parameters, mpa, plan),
        serial.model,
        cut,
        unused={name: width * mpa.order for name, width in serial.unused.items()},
        pack=_pack(serial, white=2, points=2 * mpa.order, priors=mpa.order, beliefs=mpa.order),
        packets=Packets(_held(plan, 1), plan.iterations, lambda limit: limited(limit).model),
        latency=plan.latency,
    )


def demapper_parameters(demapper: Demapper, serial: Parameters, plan: Plan) -> Parameters:
    """Of the pipelined scaler and detector, from those of the serial ones."""
    mpa, width = demapper.mpa, demapper.formats["codewords"].width
    words = demapper.codewords.reshape(mpa.graph.edges, -1)
    parameters = _parameters(serial, mpa, plan)
    del parameters["SOFT_TABLE_SIZE"]
    rom = Rom.of(*((word, width) for word in words.T))
    return parameters | {"EDGES": mpa.graph.edges, "CODEWORD_FILE": rom}


def sparse_receiver(receiver: SparseReceiver, choices: Choices) -> Design:
    mpa, symbols, formats = receiver.mpa, receiver.symbols, receiver.formats
    plan, serial = plan_of(mpa, choices), cores.sparse_receiver(receiver)
    for place, value in (("lanes", choices.lanes), ("pack", choices.pack)):
        if value is not None:
            raise InputError("is for the LDPC decoder; the parallel MPA takes nodes", place=place)

    def limited(iterations: int) -> SparseReceiver:
        decoder = replace(mpa.decoder, iterations=iterations)
        return SparseReceiver(receiver.codebook, symbols, receiver.fading, decoder, formats)

    # The scaler pauses for each noise scale. A buffer is filled and read in the time of two frames.
    work, send = ceil(symbols * plan.interval), symbols * plan.users
    interval = max(work, symbols * plan.load + 1, ceil((work + send + plan.bits + 4) / 2))
    summary = f"MPA detector, {summary_of(mpa, plan)}, from samples to bits"
    return Design(
        Part("sparse_receiver", "receiver", summary, interval),
        "nx_pipelined_receiver",
        demapper_parameters(receiver, serial.parameters, plan),
        receiver,
        unused={name: 2 * width for name, width in serial.unused.items()},
        pack=_pack(serial, samples=2, gains=2, soft=plan.bits, bits=plan.bits),
        packets=Packets(_held(plan, symbols), plan.iterations, limited),
        latency=plan.latency + work + send + plan.bits + 18,
    )
