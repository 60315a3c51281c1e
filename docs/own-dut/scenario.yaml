scheme: sparse
description: The system for which `whiten` is built
codebook:
  modulation: bpsk
  signatures:
    - [1, 0, 1@60]
    - [0, 1, 1@60]
symbols: 8
decoder: {rule: max-log, iterations: 3}
snr_db: [4, 8]
seed: 1
formats:
  samples: s8.5
  noise_scale: u8.4
  white: s10.4 half-away symmetric
