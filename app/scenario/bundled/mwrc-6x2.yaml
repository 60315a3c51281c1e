version: 1
scheme: mwrc
description: 6 BPSK users and a relay with 2 antennas, Fig. 6 of Li et al., Rayleigh fading
receivers: [sic-babai, sic, babai, babai-wl, mmse, ml]   # also sphere, on the engine ref only

users: 6
antennas: 2
modulation: bpsk      # or qpsk
symbols: 8            # for each user in a frame, which is one draw of the channel

# full, ladder, max-min or sum, by receiver. Those not named here send at full power.
power: {sic-babai: max-min, sic: ladder}
order: ch             # of Babai's decisions; or v-blast, or natural
regularisation: 1     # lambda / sigma^2

# To count errors at the users, after the broadcast, and not at the relay:
# exchange: {pairing: star, downlink: rayleigh}

snr_db: "0:5:30"      # P_T / sigma^2, as start:step:stop or as a list
stop: {frame_errors: 4000, max_frames: 100000}
target: {metric: ber, value: 1e-2}   # where `loss` reads the curves
seed: 1

# s8.5 is signed and 8 bits wide, 5 of them fractional. Modes may follow: s8.5 floor saturate.
formats:
  samples: s15.11
  gains: s14.11
  amplitudes: u10.10
  noise_level: u12.11
  matrix: s13.10
  vector: s15.11
  rotation: s12.11
  residual: s14.11
  estimate: s10.7     # mmse only
  metric: u16.11      # ml only
  soft: s12.11        # ml only
