version: 1
scheme: ldpc
description: The 16-bit layered offset min-sum decoder of AFF3CT
receivers: [bp]

# The code is a stand-in. For your own: code: {file: wimax.alist}
code:
  peg: {columns: 1008, rows: 504, degrees: [2, 2, 2, 3, 3, 3, 6]}

decoder:
  rule: min-sum
  schedule: layered
  iterations: 10
  early_stop: false
  offset: 0.5       # 2 raw steps
  zero_decides: 0   # the decision is the sign bit

snr_db: "1.5:0.25:2.75"
stop: {frame_errors: 100, max_frames: 100000}
target: {metric: fer, value: 1e-2}
seed: 1

formats:
  llr: s16.2
  v2c: s16.2 wrap
  c2v: s13.2        # saturates at 4095
  posterior: s16.2 wrap
