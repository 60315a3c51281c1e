version: 1
scheme: sparse
description: 6 LDPC-coded QPSK users on 4 resources, Rayleigh fading, MPA and BP in turns
receivers: [mpa-bp]

# A row for each resource and a column for each user; 1@30 has magnitude 1 and phase 30 degrees.
# For an SCMA codebook: codebook: {file: CS1.cb}. The path is relative to this file.
codebook:
  modulation: qpsk
  signatures:
    - [1, 0, 1@30, 0, 1@60, 0]
    - [1, 0, 0, 1@30, 0, 1@60]
    - [0, 1, 1@30, 0, 0, 1@60]
    - [0, 1, 0, 1@30, 1@60, 0]
channel: rayleigh     # drawn anew for every edge and symbol; or awgn

# A frame is one codeword of every user. For your own matrix: code: {file: wimax.alist}.
code:
  peg: {columns: 256, rows: 128, degrees: 3}
interleave: true      # each user sends its bits in an order of its own

passes: 3             # of MPA and then BP; 1 has no feedback
decoder:              # MPA
  rule: sum-product   # or max-log, which takes an offset and a scale
  schedule: layered   # or flooding
  iterations: 2
bp:
  rule: sum-product   # or min-sum
  schedule: layered
  iterations: 8
  early_stop: true    # a user whose checks hold is finished, and known to the next pass

snr_db: "4:0.5:6"     # Eb/N0 of an information bit, as start:step:stop or as a list
stop: {frame_errors: 100, max_frames: 100000}
target: {metric: ber, value: 1e-3}   # where `loss` reads the curves
seed: 1

# s8.5 is signed and 8 bits wide, 5 of them fractional. Modes may follow: s8.5 floor saturate.
# These come from `nomafx optimise`, with noise_scale, white, c2v and posterior widened for the
# higher SNR that one pass needs. For another codebook or channel, delete them.
formats:
  samples: s8.5
  gains: s6.4
  noise_scale: u5.3
  codewords: s8.7
  white: s9.4
  residual: s7.4
  metric: u6.2
  v2f: u5.2
  f2v: u5.2
  llr: s6.2
  v2c: s6.2
  c2v: s6.2
  posterior: s8.2
  prior: s4.0
