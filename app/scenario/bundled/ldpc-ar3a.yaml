version: 1
scheme: ldpc
description: AR3A code, k = 1000, rate 1/2, BPSK over AWGN
receivers: [bp]

# For your own matrix: code: {file: wimax.alist}. The path is relative to this file; .qc works too.
code:
  ar3a: {k: 1000, rate: 1/2}

decoder:
  rule: sum-product   # or min-sum, which takes an offset and a scale
  schedule: layered   # or flooding
  iterations: 15
  early_stop: true    # stop as soon as every check holds

snr_db: "1:0.25:2"    # Eb/N0, as start:step:stop or as a list
stop: {frame_errors: 100, max_frames: 100000}
target: {metric: fer, value: 1e-2}   # where `loss` reads the curves
seed: 1

# s6.2 is signed and 6 bits wide, 2 of them fractional. Modes may follow: s6.2 floor saturate.
# These were found for this code by `nomafx optimise`; for another, leave them out or search again.
formats:
  llr: s4.1
  v2c: s6.2
  c2v: s6.2
  posterior: s7.2 symmetric
