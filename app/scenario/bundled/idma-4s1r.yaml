version: 1
scheme: idma
description: 4 sources and 1 XOR relay, rate 1/8, real Rayleigh block fading, after Zhou et al.
receivers: [netcc, netcc-bit, direct]

sources: 4
relays: 1             # share the sources evenly; or list each relay's own: [[0, 1], [1, 2, 3]]
relay_links: error-free   # or real: each relay runs the detector, and forwards its errors
bits: 64              # for each source in a frame; the paper has 5114
repetition: 8         # chips for each bit
mask: [0, 1]          # XORed onto the chips of a bit, over and over
interleaver_seed: 1
channel: real         # or complex
m: 1                  # Nakagami's, from 0.5; 1 is Rayleigh

decoder:
  rule: sum-product   # of the network decoder; or max-log, which takes an offset and a scale
  iterations: 10
reciprocal_index_bits: 4   # the reciprocal table has 2^4 entries

snr_db: "5:5:20"      # Eb/N0 with the relays' energy counted, as start:step:stop or as a list
stop: {frame_errors: 500, max_frames: 200000}
target: {metric: ber, value: 2e-3}   # where `loss` reads the curves
seed: 1

# s8.5 is signed and 8 bits wide, 5 of them fractional. Modes may follow: s8.5 floor saturate.
formats:
  samples: s10.5
  gains: s9.6
  noise_variance: u10.6
  power: u8.4
  prior: s6.2
  chip_mean: s8.6
  chip_variance: u7.6
  user_mean: s8.5
  user_variance: u10.6
  residual: s8.4
  variance: u10.6
  reciprocal: u5.5
  matched: s13.8
  extrinsic: s7.3
  c2v: s7.3
  bit_v2c: s8.2
  bit_c2v: s8.2
  posterior: s10.3
