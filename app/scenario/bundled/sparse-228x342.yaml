version: 1
scheme: sparse
description: 342 BPSK users on 228 resources, degrees (4, 6), AWGN
receivers: [mpa]

# A regular graph by progressive edge growth. Each resource deals its users the phases (16) of
# Qi et al., ordered or shuffled. `nomafx design` finds sizes for other loads and girths.
codebook:
  modulation: bpsk
  peg: {resources: 228, users: 342, user_degree: 4, girth: 8, phases: shuffled}
channel: awgn         # or rayleigh
symbols: 1            # for each user in a frame

decoder:
  rule: sum-product   # or max-log, which takes an offset and a scale
  schedule: flooding  # or layered
  iterations: 10

snr_db: "4:1:9"       # Eb/N0, as start:step:stop or as a list
stop: {frame_errors: 1000, max_frames: 100000}
target: {metric: ber, value: 1e-3}   # where `loss` reads the curves
seed: 1

# s7.4 is signed and 7 bits wide, 4 of them fractional. Modes may follow: s7.4 floor saturate.
# These come from `nomafx optimise` on sparse-48x80, at a loss of 0.05 dB so that they hold down to
# BER 1e-5. For another codebook or channel, delete them.
formats:
  samples: s7.4
  noise_scale: u4.2
  codewords: s7.6
  white: s8.4
  residual: s7.4
  metric: u5.1
  v2f: u5.1
  f2v: u5.1
  soft: s8.2
