// The instructions that the steps of nx_mwrc_receiver give to nx_mwrc_processor.
`ifndef NX_MWRC_SVH
`define NX_MWRC_SVH

// The workspace has a row for each antenna, then one for each row of the triangle: at most 32.
// A row has four areas of complex words. In the first two, a position names the column of the
// user who is there at present, so columns are exchanged without moving a word.
`define NX_IN_MATRIX   3'd1  // by position: the channel, and the triangle
`define NX_IN_COPY     3'd2  // by position: their working copy, which takes the amplitudes
`define NX_IN_SAMPLES  3'd3  // by symbol: at most 1,024
`define NX_IN_RESIDUAL 3'd4  // one word: z of the CH order

// An address. NX_NOWHERE reads as zero, and is not written.
`define NX_ADDRESS_BITS 18
`define NX_AT(area, row, index) {area, 5'(row), 10'(index)}
`define NX_NOWHERE 18'd0

// An operation takes the words at x and y. It stores in the format of its target's area.
`define NX_OP_NONE       4'd0
`define NX_OP_PUT        4'd1   // the word at the processor's port `immediate`
`define NX_OP_COPY       4'd2   // x
`define NX_OP_WEIGH      4'd3   // store(x times the amplitude of its user)
`define NX_OP_PRODUCT    4'd4   // conj(x) y, exactly, at the processor's port `product`
`define NX_OP_ANGLE      4'd5   // finds the rotation that turns (x, y) into (norm, 0)
`define NX_OP_NORM       4'd6   // its norm
`define NX_OP_TURN_BASE  4'd7   // store(cos x + conj(sin) y)
`define NX_OP_TURN_CARRY 4'd8   // store(cos x - sin y)
`define NX_OP_START      4'd9   // sum = x, then store(sum)
`define NX_OP_SUBTRACT   4'd10  // sum = sum - y times the symbol of the decision, then store(sum)
`define NX_OP_SWAP       4'd11  // exchanges the users at the positions of x and y
`define NX_OP_UNSORT     4'd12  // user u goes to position u
`define NX_OP_SAVE       4'd13  // notes who is at each position
`define NX_OP_RESTORE    4'd14  // puts them back there

// An instruction. A decision is {Q, I}, with 1 for the symbol -1.
`define NX_INSTRUCTION_BITS 60
`define NX_DO_WITH(decision, op, target, x, y) {2'(decision), op, target, x, y}
`define NX_DO(op, target, x, y) {2'b00, op, target, x, y}
`define NX_DO_SWAP(a, b) {2'b00, `NX_OP_SWAP, `NX_NOWHERE, 8'd0, 10'(a), 8'd0, 10'(b)}
`define NX_DO_ONLY(op) {2'b00, op, 54'd0}
`define NX_NOTHING 60'd0

// The orders of Babai's decisions.
`define NX_NATURAL 0
`define NX_V_BLAST 1
`define NX_CH 2

`endif
