// Replays vectors.hex on hystnet_core, and prints PASS or FAIL.
module testbench;
    reg clk = 0, rst = 1, cyc = 0, we = 0;
    reg [23:0] adr = 0;
    reg [31:0] value = 0;
    wire [31:0] dat_r;
    wire ack, busy, solved;
    integer file, operation, checked = 0, wrong = 0;

    hystnet_core core (
        .clk(clk), .rst(rst), .busy(busy), .solved(solved),
        .bus__cyc(cyc), .bus__stb(cyc), .bus__we(we), .bus__sel(4'hF), .bus__adr(adr),
        .bus__dat_w(value), .bus__dat_r(dat_r), .bus__ack(ack)
    );

    always #5 clk = !clk;

    initial begin
        file = $fopen("vectors.hex", "r");
        repeat (2) @(negedge clk);
        rst = 0;
        while ($fscanf(file, "%d %h %h\n", operation, adr, value) == 3) begin
            if (operation == 3) begin
                while (busy) @(negedge clk);
            end else begin
                cyc = 1;
                we = operation == 1;
                while (!ack) @(negedge clk);
                if (!we) checked = checked + 1;
                if (!we && dat_r !== value) begin
                    wrong = wrong + 1;
                    $display("at %h: read %h, expected %h", adr, dat_r, value);
                end
                @(negedge clk) cyc = 0;
            end
        end
        if (checked > 0 && wrong == 0) $display("PASS: %0d words checked", checked);
        else $display("FAIL: %0d of %0d words differ", wrong, checked);
        $finish;
    end
endmodule
