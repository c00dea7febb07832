// The blocks of an ECP5.

// A block RAM with two ports on one clock, and without its output registers. It is kept as 512 rows of four bytes
// of 9 bits. Widths below 9 leave out the top bit of each byte. At a width of 36, port A only writes and port B only
// reads, and each uses the data pins of both.
//
// A bit that one port writes while the other reads it is read as garbage. One that both write becomes garbage.
module DP16KD #(
    parameter DATA_WIDTH_A = 18, parameter DATA_WIDTH_B = 18,
    parameter [127:0] WRITEMODE_A = "NORMAL", parameter [127:0] WRITEMODE_B = "NORMAL",
    parameter CSDECODE_A = 0, parameter CSDECODE_B = 0,
    parameter [39:0] RESETMODE = "SYNC",
    parameter [20479:0] INIT = 0,  // 18 bits in every 20
    parameter SEED = 0
) (
    input CLKA, CEA, WEA, RSTA, CLKB, CEB, WEB, RSTB,
    input [2:0] CSA, CSB,
    input [13:0] ADA, ADB,
    input [17:0] DIA, DIB,
    output [17:0] DOA, DOB
);
    reg [35:0] rows [512];
    reg [35:0] read_a = 0, read_b = 0;
    reg [63:0] noise_a = scrambled(2 * SEED), noise_b = scrambled(2 * SEED + 1);

    initial for (int row = 0; row < 512; row++) rows[row] = {INIT[40 * row + 20 +: 18], INIT[40 * row +: 18]};

    // Where in its row a word begins.
    function automatic [5:0] offset(input int width, input [13:0] address);
        if (width >= 9) return 9 * (address[4:3] & ~(width / 9 - 1));
        return 9 * address[4:3] + (address[2:0] & ~(width - 1));
    endfunction

    // The bits of its row that a write changes. The low address pins of a wide port enable its bytes.
    function automatic [35:0] written(input int width, input [13:0] address);
        reg [35:0] bytes;
        bytes = {{9{address[3]}}, {9{address[2]}}, {9{address[1]}}, {9{address[0]}}};
        return ((width >= 18 ? bytes : ~36'd0) & ~(~36'd0 << width)) << offset(width, address);
    endfunction

    function automatic [35:0] merged(input [35:0] old, input [35:0] mask, input [35:0] fresh);
        return old & ~mask | fresh & mask;
    endfunction

    wire on_a = CEA && CSA == CSDECODE_A, on_b = CEB && CSB == CSDECODE_B;
    wire writes_a = on_a && WEA, writes_b = on_b && WEB && DATA_WIDTH_B != 36;
    wire same_row = ADA[13:5] == ADB[13:5];

    // Both ports are in one process, as the two clocks are the same or one is tied off.
    always @(posedge CLKA or posedge CLKB) begin : access
        reg [35:0] mask_a, mask_b, data_a, data_b, row;
        mask_a = 0;
        mask_b = 0;
        data_a = 0;
        data_b = 0;
        if (writes_a && CLKA) begin
            mask_a = written(DATA_WIDTH_A, ADA);
            data_a = {DIB, DIA} << offset(DATA_WIDTH_A, ADA);
        end
        if (writes_b && CLKB) begin
            mask_b = written(DATA_WIDTH_B, ADB);
            data_b = {18'd0, DIB} << offset(DATA_WIDTH_B, ADB);
        end

        if (RSTA) read_a <= 0;
        else if (CLKA && on_a && DATA_WIDTH_A != 36 && !(WEA && WRITEMODE_A == "NORMAL")) begin
            row = rows[ADA[13:5]];
            if (WRITEMODE_A == "WRITETHROUGH") row = merged(row, mask_a, data_a);
            if (mask_b != 0 && same_row) begin
                noise_a <= scrambled(noise_a);
                row = merged(row, mask_b, noise_a);
            end
            read_a <= row >> offset(DATA_WIDTH_A, ADA) & ~(~36'd0 << DATA_WIDTH_A);
        end

        if (RSTB) read_b <= 0;
        else if (CLKB && on_b && !(writes_b && WRITEMODE_B == "NORMAL")) begin
            row = rows[ADB[13:5]];
            if (WRITEMODE_B == "WRITETHROUGH") row = merged(row, mask_b, data_b);
            if (mask_a != 0 && same_row) begin
                noise_b <= scrambled(noise_b);
                row = merged(row, mask_a, noise_b);
            end
            read_b <= row >> offset(DATA_WIDTH_B, ADB) & ~(~36'd0 << DATA_WIDTH_B);
        end

        // Nothing outside this process reads the rows, so they can change at once.
        if (mask_a != 0) rows[ADA[13:5]] = merged(rows[ADA[13:5]], mask_a, data_a);
        if (mask_b != 0) begin
            if (same_row) data_b = merged(data_b, mask_a, scrambled(noise_a ^ rows[ADB[13:5]]));
            rows[ADB[13:5]] = merged(rows[ADB[13:5]], mask_b, data_b);
        end
    end

    wire [35:0] out_a = RSTA && RESETMODE == "ASYNC" ? 0 : read_a, out_b = RSTB && RESETMODE == "ASYNC" ? 0 : read_b;
    assign DOA = DATA_WIDTH_B == 36 ? out_b[17:0] : out_a[17:0];
    assign DOB = DATA_WIDTH_B == 36 ? out_b[35:18] : out_b[17:0];
endmodule

// A multiplier without its registers. The shift inputs from its neighbour are not modelled, and give garbage.
module MULT18X18D #(parameter SEED = 0) (
    input [17:0] A, B,
    input SIGNEDA, SIGNEDB, SOURCEA, SOURCEB,
    output [35:0] P
);
    wire [35:0] a = {{18{SIGNEDA & A[17]}}, A}, b = {{18{SIGNEDB & B[17]}}, B};
    assign P = SOURCEA || SOURCEB ? scrambled(SEED) : a * b;
endmodule
