// The host's UART, on the pins of a simulated device. Time is counted in the device's clocks.
#include <cstdint>
#include <deque>

class SerialLine {
  public:
    // Queues `given` bytes from `bytes`, runs `clocks` clocks, and puts what came back into `bytes`.
    // `clock` takes the level of the device's input, runs one clock, and returns the level of its output.
    template <typename Clock>
    uint32_t exchange(double clocks_per_bit, uint8_t* bytes, uint32_t given, uint32_t clocks, Clock clock) {
        for (uint32_t at = 0; at < given; at++) to_device.push_back({bytes[at], clocks_per_bit});
        uint32_t received = 0;
        for (; clocks--; now++) {
            drive();
            const int byte = sample(clock(level), clocks_per_bit);
            if (byte >= 0) bytes[received++] = byte;
        }
        return received;
    }

    bool is_quiet() const { return now - last_activity > 256; }

  private:
    // A byte keeps the rate at which it was written, as a real line would have sent it before the host changed rates.
    struct Byte {
        uint8_t value;
        double clocks_per_bit;
    };

    double now = 0;
    double last_activity = 0;

    std::deque<Byte> to_device;
    bool level = true;
    int sending = -1;  // start, data and stop bits that are left, lowest first
    double clocks_per_sent_bit = 0;
    double next_edge = 0;

    bool was_high = false;
    int bits_received = -1;
    int receiving = 0;
    double next_sample = 0;

    void drive() {
        if (sending > 0 || !to_device.empty()) last_activity = now;
        if (now < next_edge) return;
        if (sending <= 0) {
            if (to_device.empty()) {
                next_edge = now + 1;
                return;
            }
            sending = 0x200 | to_device.front().value << 1;
            clocks_per_sent_bit = to_device.front().clocks_per_bit;
            to_device.pop_front();
        }
        level = sending & 1;
        sending >>= 1;
        next_edge += clocks_per_sent_bit;
    }

    // Returns a byte when its stop bit has been sampled, and otherwise -1. A line that stays low starts no more bytes.
    int sample(bool high, double clocks_per_bit) {
        const bool fell = was_high && !high;
        was_high = high;
        if (bits_received < 0) {
            if (fell) {
                bits_received = receiving = 0;
                next_sample = now + 1.5 * clocks_per_bit - 0.5;
            }
            return -1;
        }
        last_activity = now;
        if (now < next_sample) return -1;
        next_sample += clocks_per_bit;
        if (bits_received < 8) {
            receiving |= high << bits_received++;
            return -1;
        }
        bits_received = -1;
        return high ? receiving : -1;
    }
};
