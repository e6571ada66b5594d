// Runs a Verilated module for online-arith. Reads a count of cycles and one input frame for each,
// and answers with as many output frames.
#include <cstdint>
#include <cstdio>
#include <cstring>
#include <vector>

#include "Vharness.h"
#include "verilated.h"

int main() {
    // Registers without an initial value start at random, as in silicon.
    Verilated::randReset(2);
    Verilated::randSeed(1);
    Vharness top;
    const size_t in = sizeof top.stimulus, out = sizeof top.response;
    std::vector<char> inputs, outputs;
    uint64_t cycles;
    while (fread(&cycles, sizeof cycles, 1, stdin) == 1) {
        inputs.resize(cycles * in);
        outputs.resize(cycles * out);
        if (fread(inputs.data(), in, cycles, stdin) != cycles) return 1;
        for (size_t cycle = 0; cycle < cycles; cycle++) {
            memcpy(&top.stimulus[0], &inputs[cycle * in], in);
            top.clk = 0;
            top.eval();
            memcpy(&outputs[cycle * out], &top.response[0], out);
            top.clk = 1;
            top.eval();
        }
        if (fwrite(outputs.data(), out, cycles, stdout) != cycles || fflush(stdout)) return 1;
    }
    return 0;
}
