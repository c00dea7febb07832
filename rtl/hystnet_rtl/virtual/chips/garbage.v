// What the models give where a data sheet promises nothing. The same seed always gives the same bits.
function automatic [63:0] scrambled(input [63:0] seed);
    reg [63:0] mixed;
    mixed = (seed + 64'd1) * 64'h9E3779B97F4A7C15;
    mixed = (mixed ^ mixed >> 31) * 64'hD6E8FEB86659FD93;
    return mixed ^ mixed >> 32;
endfunction

