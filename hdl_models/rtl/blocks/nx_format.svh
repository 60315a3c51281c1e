// A number format packed into one 64-bit parameter.
`ifndef NX_FORMAT_SVH
`define NX_FORMAT_SVH

`define NX_UNSIGNED 0
`define NX_SIGNED 1

`define NX_FLOOR 0
`define NX_TOWARD_ZERO 1
`define NX_HALF_UP 2
`define NX_HALF_EVEN 3
`define NX_HALF_AWAY 4
`define NX_CEIL 5

`define NX_SATURATE 0
`define NX_SYMMETRIC 1
`define NX_WRAP 2
`define NX_STICKY 3

`define NX_FORMAT(sign, width, fraction, rounding, overflow) \
  (64'((((((fraction) + 32) * 4 + (overflow)) * 8 + (rounding)) * 2 + (sign)) * 64 + (width)))

// A format whose finite values end `below` steps above its lowest code, and `above` below its highest.
`define NX_LIMITED(format, below, above) \
  ((format) + ((below) + 64'sd4194304 * (above)) * 64'sd262144)

`define NX_WIDTH(format) (32'((format) % 64))
`define NX_IS_SIGNED(format) (32'((format) / 64 % 2))
`define NX_ROUNDING(format) (32'((format) / 128 % 8))
`define NX_OVERFLOW(format) (32'((format) / 1024 % 4))
`define NX_FRACTION(format) (32'((format) / 4096 % 64 - 32))

// The highest code of a word, and the ends of its finite values.
`define NX_HIGH(format) ((64'sd1 <<< (`NX_WIDTH(format) - `NX_IS_SIGNED(format))) - 1)
`define NX_TOP(format) (`NX_HIGH(format) - ((format) >>> 40))
`define NX_LOW(format) \
  (`NX_IS_SIGNED(format) == 0 ? 0 : \
   (format) / 262144 % 4194304 - `NX_HIGH(format) - (`NX_OVERFLOW(format) == `NX_SYMMETRIC ? 0 : 1))

// The parameters' placeholders: s8.2 and u8.2.
`define NX_ANY_SIGNED `NX_FORMAT(`NX_SIGNED, 8, 2, `NX_HALF_AWAY, `NX_SYMMETRIC)
`define NX_ANY_UNSIGNED `NX_FORMAT(`NX_UNSIGNED, 8, 2, `NX_HALF_AWAY, `NX_SATURATE)

`define NX_MAX(a, b) ((a) > (b) ? (a) : (b))

// The bits of an index from 0 to count - 1.
`define NX_INDEX(count) ((count) > 1 ? $clog2(count) : 1)

// An unsigned word of up to 31 bits as an int, to meet parameters in an index or a comparison.
`define NX_INT(word) $signed(32'(word))

// The bit that a two's-complement LLR decides. `word` is a name, and the others are int parameters.
`define NX_DECIDE(word, width, zero_decides, inverted) \
  (word == '0 ? zero_decides != 0 : word[width-1] != (inverted != 0))

// Declares a wire that is left unread on purpose. Its name must start with `unused`.
`define NX_UNUSED (* maybe_unused *) wire

`endif
