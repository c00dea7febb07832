// cocotb's own main program, with a way for a bench to run many clocks at once. tables/pins.py calls it.
#include <cstdint>

#include "Vtop.h"

namespace {
Vtop* engine;

struct KnownTop : Vtop {
    explicit KnownTop(const char* name) : Vtop(name) { engine = this; }
};
}  // namespace

#define Vtop KnownTop
#include "cocotb_main/verilator.cpp"

// Simulated time stands still, so a waveform would not show these.
extern "C" void hystnet_run_clocks(uint64_t clocks) {
    while (clocks--) {
        engine->clk = 0;
        engine->eval();
        engine->clk = 1;
        engine->eval();
    }
}
