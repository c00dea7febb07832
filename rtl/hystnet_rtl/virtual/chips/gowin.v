// The blocks of a Gowin GW1N or GW2A.

// A block RAM that port A writes and port B reads, at one width and without its output register. It is kept as 512
// rows, of 36 bits or, below a width of 9, of 32.
//
// A word that is read while it is written comes out as garbage. So do two things that the data sheet allows but
// Apycula's tests on boards found broken: the output of a narrow RAM while CEB is low, and a write of only some bytes.
module SDP #(parameter WIDTH = 36, parameter [18431:0] INIT = 0, parameter SEED = 0) (
    input CLKA, CEA, CLKB, CEB, RESETB,
    input [2:0] BLKSELA, BLKSELB,
    input [13:0] ADA, ADB,
    input [35:0] DI,
    output [35:0] DO
);
    localparam ROW_BITS = WIDTH >= 9 ? 36 : 32;
    localparam PLACE_BITS = $clog2(ROW_BITS / WIDTH);  // the address pins below 5 that choose a word of the row
    localparam [35:0] WORD = ~(~36'd0 << WIDTH);
    localparam [3:0] BYTES = WIDTH == 36 ? 4'hF : WIDTH == 18 ? 4'h3 : 4'h0;  // the address pins that enable bytes

    reg [35:0] rows [512];
    reg [63:0] noise = scrambled(SEED);
    reg [35:0] word = scrambled(~SEED) & WORD;

    initial for (int row = 0; row < 512; row++) rows[row] = INIT[ROW_BITS * row +: ROW_BITS];

    wire [5:0] write_at = WIDTH * (ADA[4:0] >> 5 - PLACE_BITS), read_at = WIDTH * (ADB[4:0] >> 5 - PLACE_BITS);
    wire writes = CEA && BLKSELA == 0 && (BYTES == 0 || (ADA[3:0] & BYTES) != 0);
    wire reads = CEB && BLKSELB == 0;
    wire collides = writes && ADA[13:5] == ADB[13:5] && write_at == read_at;
    wire [35:0] data = ((ADA[3:0] & BYTES) == BYTES ? DI : noise[35:0]) & WORD;

    always @(posedge CLKA)
        if (writes) rows[ADA[13:5]] <= rows[ADA[13:5]] & ~(WORD << write_at) | data << write_at;

    always @(posedge CLKB) begin
        if (RESETB) word <= 0;
        else if (reads ? collides : WIDTH < 16) begin
            word <= noise[35:0] & WORD;
            noise <= scrambled(noise);
        end else if (reads) word <= rows[ADB[13:5]] >> read_at & WORD;
    end

    // Only the widest word needs the pins of port A too.
    assign DO = WIDTH == 36 ? word : word << 18;
endmodule
