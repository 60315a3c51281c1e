version: 1
scheme: idma
description: 4 sources and 1 XOR relay, rate 1/8, real Rayleigh block fading, after Zhou et al.
receivers: [netcc, netcc-bit, direct]

sources: 4
relays: 1             # they share the sources evenly; or list each one's: [[0, 1], [1, 2, 3]]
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
stop: {frame_errors: 1000, max_frames: 200000}
target: {metric: ber, value: 2e-3}   # where `loss` reads the curves
seed: 1

# s8.5 is signed and 8 bits wide, 5 of them fractional. Modes may follow: s8.5 floor saturate.
formats:
  samples: s8.4
  gains: s9.6
  noise_variance: u9.6
  power: u6.3
  prior: s6.2
  chip_mean: s7.5
  chip_variance: u6.6
  user_mean: s8.5
  user_variance: u9.6
  residual: s7.4
  variance: u9.6
  reciprocal: u5.5
  matched: s12.8
  extrinsic: s5.2
  c2v: s5.2
  bit_v2c: s7.2
  bit_c2v: s6.2
  posterior: s7.2
