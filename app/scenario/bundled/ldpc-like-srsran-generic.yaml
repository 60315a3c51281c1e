version: 1
scheme: ldpc
description: The LDPC decoder of srsRAN Project, generic build
receivers: [bp]

# The code is a stand-in. For your own: code: {file: wimax.alist}
code:
  peg: {columns: 1008, rows: 504, degrees: [2, 2, 2, 3, 3, 3, 6]}

decoder:
  rule: min-sum
  schedule: layered
  iterations: 6
  early_stop: false
  correction: "(4 * m + 2) / 5"   # 0.8 m to the nearest step
  rebuild: v2c      # the new posterior is the clamped v2c plus the new c2v
  zero_decides: 1

snr_db: "1.5:0.5:3.5"
stop: {frame_errors: 100, max_frames: 100000}
target: {metric: fer, value: 1e-2}
seed: 1

formats:
  llr: s8.2 limit=64
  v2c: s8.2 limit=120
  c2v: s8.2 limit=120
  posterior: s8.2 sticky limit=120   # past 120 it is 127, which stands for infinity, and stays so
