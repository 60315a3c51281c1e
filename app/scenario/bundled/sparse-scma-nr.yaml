version: 1
scheme: sparse
description: SCMA, 6 users on 4 resources, a 5G NR code with k = 128 and n = 256, Rayleigh fading
receivers: [mpa-bp]

# A user sends one of (3, 1), (1, -3), (-1, 3) and (-3, -1), times 0.3, on its two resources.
# The users of a resource are 60 degrees apart. For your own codebook: codebook: {file: CS1.cb}.
codebook:
  codewords:
    graph: {columns: 6, rows: [[0, 2, 4], [0, 3, 5], [1, 2, 5], [1, 3, 4]]}   # each resource's users
    words:            # a row for each of those edges, and a column for each symbol
      - [0.9, 0.3, -0.3, -0.9]
      - [0.9@60, 0.3@60, 0.3@240, 0.9@240]
      - [0.9@120, 0.3@120, 0.3@300, 0.9@300]
      - [0.3, -0.9, 0.9, -0.3]
      - [0.9@60, 0.3@60, 0.3@240, 0.9@240]
      - [0.9@120, 0.3@120, 0.3@300, 0.9@300]
      - [0.9, 0.3, -0.3, -0.9]
      - [0.3@60, 0.9@240, 0.9@60, 0.3@240]
      - [0.3@120, 0.9@300, 0.9@120, 0.3@300]
      - [0.3, -0.9, 0.9, -0.3]
      - [0.3@60, 0.9@240, 0.9@60, 0.3@240]
      - [0.3@120, 0.9@300, 0.9@120, 0.3@300]
channel: rayleigh     # drawn anew for every edge and symbol; or awgn
# estimation: {pilots: 16}   # the receiver gets least-squares estimates, not the true gains

# A frame is one codeword of every user. k and n choose the base graph and the lifting.
code:
  nr: {k: 128, n: 256}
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

snr_db: "5:0.5:7"     # Eb/N0 of an information bit, as start:step:stop or as a list
stop: {frame_errors: 100, max_frames: 100000}
target: {metric: ber, value: 1e-3}   # where `loss` reads the curves
seed: 1

# s10.6 is signed and 10 bits wide, 6 of them fractional. Modes may follow: s10.6 floor saturate.
# These are the defaults, with one more fractional bit from white to f2v.
formats:
  samples: s10.6
  gains: s9.6
  noise_scale: u8.4
  codewords: s8.6
  white: s11.4
  residual: s8.4
  metric: u8.3
  v2f: u7.3
  f2v: u7.3
  llr: s6.2           # keep its range below that of c2v: most parity bits lie in one check only
  v2c: s7.2
  c2v: s7.2
  posterior: s9.2
  prior: s7.2
