"""The C configuration of scheme `nr`."""

import numpy as np

from nomafx.fixed.kernels.blocks import maxstar_config
from nomafx.fixed.kernels.bp import bp_config
from nomafx.fixed.kernels.lanes import Config, Field, Lanes
from nomafx.fixed.nr.demapper import QamDemapper
from nomafx.fixed.nr.receiver import NrReceiver
from nomafx.ref.nr.crc import Crc


def _crc_config(crc: Crc) -> Config:
    delays = crc.length - np.array(crc.powers[1:], np.int64)
    return {"length": crc.length, "terms": len(delays), **({"delay": delays} if crc.length else {})}


def _demapper_config(demapper: QamDemapper, lanes: Lanes) -> Config:
    formats, modulation, spacing = demapper.formats, demapper.modulation, demapper.spacing
    samples, gains, scale = (formats[k].input_peak for k in ("samples", "gains", "noise_scale"))
    matched, power, casts = samples * (2 // modulation.axes), spacing, dict[str, Field]()
    if demapper.fading:
        exact = 2 * gains * matched
        casts["matched"] = lanes.cast(demapper.matched, demapper.matched_fraction, exact)
        matched, power = demapper.matched.peak, demapper.power.peak
    if demapper.fading and demapper.has_power:
        exact = 2 * gains**2 * max(spacing, 1)
        casts["power"] = lanes.cast(demapper.power, demapper.power_fraction, exact)
    matched_up = demapper.fraction - demapper.matched.fraction
    power_up = (demapper.fraction - demapper.power.fraction) * demapper.has_power
    level = int(modulation.levels.max())
    cost = level * (matched << matched_up) + (level**2 - 1) // 2 * (max(power, 1) << power_up)
    distance, weight, metric = (formats[key] for key in ("distance", "weight", "metric"))
    return {
        **casts,
        "axes": modulation.axes,
        "axis_bits": modulation.axis_bits,
        "fading": demapper.fading,
        "level": modulation.levels,
        "spacing": spacing,
        "matched_up": matched_up,
        "power_up": power_up,
        "weight": lanes.scalar_cast(weight, demapper.weight_fraction, max(spacing, 1) * scale**2),
        "distance": lanes.cast(distance, demapper.fraction, 2 * cost),
        "metric": lanes.product(metric, demapper.metric_fraction, distance.peak, weight.peak),
        "maxstar": maxstar_config(demapper.maxstar, lanes),
        "llr": lanes.cast(
            formats["llr"], metric.fraction, metric.peak + demapper.maxstar.undershoot
        ),
    }


def nr_config(receiver: NrReceiver, lanes: Lanes) -> Config:
    system, formats, fraction = receiver.system, receiver.formats, receiver.sum_fraction
    segments, matching = system.segments, system.matching
    buffer, llr = formats["buffer"], formats["llr"]
    buffer_up, llr_up = fraction - buffer.fraction, fraction - llr.fraction
    lanes.hold((llr.input_peak << llr_up) * bool(llr_up))
    terms = lanes.shifted(buffer, buffer_up), llr.input_peak << llr_up
    return {
        "demaps": bool(receiver.demapper),
        "demapper": _demapper_config(receiver.demapper, lanes) if receiver.demapper else {},
        "recovery": {
            "symbol_bits": matching.symbol_bits,
            "size": matching.buffer,
            "first_filler": matching.fillers.start,
            "after_fillers": matching.fillers.stop,
            "buffer_up": buffer_up,
            "llr_up": llr_up,
            "buffer": lanes.cast_sum(buffer, fraction, *terms),
        },
        "bp": bp_config(receiver.bp, lanes),
        "crc": _crc_config(segments.crc),
        "block_crc": _crc_config(segments.block_crc),
        "stops_on_crc": receiver.choices.stops_on_crc,
        "transmissions": system.transmissions,
        "blocks": segments.blocks,
        "data_bits": segments.data_bits,
        "share": segments.share,
        "block_bits": segments.k,
        "systematic": segments.k + len(system.code.fillers),
        "first_column": matching.first_column,
        "coded_bits": matching.coded_bits,
        **{
            name: receiver.tables[name].values
            for name in ("block_length", "start", "scrambling")
            if name in receiver.tables
        },
        "filler": receiver.filler,
        "intrinsic": lanes.cast_sum(formats["intrinsic"], buffer.fraction, buffer.peak),
    }
