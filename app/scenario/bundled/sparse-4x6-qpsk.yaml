version: 1
scheme: sparse
description: 6 QPSK users on 4 resources, phases searched for their minimum distance, AWGN
receivers: [mpa]

# A row for each resource and a column for each user; 1@30 has magnitude 1 and phase 30 degrees.
# For an SCMA codebook: codebook: {file: CS1.cb}. The path is relative to this file.
codebook:
  modulation: qpsk
  signatures:
    - [1, 0, 1@30, 0, 1@79, 0]
    - [1, 0, 0, 1@129.8, 0, 1@147.9]
    - [0, 1, 1@281.1, 0, 0, 1@43.9]
    - [0, 1, 0, 1@309.2, 1@288.1, 0]
channel: awgn         # or rayleigh
symbols: 16           # for each user in a frame

decoder:
  rule: sum-product   # or max-log, which takes an offset and a scale
  schedule: flooding  # or layered
  iterations: 10

snr_db: "6:2:12"      # Eb/N0, as start:step:stop or as a list
stop: {frame_errors: 1000, max_frames: 100000}
target: {metric: ber, value: 1e-3}   # where `loss` reads the curves
seed: 1

# s7.5 is signed and 7 bits wide, 5 of them fractional. Modes may follow: s7.5 floor saturate.
# These come from `nomafx optimise` on this system. For another codebook or channel, delete them.
formats:
  samples: s7.5
  noise_scale: u3.1
  codewords: s7.6
  white: s8.4
  residual: s7.4
  metric: u4.1
  v2f: u5.2
  f2v: u5.2
  soft: s8.2
