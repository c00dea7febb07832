// Runs an array engine's clock with no bench around it, for simulation.py.
#include <chrono>
#include <cstring>

#include "Vtop.h"

// `demand` has the bytes of that port. The job must have no valid plan; if the run ends all the same, this returns 0.
extern "C" double clocks_per_second(int channels, const char* demand) {
    Vtop engine;
    auto clock = [&] {
        for (int level : {0, 1}) {
            engine.clk = level;
            engine.eval();
        }
    };
    std::memcpy(&engine.demand, demand, sizeof engine.demand);
    engine.channels = channels;
    engine.max_steps = UINT32_MAX;
    engine.start = 1;
    clock();
    engine.start = 0;
    while (engine.busy && !engine.steps) clock();

    const auto began = std::chrono::steady_clock::now();
    double clocks = 0, seconds = 0;
    for (; seconds < 2; seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count())
        for (int at = 0; at < 100; at++, clocks++) clock();
    return engine.busy ? clocks / seconds : 0;
}
