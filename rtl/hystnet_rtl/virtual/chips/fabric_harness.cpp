// A chip's truth tables around its Verilated blocks, for simulation.py, which says how the nodes are numbered.
// A table is looked at only when one of its inputs has changed. In most clocks few have.
#include <algorithm>
#include <cstdint>
#include <vector>

#include "Vtop.h"
#include "serial_line.h"

namespace {
constexpr uint32_t INPUT_BYTES = sizeof(Vtop::inputs), OUTPUT_WORDS = sizeof(Vtop::outputs) / 8;
constexpr int MOST_PASSES = 64;  // between tables and blocks; only a loop without a register needs more

// Tells when a chip has come back to a state that it was in, so that it will only go round in circles.
// Some idle engines keep a counter running, so waiting for no change at all would not do.
class Repetition {
  public:
    bool found = false;

    void note_flip(uint32_t node) {
        const uint64_t key = (node + 1) * 0x9E3779B97F4A7C15;
        state ^= (key ^ key >> 29) * 0xD6E8FEB86659FD93;
    }

    void note_clock(bool disturbed) {
        found = !disturbed && (found || (++age >= LEAST_AGE && state == earlier));
        if (disturbed || age >= span) {
            span = disturbed ? 2 * LEAST_AGE : std::min(2 * span, LONGEST_SPAN);
            earlier = state;
            age = 0;
        }
    }

  private:
    static constexpr uint32_t LEAST_AGE = 64;  // longer than the pipeline inside any block, which is not seen
    static constexpr uint32_t LONGEST_SPAN = 1 << 16;
    uint64_t state = 0, earlier = 0;  // hashes of the registers and the blocks' outputs
    uint32_t age = 0, span = 2 * LEAST_AGE;
};

struct Simulation {
    VerilatedContext context;
    Vtop blocks{&context};
    SerialLine line;
    uint32_t rx = 0, tx = 0;
    Repetition repetition;

    uint32_t first_register = 0, first_output = 0;
    std::vector<uint64_t> tables;
    std::vector<uint32_t> starts, readers;  // node n feeds the bits readers[starts[n]...starts[n + 1]] of `gathered`
    std::vector<uint8_t> values, gathered;
    std::vector<uint64_t> stale;  // a bit for each byte of `gathered`
    std::vector<uint32_t> flipping;
    uint64_t outputs[OUTPUT_WORDS] = {};

    void flip(uint32_t node) {
        uint8_t* __restrict bytes = gathered.data();
        uint64_t* __restrict marks = stale.data();
        for (const uint32_t *bit = readers.data() + starts[node], *end = readers.data() + starts[node + 1]; bit < end;) {
            const uint32_t at = *bit++;
            bytes[at / 8] ^= 1 << at % 8;
            marks[at / 8 / 64] |= uint64_t{1} << at / 8 % 64;
        }
        values[node] ^= 1;
        if (node >= first_register) repetition.note_flip(node);
    }

    void set(uint32_t node, bool value) {
        if (values[node] != value) flip(node);
    }

    bool looked_up(uint32_t node) const { return tables[node] >> gathered[node] & 1; }

    // `visit` may make later bytes stale, and those are visited too.
    template <typename Visit>
    void for_stale(uint32_t first, uint32_t end, Visit visit) {
        for (uint64_t *word = stale.data() + first / 64; first < end; first += 64, word++) {
            while (*word) {
                const uint32_t at = first + __builtin_ctzll(*word);
                *word &= *word - 1;
                visit(at);
            }
        }
    }

    // Returns whether an output changed.
    bool run_blocks(bool clock) {
        blocks.clock = clock;
        blocks.eval();
        bool changed = false;
        for (uint32_t word = 0; word < OUTPUT_WORDS; word++) {
            for (uint64_t bits = outputs[word] ^ blocks.outputs[word]; bits; bits &= bits - 1) {
                flip(first_output + 64 * word + __builtin_ctzll(bits));
                changed = true;
            }
            outputs[word] = blocks.outputs[word];
        }
        return changed;
    }

    void settle() {
        int passes = 0;
        do {
            for_stale(0, first_register, [&](uint32_t node) { set(node, looked_up(node)); });
            for_stale(first_output, first_output + INPUT_BYTES, [&](uint32_t at) {
                const uint32_t byte = at - first_output, shift = 8 * (byte % 8);
                auto& word = blocks.inputs[byte / 8];
                word = (word & ~(uint64_t{0xFF} << shift)) | uint64_t{gathered[at]} << shift;
            });
        } while (run_blocks(false) && ++passes < MOST_PASSES);
    }

    // All registers and blocks see the values from before the edge.
    void edge() {
        uint32_t count = 0;
        for_stale(first_register, first_output, [&](uint32_t node) {
            flipping[count] = node;
            count += looked_up(node) != values[node];
        });
        run_blocks(true);
        while (count) flip(flipping[--count]);
    }
};
}  // namespace

extern "C" {
void* create() { return new Simulation; }

void destroy(Simulation* simulation) { delete simulation; }

void configure(Simulation* simulation, uint32_t first_register, uint32_t first_output, uint32_t nodes,
               const uint64_t* tables, const uint32_t* starts, const uint32_t* readers) {
    simulation->first_register = first_register;
    simulation->first_output = first_output;
    simulation->tables.assign(tables, tables + first_output);
    simulation->starts.assign(starts, starts + nodes + 1);
    simulation->readers.assign(readers, readers + starts[nodes]);
    simulation->values.assign(nodes, 0);
    simulation->gathered.assign(first_output + INPUT_BYTES, 0);
    simulation->flipping.assign(first_output - first_register + 1, 0);
    simulation->stale.assign(first_output / 64, ~uint64_t{0});
    simulation->stale.resize((first_output + INPUT_BYTES) / 64 + 1, 0);
}

void set_node(Simulation* simulation, uint32_t node, int value) { simulation->set(node, value); }

int get_node(Simulation* simulation, uint32_t node) {
    simulation->settle();
    return simulation->values[node];
}

void run(Simulation* simulation, uint32_t clocks) {
    while (clocks--) {
        simulation->settle();
        simulation->edge();
    }
}

void attach_line(Simulation* simulation, uint32_t rx, uint32_t tx) {
    simulation->rx = rx;
    simulation->tx = tx;
}

uint32_t exchange(Simulation* simulation, double clocks_per_bit, uint8_t* bytes, uint32_t given, uint32_t clocks) {
    return simulation->line.exchange(clocks_per_bit, bytes, given, clocks, [&](bool rx) {
        simulation->set(simulation->rx, rx);
        simulation->settle();
        const bool tx = simulation->values[simulation->tx];
        simulation->edge();
        simulation->repetition.note_clock(!simulation->line.is_quiet());
        return tx;
    });
}

// Nothing more will happen without input.
bool at_rest(Simulation* simulation) { return simulation->repetition.found; }
}
