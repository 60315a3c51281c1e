// Verilator's driver for a test bench `module tb (input clk)`: it turns the clock until $finish.
#include "Vtb.h"
#include "verilated.h"

int main(int argc, char **argv) {
    VerilatedContext context;
    context.randReset(2); // what is not reset starts with random bits
    context.randSeed(1);
    context.fatalOnError(false);
    context.commandArgs(argc, argv);
    Vtb tb{&context};
    for (tb.clk = 0; !context.gotFinish(); tb.clk = !tb.clk) {
        tb.eval();
        context.timeInc(1);
    }
    tb.final();
    return context.gotError();
}
