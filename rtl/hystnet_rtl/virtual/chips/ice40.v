// The blocks of an iCE40.

// A block RAM of 256 rows of 16 bits. In mode m a word has every 2^m-th bit of a row, the address bits above the
// eighth say which, and it uses every 2^m-th data pin.
//
// A bit that is read while it is written is read as garbage. So is everything in the first 15 us.
// The STUCK pins are not on the chip: they hold one bit, by its row and column, at 0 or at 1.
module SB_RAM40_4K #(
    parameter READ_MODE = 0, parameter WRITE_MODE = 0,
    parameter [4095:0] INIT = 0,
    parameter SEED = 0, parameter MHZ = 1
) (
    input RCLK, RCLKE, RE, WCLK, WCLKE, WE,
    input [10:0] RADDR, WADDR,
    input [15:0] MASK, WDATA,
    input [11:0] STUCK_BIT,
    input STUCK_LOW, STUCK_HIGH,
    output reg [15:0] RDATA
);
    localparam [63:0] EVERY = {16'h0101, 16'h1111, 16'h5555, 16'hFFFF};
    localparam [15:0] READ_BITS = EVERY[16 * READ_MODE +: 16], WRITE_BITS = EVERY[16 * WRITE_MODE +: 16];
    localparam FIRST_READ_PIN = (2 ** READ_MODE - 1) / 2, FIRST_WRITE_PIN = (2 ** WRITE_MODE - 1) / 2;

    reg [15:0] rows [256];
    reg [63:0] noise = scrambled(SEED);
    reg [15:0] waking = 15 * MHZ;

    initial begin
        for (int row = 0; row < 256; row++) rows[row] = INIT[16 * row +: 16];
        RDATA = scrambled(~SEED);
    end

    // Both ports are in one process, as the two clocks are the same or one is tied off.
    always @(posedge RCLK or posedge WCLK) begin : access
        reg [15:0] written, unknown, row;
        reg [2:0] column;
        column = WADDR[10:8] % 2 ** WRITE_MODE;
        written = !(WCLK && WCLKE && WE) ? 0 : WRITE_MODE == 0 ? ~MASK : WRITE_BITS << column;
        if (waking != 0) waking <= waking - 1;

        if (RCLK && RCLKE && RE) begin
            row = rows[RADDR[7:0]];
            if ((STUCK_LOW || STUCK_HIGH) && STUCK_BIT[11:4] == RADDR[7:0]) row[STUCK_BIT[3:0]] = STUCK_HIGH;
            unknown = waking != 0 ? 16'hFFFF : RADDR[7:0] == WADDR[7:0] ? written : 0;
            if (unknown != 0) begin
                noise <= scrambled(noise);
                row = row & ~unknown | noise[15:0] & unknown;
            end
            RDATA <= (row >> RADDR[10:8] % 2 ** READ_MODE & READ_BITS) << FIRST_READ_PIN;
        end

        // Nothing outside this process reads the rows, so they can change at once.
        if (written != 0) rows[WADDR[7:0]] = rows[WADDR[7:0]] & ~written | WDATA >> FIRST_WRITE_PIN << column & written;
    end
endmodule

// The large RAM of an UltraPlus, with one port. Each bit of MASKWREN lets four bits be written.
//
// It begins full of garbage. Its output is garbage after a write, and whenever it is not fully awake.
// POWEROFF is low to switch it off; that it then forgets is not modelled.
module SB_SPRAM256KA #(parameter SEED = 0) (
    input CLOCK, CHIPSELECT, WREN, STANDBY, SLEEP, POWEROFF,
    input [13:0] ADDRESS,
    input [15:0] DATAIN,
    input [3:0] MASKWREN,
    output reg [15:0] DATAOUT
);
    reg [15:0] words [16384];
    reg [63:0] noise = scrambled(SEED);

    initial begin
        for (int at = 0; at < 16384; at++) words[at] = scrambled(SEED << 14 | at);
        DATAOUT = scrambled(~SEED);
    end

    wire awake = POWEROFF && !SLEEP && !STANDBY;
    wire [15:0] written = {{4{MASKWREN[3]}}, {4{MASKWREN[2]}}, {4{MASKWREN[1]}}, {4{MASKWREN[0]}}};

    always @(posedge CLOCK) begin
        if (!awake || CHIPSELECT && WREN) begin
            noise <= scrambled(noise);
            DATAOUT <= noise[15:0];
            if (awake) words[ADDRESS] <= words[ADDRESS] & ~written | DATAIN & written;
        end else if (CHIPSELECT) DATAOUT <= words[ADDRESS];
    end
endmodule

// The DSP block of an UltraPlus as one 16 x 16 multiplier, with an adder and an accumulator for each half of the result.
// ice40.py refuses the settings that are not here. A reset clears its registers at once.
module SB_MAC16 #(
    parameter A_REG = 0, parameter B_REG = 0, parameter C_REG = 0, parameter D_REG = 0,
    parameter A_SIGNED = 0, parameter B_SIGNED = 0,
    parameter PIPELINE_16x16_MULT_REG1 = 0, parameter PIPELINE_16x16_MULT_REG2 = 0,
    parameter TOPOUTPUT_SELECT = 0, parameter BOTOUTPUT_SELECT = 0,
    parameter TOPADDSUB_UPPERINPUT = 0, parameter BOTADDSUB_UPPERINPUT = 0,
    parameter TOPADDSUB_LOWERINPUT = 0, parameter BOTADDSUB_LOWERINPUT = 0,
    parameter TOPADDSUB_CARRYSELECT = 0, parameter BOTADDSUB_CARRYSELECT = 0
) (
    input CLK, CE,
    input [15:0] A, B, C, D,
    input AHOLD, BHOLD, CHOLD, DHOLD, IRSTTOP, IRSTBOT,
    input ADDSUBTOP, ADDSUBBOT, OLOADTOP, OLOADBOT, OHOLDTOP, OHOLDBOT, ORSTTOP, ORSTBOT,
    output [31:0] O,
    output CO
);
    reg [15:0] held_a = 0, held_b = 0, held_c = 0, held_d = 0, held_top = 0, held_bottom = 0;
    reg [31:0] first_stage = 0, second_stage = 0;

    wire [15:0] a = !A_REG ? A : IRSTTOP ? 0 : held_a, c = !C_REG ? C : IRSTTOP ? 0 : held_c;
    wire [15:0] b = !B_REG ? B : IRSTBOT ? 0 : held_b, d = !D_REG ? D : IRSTBOT ? 0 : held_d;
    wire [15:0] top = ORSTTOP ? 0 : held_top, bottom = ORSTBOT ? 0 : held_bottom;

    wire [31:0] fresh = {{16{A_SIGNED != 0 && a[15]}}, a} * {{16{B_SIGNED != 0 && b[15]}}, b};
    wire [31:0] staged = !PIPELINE_16x16_MULT_REG1 ? fresh : IRSTTOP || IRSTBOT ? 0 : first_stage;
    wire [31:0] product = !PIPELINE_16x16_MULT_REG2 ? staged : IRSTBOT ? 0 : second_stage;

    // The top bit is the carry of a sum, or the borrow of a difference.
    function automatic [16:0] combined(input [15:0] upper, input [15:0] lower, input carry, input subtract);
        return subtract ? {1'b0, upper} - lower - carry : {1'b0, upper} + lower + carry;
    endfunction

    wire [16:0] low = combined(
        BOTADDSUB_UPPERINPUT ? d : bottom, BOTADDSUB_LOWERINPUT ? product[15:0] : b, BOTADDSUB_CARRYSELECT, ADDSUBBOT
    );
    wire carry = TOPADDSUB_CARRYSELECT < 2 ? TOPADDSUB_CARRYSELECT : low[16] ^ (TOPADDSUB_CARRYSELECT == 3 && ADDSUBBOT);
    wire [16:0] high = combined(
        TOPADDSUB_UPPERINPUT ? c : top, TOPADDSUB_LOWERINPUT ? product[31:16] : a, carry, ADDSUBTOP
    );
    wire [15:0] next_top = OLOADTOP ? c : high[15:0], next_bottom = OLOADBOT ? d : low[15:0];

    always @(posedge CLK) begin
        if (CE) begin
            if (!AHOLD) held_a <= A;
            if (!BHOLD) held_b <= B;
            if (!CHOLD) held_c <= C;
            if (!DHOLD) held_d <= D;
            if (!OHOLDTOP) held_top <= next_top;
            if (!OHOLDBOT) held_bottom <= next_bottom;
            first_stage <= fresh;
            second_stage <= staged;
        end
        if (IRSTTOP) {held_a, held_c, first_stage} <= 0;
        if (IRSTBOT) {held_b, held_d, first_stage, second_stage} <= 0;
        if (ORSTTOP) held_top <= 0;
        if (ORSTBOT) held_bottom <= 0;
    end

    assign O[31:16] = TOPOUTPUT_SELECT == 0 ? next_top : TOPOUTPUT_SELECT == 1 ? top : product[31:16];
    assign O[15:0] = BOTOUTPUT_SELECT == 0 ? next_bottom : BOTOUTPUT_SELECT == 1 ? bottom : product[15:0];
    assign CO = high[16] ^ ADDSUBTOP;
endmodule
