"""The table of designs: the RTL of each whole receiver and of each block."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from nomafx.fixed.blocks.bp import Bp
from nomafx.fixed.blocks.group_bp import GroupBp
from nomafx.fixed.blocks.maxstar import MaxStar
from nomafx.fixed.blocks.metrics import JointMetrics
from nomafx.fixed.ccd.receiver import CcdReceiver
from nomafx.fixed.idma.estimator import Estimator
from nomafx.fixed.idma.receiver import IdmaReceiver
from nomafx.fixed.ldpc.receiver import LdpcReceiver
from nomafx.fixed.mwrc.receiver import BabaiReceiver, SicBabaiReceiver
from nomafx.fixed.mwrc.substitution import Substitution
from nomafx.fixed.ncma.receiver import JointReceiver, SerialReceiver
from nomafx.fixed.nr.receiver import NrReceiver
from nomafx.fixed.receiver import Receiver
from nomafx.fixed.sparse.coded import CodedReceiver
from nomafx.fixed.sparse.mpa import Mpa
from nomafx.fixed.sparse.receiver import SparseReceiver
from nomafx.hdl_models import cores, parallel_ldpc, parallel_mpa, stimuli, units
from nomafx.hdl_models.cuts import See
from nomafx.hdl_models.design import Choices, Design
from nomafx.hdl_models.receivers import ccd, ncma, sparse
from nomafx.hdl_models.receivers.idma import idma_receiver
from nomafx.hdl_models.receivers.mwrc import babai_receiver
from nomafx.hdl_models.receivers.nr import nr_receiver
from nomafx.ref.arrays import Signals


@dataclass(frozen=True)
class Entry:
    """The design of one step of a block."""

    block: type
    step: str
    """As the block names it to `Datapath.enter`."""
    see: See
    make: Callable[[Any, Signals], Design]


RECEIVERS: dict[type[Receiver], Callable[[Any], Design | None]] = {
    CcdReceiver: ccd.ccd_receiver,
    JointReceiver: ncma.jucd_receiver,
    SerialReceiver: ncma.is_ncma_receiver,
    LdpcReceiver: cores.ldpc_receiver,
    NrReceiver: nr_receiver,
    SparseReceiver: cores.sparse_receiver,
    IdmaReceiver: idma_receiver,
    BabaiReceiver: babai_receiver,
    SicBabaiReceiver: babai_receiver,
    CodedReceiver: sparse.coded_receiver,
}
"""A class that serves several receivers gives None for those that have no RTL."""

ONE_CORE = LdpcReceiver, SparseReceiver
"""These are little more than their core, which is therefore not a part of its own."""

CORES = (
    Entry(Mpa, "detect", stimuli.symbols, cores.mpa_detector),
    Entry(Bp, "decode", partial(stimuli.frames, "llr"), cores.bp_decoder),
    Entry(GroupBp, "decode", partial(stimuli.frames, "costs"), cores.group_bp_decoder),
)

PARALLEL_RECEIVERS: dict[type[Receiver], Callable[[Any, Choices], Design]] = {
    LdpcReceiver: parallel_ldpc.ldpc_receiver,
    SparseReceiver: parallel_mpa.sparse_receiver,
    CodedReceiver: sparse.parallel_receiver,
}

PARALLEL_CORES: dict[type, Callable[[Any, Signals, Choices], Design]] = {
    Mpa: parallel_mpa.mpa_detector,
    Bp: parallel_ldpc.bp_decoder,
}
"""In place of the designs of `CORES`, on the same stimulus."""

UNITS = (
    Entry(Estimator, "estimate", stimuli.chips, units.estimator),
    Entry(Substitution, "decide", stimuli.rows, units.substitution),
    Entry(JointMetrics, "costs", stimuli.points, units.joint_metric),
    Entry(MaxStar, "fold", stimuli.terms, units.marginaliser),
    Entry(MaxStar, "fold", stimuli.terms, units.max_star),
    Entry(MaxStar, "box_plus", stimuli.pairs, units.box_plus),
)
