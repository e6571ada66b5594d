// Replaces the Brent-Kung carry network that Yosys gives an adder by Sklansky's, which has about
// half the levels. Only newer versions of Yosys bring one. Yosys tries modules in name order.
(* techmap_celltype = "$lcu" *)
module _80_sklansky (P, G, CI, CO);
  parameter WIDTH = 1;
  input [WIDTH-1:0] P, G;
  input CI;
  output reg [WIDTH-1:0] CO;
  wire [1023:0] _TECHMAP_DO_ = "proc; opt -fast";

  reg [WIDTH-1:0] passes;
  integer half, i;
  always @* begin
    passes = P;
    CO = G | (P[0] & CI);
    // Groups double in size. Each bit of an upper half takes the carry out of the lower half.
    for (half = 1; half < WIDTH; half = 2 * half)
      for (i = 0; i < WIDTH; i = i + 1)
        if (i & half) begin
          CO[i] = CO[i] | passes[i] & CO[i - i % half - 1];
          passes[i] = passes[i] & passes[i - i % half - 1];
        end
  end
endmodule
