version: 1
scheme: ccd
description: 2 users of 9-QAM, 2 antennas, IRA code over GF(3), block Rayleigh fading
receivers: [ccd, parallel, onion, onion-ordered, idd, single-user]

code:
  q: 3                # a prime up to 13; each real stream is q-PAM
  ira:
    length: 1000
    rate: 3/4
    degrees: [3, 6]   # of the data symbols
    shares: [0.8, 0.2]
  seed: 1             # of the code, the cosets and the interleavers of idd
users: 2
antennas: 2
modulation: qam       # or pam, on a real channel
# For one fixed channel, give a row for each antenna: gains: [[0.23, 1.15], [0.98, 0.6-0.8j]]

psi: identity         # G_N R = psi: identity, ones, or the rows of a lower triangle
passes: 8             # of idd, between the detector and the decoders
decoder:
  rule: sum-product   # or max-log, which takes an offset and a scale
  schedule: flooding  # or layered
  iterations: 50

snr_db: "14:2:22"     # Es/sigma^2 of one real stream, as start:step:stop or as a list
stop: {frame_errors: 100, max_frames: 100000}
target: {metric: fer, value: 1e-2}   # where `loss` reads the curves
seed: 1

# s8.5 is signed and 8 bits wide, 5 of them fractional. Modes may follow: s8.5 floor saturate.
formats:
  samples: s11.7
  gains: s11.8
  noise_scale: u8.3
  white: s11.4
  residual: s7.4
  metric: u6.2
  app: u5.2
  v2c: u5.2
  c2v: u5.2
  posterior: u6.2
