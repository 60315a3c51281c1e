"""The table of kernels: which C function runs each twin, and what configures it."""

from collections.abc import Callable, Mapping
from typing import Any, cast

from nomafx.fixed.blocks.bp import Bp
from nomafx.fixed.blocks.group_decoder import GroupDecoder
from nomafx.fixed.ccd.receiver import CcdReceiver
from nomafx.fixed.idma.receiver import IdmaReceiver
from nomafx.fixed.kernels import blocks, ccd, idma, ldpc, mwrc, ncma, nr, sparse
from nomafx.fixed.kernels.lanes import Config, Kernel, Lanes
from nomafx.fixed.ldpc.receiver import LdpcReceiver
from nomafx.fixed.mwrc import receiver as relay
from nomafx.fixed.ncma import receiver as shared_code
from nomafx.fixed.nr.receiver import NrReceiver
from nomafx.fixed.receiver import Receiver
from nomafx.fixed.sparse.coded import CodedReceiver
from nomafx.fixed.sparse.receiver import SparseReceiver

KERNELS: dict[type[Receiver], tuple[str, Callable[[Any, Lanes], Config]]] = {
    GroupDecoder: ("group_decoder", blocks.group_decoder_config),
    LdpcReceiver: ("ldpc", ldpc.ldpc_config),
    NrReceiver: ("nr", nr.nr_config),
    SparseReceiver: ("sparse", sparse.sparse_config),
    CodedReceiver: ("sparse_coded", sparse.coded_config),
    shared_code.ApartReceiver: ("ncma", ncma.apart_config),
    shared_code.SicReceiver: ("ncma", ncma.sic_config),
    shared_code.GaussianSicReceiver: ("ncma", ncma.gaussian_sic_config),
    shared_code.JointReceiver: ("ncma", ncma.joint_config),
    shared_code.SerialReceiver: ("ncma", ncma.serial_config),
    shared_code.ParallelReceiver: ("ncma", ncma.parallel_config),
    CcdReceiver: ("ccd", ccd.ccd_config),
    IdmaReceiver: ("idma", idma.idma_config),
    relay.SicReceiver: ("mwrc", mwrc.sic_config),
    relay.BabaiReceiver: ("mwrc", mwrc.babai_config),
    relay.SicBabaiReceiver: ("mwrc", mwrc.sic_babai_config),
    relay.MmseReceiver: ("mwrc", mwrc.mmse_config),
    relay.MlReceiver: ("mwrc", mwrc.ml_config),
}
"""Each function gives the `nx_<name>_config`, and notes every intermediate in the lanes."""


def kernel_of(receiver: Receiver) -> Kernel:
    """Refuses formats too wide to be exact."""
    (name, configure), lanes = KERNELS[type(receiver)], Lanes()
    for signal in receiver.signals:
        lanes.hold_word(signal.format)
    config = configure(receiver, lanes)
    decoders = [block.decoder for block in receiver.blocks if isinstance(block, Bp)]
    min_sum = name in ("ldpc", "nr") and all(each.rule == "max-log" for each in decoders)
    lifting = cast("Mapping[str, int]", config.get("lifting", {}))
    return Kernel(name, config, lanes.bits, lifting.get("z", 1), min_sum)
