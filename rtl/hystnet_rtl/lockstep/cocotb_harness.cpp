// cocotb's own main program, with a quicker way to the ports than VPI. direct_ports.py calls these functions.
// Simulated time stands still in them, so a waveform would not show their clocks.
#include <cstdint>
#include <cstring>

#include "Vtop.h"
#include "verilated_syms.h"

namespace {
Vtop* engine;

struct KnownTop : Vtop {
    explicit KnownTop(const char* name) : Vtop(name) { engine = this; }
};
}  // namespace

#define Vtop KnownTop
#include "verilator.cpp"

// Where the model keeps a port, and in how many bytes. Null if there is no such port.
extern "C" void* hystnet_find_port(const char* name, uint64_t* bytes) {
    const VerilatedScope* top = Verilated::scopeFind("TOP");
    const VerilatedVar* port = top ? top->varFind(name) : nullptr;
    if (!port) return nullptr;
    *bytes = port->totalSize();
    return port->datap();
}

// After each clock, `count` ports are copied to `samples`, one after another.
extern "C" void hystnet_run_clocks(uint64_t clocks, uint64_t count, const void* const* ports, const uint64_t* bytes,
                                   uint8_t* samples) {
    while (clocks--) {
        engine->clk = 0;
        engine->eval();
        engine->clk = 1;
        engine->eval();
        for (uint64_t port = 0; port < count; samples += bytes[port++]) std::memcpy(samples, ports[port], bytes[port]);
    }
}
