// One copy of a block that Verilator has compiled on its own. shared_blocks.py writes the Verilog that calls this.
#include <cstdint>
#include <cstring>

// Model has the ports clk, inputs, held (the outputs that depend only on registers) and live (the other outputs).
template <class Model>
class SharedBlock {
    Model model{""};
    uint32_t held[sizeof(model.held) / sizeof(uint32_t)];  // as they were after the last clock
    bool is_settled = false;                               // it has been evaluated with these inputs and a low clock

    void evaluate(bool clk) {
        model.clk = clk;
        model.eval();
        is_settled = !clk;
    }

  public:
    SharedBlock() {
        evaluate(false);
        std::memcpy(held, model.held.data(), sizeof held);
    }

    void read(uint32_t* held_out) { std::memcpy(held_out, held, sizeof held); }

    void settle(const uint32_t* inputs, uint32_t* live) {
        if (!is_settled || std::memcmp(model.inputs.data(), inputs, sizeof model.inputs)) {
            std::memcpy(model.inputs.data(), inputs, sizeof model.inputs);
            evaluate(false);
            if (std::memcmp(held, model.held.data(), sizeof held))
                VL_FATAL_MT(__FILE__, __LINE__, "", "an output that shared_blocks lists as registered follows an input");
        }
        std::memcpy(live, model.live.data(), sizeof model.live);
    }

    void clock(uint32_t* held_out) {
        if (!is_settled) evaluate(false);
        evaluate(true);
        std::memcpy(held, model.held.data(), sizeof held);
        read(held_out);
    }
};

#define SHARED_BLOCK(name, Model)                                                                                   \
    using Block = SharedBlock<Model>;                                                                               \
    extern "C" {                                                                                                    \
    void* name##_new() { return new Block; }                                                                        \
    void name##_read(void* block, uint32_t* held) { static_cast<Block*>(block)->read(held); }                       \
    void name##_clock(void* block, uint32_t* held) { static_cast<Block*>(block)->clock(held); }                     \
    void name##_settle(void* block, const uint32_t* inputs, uint8_t, uint32_t* live) {                              \
        static_cast<Block*>(block)->settle(inputs, live);                                                           \
    }                                                                                                               \
    }
