// A self-checking test bench for @NAME@.
//
// It abandons one sample with a reset, and then streams the others with random stalls on both
// sides. Each result is held against the software model's. The first fault ends the run with $fatal.
//
//   iverilog -o bench BENCH.v DESIGN.v && vvp bench
//   (or) verilator --binary --top-module @NAME@_tb BENCH.v DESIGN.v && obj_dir/V@NAME@_tb

/* verilator lint_off TIMESCALEMOD */
module @NAME@_tb;
  localparam integer SAMPLES = @SAMPLES@, INPUTS = @INPUTS@, OUTPUTS = @OUTPUTS@;
  // The cycles without a result after which the design has hung.
  localparam integer PATIENCE = @PATIENCE@;
  localparam integer ABANDON_AT = 2 * INPUTS + 60;

  reg clk = 0, rst = 1, s_valid = 0, m_ready = 0, refused = 0;
  reg [7:0] s_data = 0;
  wire s_ready, m_valid, m_last;
  wire [7:0] m_data;
  reg [7:0] elements [0:SAMPLES*INPUTS-1], results [0:SAMPLES*OUTPUTS-1];
  reg [31:0] noise = 1;
  integer cycle = 0, offered = 0, received = 0, waited = 0;

  @NAME@ dut (
    .clk(clk), .rst(rst),
    .s_axis_tvalid(s_valid), .s_axis_tready(s_ready), .s_axis_tdata(s_data),
    .s_axis_tlast(offered % INPUTS == 0),
    .m_axis_tvalid(m_valid), .m_axis_tready(m_ready), .m_axis_tdata(m_data), .m_axis_tlast(m_last)
  );

  task fail(input [8*48-1:0] what);
    $fatal(1, "FAIL: %0s, in cycle %0d, after %0d good results", what, cycle, received);
  endtask

  always #5 clk = !clk;

  always @(posedge clk) begin
    cycle <= cycle + 1;
    noise <= noise * 1664525 + 1013904223;
    rst <= cycle == ABANDON_AT;
    m_ready <= noise[31] && cycle > ABANDON_AT;
    refused <= m_valid && !m_ready && !rst;
    waited <= m_valid || cycle <= ABANDON_AT ? 0 : waited + 1;

    if (rst) begin
      s_valid <= 0;
      offered <= 0;
    end else if (!s_valid || s_ready) begin
      s_valid <= 0;
      if (offered < SAMPLES * INPUTS && noise[30:29] != 0) begin
        s_valid <= 1;
        s_data <= elements[offered];
        offered <= offered + 1;
      end
    end

    if (!rst) begin
      if (^{s_ready, m_valid} === 1'bx) fail("a handshake is X");
      if (refused && !m_valid) fail("a result was taken back");
      if (waited > PATIENCE) fail("no result came");
      if (m_valid && m_data !== results[received]) fail("a result differs from the model's");
      if (m_valid && m_last !== ((received + 1) % OUTPUTS == 0)) fail("tlast is wrong");
      if (m_valid && m_ready) received <= received + 1;
      if (received == SAMPLES * OUTPUTS) begin
        $display("PASS: %0d results of %0d samples, in %0d cycles", received, SAMPLES, cycle);
        $finish;
      end
    end
  end

  initial begin
@ELEMENTS@
@RESULTS@
  end
endmodule
