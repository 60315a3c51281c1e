"""The C configuration of scheme `ldpc`."""

from nomafx.fixed.kernels.bp import bp_config
from nomafx.fixed.kernels.lanes import Config, Lanes
from nomafx.fixed.kernels.lifting import lifting_config
from nomafx.fixed.ldpc.receiver import LdpcReceiver


def ldpc_config(receiver: LdpcReceiver, lanes: Lanes) -> Config:
    return {
        "bp": bp_config(receiver.bp, lanes),
        "lifting": lifting_config(receiver.bp.graph, receiver.bp.decoder.layers),
        "sent_bits": len(receiver.code.sent),
        "sent_bit": receiver.code.sent,
        "data_bits": receiver.code.k,
        "data_bit": receiver.code.information,
    }
