"""The C configuration of scheme `ldpc`."""

from nomafx.fixed.kernels.bp import bp_config
from nomafx.fixed.kernels.lanes import Config, Lanes
from nomafx.fixed.ldpc.receiver import LdpcReceiver


def ldpc_config(receiver: LdpcReceiver, lanes: Lanes) -> Config:
    return {
        "bp": bp_config(receiver.bp, lanes),
        "sent_bits": len(receiver.code.sent),
        "sent_bit": receiver.code.sent,
        "data_bits": receiver.code.k,
        "data_bit": receiver.code.information,
    }
