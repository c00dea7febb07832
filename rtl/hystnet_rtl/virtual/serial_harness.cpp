// The serial device as a shared library, with the host's UART on its pins, for board.py.
#include <cstdint>

#include "Vtop.h"
#include "serial_line.h"

namespace {
struct Simulation {
    VerilatedContext context;
    Vtop top{&context};
    SerialLine line;
};
}  // namespace

extern "C" {
void* create() {
    auto* simulation = new Simulation;
    simulation->top.rx = 1;
    simulation->top.eval();  // the outputs are undefined until then
    return simulation;
}

void destroy(Simulation* simulation) { delete simulation; }

uint32_t exchange(Simulation* simulation, double clocks_per_bit, uint8_t* bytes, uint32_t given, uint32_t clocks) {
    Vtop& top = simulation->top;
    return simulation->line.exchange(clocks_per_bit, bytes, given, clocks, [&](bool rx) {
        top.rx = rx;
        top.clk = 0;
        top.eval();
        top.clk = 1;
        top.eval();
        return top.tx;
    });
}

// Nothing more will happen without input.
bool at_rest(Simulation* simulation) {
    return !simulation->top.busy && !simulation->top.serving && simulation->line.is_quiet();
}
}
