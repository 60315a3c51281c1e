version: 1
scheme: sparse
description: 6 BPSK users on 4 resources, matrix (17) of Qi et al., AWGN
receivers: [mpa]

# A row for each resource and a column for each user; 1@30 has magnitude 1 and phase 30 degrees.
# For an SCMA codebook: codebook: {file: CS1.cb}. The path is relative to this file.
codebook:
  modulation: bpsk
  signatures:
    - [1, 0, 1@30, 0, 1@60, 0]
    - [1, 0, 0, 1@30, 0, 1@60]
    - [0, 1, 1@30, 0, 0, 1@60]
    - [0, 1, 0, 1@30, 1@60, 0]
channel: awgn         # or rayleigh
symbols: 16           # for each user in a frame

decoder:
  rule: sum-product   # or max-log, which takes an offset and a scale
  schedule: flooding  # or layered
  iterations: 10

snr_db: "4:2:10"      # Eb/N0, as start:step:stop or as a list
stop: {frame_errors: 1000, max_frames: 100000}
target: {metric: ber, value: 1e-3}   # where `loss` reads the curves
seed: 1

# s6.4 is signed and 6 bits wide, 4 of them fractional. Modes may follow: s6.4 floor saturate.
# These come from `nomafx optimise` on this system. For another codebook or channel, delete them.
formats:
  samples: s6.4
  noise_scale: u5.3
  codewords: s6.5
  white: s7.3
  residual: s6.3
  metric: u5.1
  v2f: u4.1
  f2v: u5.1
  soft: s8.2
