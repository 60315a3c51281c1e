version: 1
scheme: ncma
description: 3 BPSK users with gains 1.3, 1.2 and 1.1, AR3A code, k = 1000, rate 0.4
# Also ip-ncma and sic-gaussian; and xor-cd, jcnc and xor-mud, which decide the XOR of the data.
receivers: [jucd, is-ncma, ncma, sic, mud]

# Every user has this code. For your own matrix: code: {file: wimax.alist}.
code:
  ar3a: {k: 1000, rate: 0.4}

gains: [1.3, 1.2, 1.1]   # one for each user; 0.6-0.8j and 1@30 work too
modulation: bpsk      # or qpsk, with a codeword on each rail
channel: awgn         # or rayleigh: a new factor on each gain in every frame
phases: fixed         # or random for each user, and new in every frame or symbol
scramble: false       # true gives each user its own scrambler

decoder:              # of JU-CD and of the binary decoders
  rule: sum-product   # or max-log, which takes an offset and a scale
  schedule: flooding  # or layered
  iterations: 30
  early_stop: true    # stop as soon as every check holds

snr_db: "7:0.5:8.5"   # 1/N0 for symbols of unit energy, as start:step:stop or as a list
stop: {frame_errors: 100, max_frames: 20000}
target: {metric: worst_user_ber, value: 1e-3}   # where `loss` reads the curves
seed: 1

# s8.5 is signed and 8 bits wide, 5 of them fractional. Modes may follow: s8.5 floor saturate.
formats:
  samples: s8.5
  gains: s8.6
  noise_scale: u7.4
  white: s11.5
  residual: s8.4
  metric: u7.3
  weight: u14.11      # this and filter: sic-gaussian only
  filter: s12.6
  joint_cost: u6.3    # keep its range below that of the messages
  joint_v2c: u7.3
  joint_c2v: u7.3
  joint_posterior: u8.3
  marginal: s8.2
  llr: s6.2           # keep its range below that of c2v
  v2c: s7.2
  c2v: s7.2
  posterior: s8.2
  soft: s8.2          # ip-ncma only
