"""Remakes the table of docs/estimation.md: `python benchmarks/estimation.py`."""

import tables

import nomafx

ESTIMATES = {
    "known": None,
    "16 pilots": {"pilots": 16},
    "4 pilots": {"pilots": 4},
    "1 pilot": {"pilots": 1},
    "variance 0.01": {"variance": 0.01},
}
AMPLE = {
    "samples": "s13.9",
    "noise_scale": "u9.5",
    "codewords": "s10.8",
    "white": "s15.7",
    "residual": "s12.6",
    "metric": "u12.4",
    "v2f": "u11.4",
    "f2v": "u11.4",
    "soft": "s12.4",
}
FORMATS = {
    **{word: AMPLE | {"gains": word} for word in ("s5.2", "s6.3", "s7.4", "s8.5", "s9.6")},
    "all defaults": {},
}


def bits():
    """The SNR that float needs with each estimate, and the loss with each format of `gains`."""
    execution = nomafx.Execution(workers=tables.options.workers)
    system = {
        "channel": "rayleigh",
        "formats": {},
        "decoder.iterations": 4,
        "symbols": 4,
        "snr_db": "8:2:20",
        "target.value": 1e-2,
        "stop.frame_errors": tables.count(4000, 20),
    }
    for label, estimation in ESTIMATES.items():
        scenario = nomafx.load_scenario("sparse-4x6-qpsk", system | {"estimation": estimation})
        study = nomafx.sweep(scenario, "formats", list(FORMATS.values()), execution=execution)
        first = study.losses[0]
        print(f"{label}: float at {first.snr_db['float']:.2f} dB, {first.frames:,} frames")
        for name, loss in zip(FORMATS, study.losses, strict=True):
            if loss.quantisation_ci is None:
                print(f"  {name}: {loss.note}", flush=True)
            else:
                low, high = loss.quantisation_ci
                print(f"  {name}: {loss.quantisation_db:.2f} [{low:.2f}, {high:.2f}]", flush=True)


if __name__ == "__main__":
    tables.main(tables.parser(__doc__), {"bits": bits})
