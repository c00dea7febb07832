// The Wishbone peripheral as a shared library, for shared_library.py.
#include <cstdint>

#include "Vtop.h"

namespace {
struct Simulation {
    VerilatedContext context;
    Vtop top{&context};

    Simulation() { top.eval(); }  // the outputs are undefined until then

    void clock() {
        top.clk = 0;
        top.eval();
        top.clk = 1;
        top.eval();
    }
};
}  // namespace

extern "C" {
void* create() { return new Simulation; }

void destroy(Simulation* simulation) { delete simulation; }

// Reads into `words` or writes from them. Returns false if the bus does not answer.
bool transfer(Simulation* simulation, bool write, uint32_t address, uint32_t* words, uint32_t count) {
    Vtop& top = simulation->top;
    for (uint32_t index = 0; index < count; index++) {
        top.bus___05Fcyc = top.bus___05Fstb = 1;
        top.bus___05Fwe = write;
        top.bus___05Fadr = address + index;
        top.bus___05Fdat_w = words[index];
        top.eval();
        for (int waited = 0; !top.bus___05Fack; waited++) {
            if (waited == 9) return false;
            simulation->clock();
        }
        if (!write) words[index] = top.bus___05Fdat_r;
        simulation->clock();
        top.bus___05Fcyc = top.bus___05Fstb = 0;
    }
    return true;
}

void run_while_busy(Simulation* simulation, uint32_t most_clocks) {
    while (most_clocks-- && simulation->top.busy) simulation->clock();
}
}
