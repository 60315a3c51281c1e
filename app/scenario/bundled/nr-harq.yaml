version: 1
scheme: nr
description: 5G NR HARQ, four transmissions of 16-QAM into a limited buffer, over Rayleigh fading
receivers: [demap-bp]   # or bp, which starts from LLRs

transport_block: 184    # A
rate: 658/1024          # the target rate, which picks the base graph
coded_bits: 288         # G, of one transmission
modulation: 16qam
rv: [0, 2, 3, 1]        # one for each transmission
buffer: 650             # Ncb, of 1300; version 1 then starts inside the filler bits
channel: rayleigh       # for gains with an error, add estimation: {pilots: 8}
demapper: max-log       # or exact

decoder:
  rule: min-sum
  offset: 0.25
  schedule: layered
  iterations: 10
  stop_on: crc          # or syndrome

snr_db: [-2, -1, 0, 2, 4, 7]   # Eb/N0 of one transmission
stop: {frame_errors: 100, max_frames: 100000}
target: {metric: fer, value: 1e-2}   # after the last transmission
seed: 1

# The formats ahead of these have defaults that follow the modulation.
formats:
  llr: s7.3
  buffer: s8.3
  intrinsic: s7.3
  v2c: s8.3
  c2v: s8.3
  posterior: s10.3
