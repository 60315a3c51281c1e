version: 1
scheme: ncma
description: JU-CD, 2 BPSK users with gains 1.2 and 0.8, a 5G NR code with k = 256 and n = 512
# Also is-ncma, ip-ncma, ncma, sic, sic-gaussian and mud; and xor-cd, jcnc and xor-mud.
receivers: [jucd]

# Every user has this code. k and n choose the base graph and the lifting.
code:
  nr: {k: 256, n: 512}

gains: [1.2, 0.8]     # one for each user; 0.6-0.8j and 1@30 work too
modulation: bpsk      # or qpsk, with a codeword on each rail
channel: awgn         # or rayleigh: a new factor on each gain in every frame
phases: fixed         # or random for each user, and new in every frame or symbol
scramble: false       # true gives each user its own scrambler
# estimation: {pilots: 16}   # the receiver gets least-squares estimates, not the true gains

decoder:              # of JU-CD and of the binary decoders
  rule: sum-product   # or max-log, which takes an offset and a scale
  schedule: layered   # or flooding
  iterations: 15
  early_stop: true    # stop as soon as every check holds

snr_db: "1:0.5:3"     # 1/N0 for symbols of unit energy, as start:step:stop or as a list
stop: {frame_errors: 100, max_frames: 100000}
target: {metric: fer, value: 1e-2}   # where `loss` reads the curves
seed: 1

# s9.5 is signed and 9 bits wide, 5 of them fractional. Modes may follow: s9.5 floor saturate.
# These are the defaults for this system; `nomafx optimise` narrows them.
formats:
  samples: s9.5
  gains: s9.6
  noise_scale: u7.4
  white: s12.5
  residual: s8.4
  metric: u7.3
  joint_cost: u6.3    # keep its range below that of the messages: most parity bits lie in one check
  joint_v2c: u7.3
  joint_c2v: u7.3
  joint_posterior: u9.3   # a layered decoder needs two bits more than its messages
  marginal: s8.2
