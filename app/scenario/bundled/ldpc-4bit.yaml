version: 1
scheme: ldpc
description: Min-sum with 4-bit LLRs and 4-bit messages, on a (3, 6) code of 576 bits
receivers: [bp]

# For your own matrix: code: {file: wimax.alist}. Then search again, with `nomafx optimise --tune`.
code:
  peg: {columns: 576, rows: 288, degrees: [3]}

# The gain, the scale and the levels were found for this code by `nomafx optimise`.
decoder:
  rule: min-sum
  schedule: layered
  iterations: 10
  scale: 0.8125
  gain: 0.53125   # ahead of the converter, so that a step of llr is an LLR of 0.94

snr_db: "2:0.5:4"
stop: {frame_errors: 100, max_frames: 100000}
target: {metric: fer, value: 1e-2}
seed: 1

# A message is a sign and the index of one of 8 levels, which count in quarters.
formats:
  llr: s4.1
  v2c: s4.2 levels=1,4,6,9,11,14,16,18
  c2v: s4.2 levels=1,3,5,7,9,11,13,15
  posterior: s8.2 symmetric
