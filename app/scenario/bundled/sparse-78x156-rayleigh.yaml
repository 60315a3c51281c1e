version: 1
scheme: sparse
description: 156 BPSK users on 78 resources, degrees (3, 6), Rayleigh fading
receivers: [mpa]

# A regular graph by progressive edge growth. Each resource deals its users the phases (16) of
# Qi et al., ordered or shuffled. `nomafx design` finds sizes for other loads and girths.
codebook:
  modulation: bpsk
  peg: {resources: 78, users: 156, user_degree: 3, girth: 8, phases: shuffled}
channel: rayleigh     # drawn anew for every edge and symbol; or awgn
symbols: 1            # for each user in a frame

decoder:
  rule: sum-product   # or max-log, which takes an offset and a scale
  schedule: flooding  # or layered
  iterations: 10

snr_db: "6:2:16"      # Eb/N0, as start:step:stop or as a list
stop: {frame_errors: 1000, max_frames: 200000}
target: {metric: ber, value: 1e-3}   # where `loss` reads the curves
seed: 1

# s9.5 is signed and 9 bits wide, 5 of them fractional. Modes may follow: s9.5 floor saturate.
# These come from `nomafx optimise`, with samples, noise_scale and white widened against an error
# floor. For another codebook or channel, delete them.
formats:
  samples: s9.5
  gains: s9.6
  noise_scale: u7.4
  codewords: s8.7
  white: s11.4
  residual: s7.3
  metric: u5.1
  v2f: u4.0
  f2v: u5.1
  soft: s8.2
