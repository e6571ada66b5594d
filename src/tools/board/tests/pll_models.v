
// Stand-ins for the PLLs. The simulation's clock is taken to be the PLL's output, so they pass it
// on. They lock late, and only if their dividers give the rate that the test expects.
module pll_model #(parameter real RATIO = 1.0) (input clk, output locked);
  localparam real ERROR = @INPUT_MHZ@ * RATIO - @OUTPUT_MHZ@;
  integer cycles = 0;
  assign locked = cycles == @LOCK_CYCLES@ && ERROR * ERROR < 1e-9;
  always @(posedge clk) if (cycles < @LOCK_CYCLES@) cycles <= cycles + 1;
endmodule

`define ICE40_PLL(name, reference) \
module name #( \
  parameter FEEDBACK_PATH = "", DELAY_ADJUSTMENT_MODE_FEEDBACK = "", \
  DELAY_ADJUSTMENT_MODE_RELATIVE = "", PLLOUT_SELECT = "", SHIFTREG_DIV_MODE = 0, \
  FDA_FEEDBACK = 0, FDA_RELATIVE = 0, DIVR = 0, DIVF = 0, DIVQ = 0, FILTER_RANGE = 0, \
  ENABLE_ICEGATE = 0, TEST_MODE = 0 \
) ( \
  input reference, EXTFEEDBACK, BYPASS, RESETB, LATCHINPUTVALUE, SDI, SCLK, \
  input [7:0] DYNAMICDELAY, \
  output PLLOUTCORE, PLLOUTGLOBAL, LOCK, SDO \
); \
  assign PLLOUTGLOBAL = reference; \
  wire locked; \
  pll_model #((DIVF + 1.0) / (DIVR + 1.0) / (32'd1 << DIVQ)) model (reference, locked); \
  assign LOCK = locked && RESETB && !BYPASS && FEEDBACK_PATH == "SIMPLE"; \
endmodule

`ICE40_PLL(SB_PLL40_CORE, REFERENCECLK)
`ICE40_PLL(SB_PLL40_PAD, PACKAGEPIN)

module EHXPLLL #(
  parameter FEEDBK_PATH = "", CLKI_DIV = 1, CLKFB_DIV = 1,
  CLKOP_ENABLE = "", CLKOP_DIV = 1, CLKOP_CPHASE = 0,
  CLKOS_ENABLE = "", CLKOS_DIV = CLKOP_DIV, CLKOS_CPHASE = 0
) (
  input CLKI, CLKFB, RST, STDBY, PHASESEL0, PHASESEL1, PHASEDIR, PHASESTEP, PHASELOADREG,
  input PLLWAKESYNC, ENCLKOP,
  output CLKOP, CLKOS, LOCK
);
  assign CLKOP = CLKI, CLKOS = CLKI;
  wire locked;
  pll_model #(1.0 * CLKFB_DIV * CLKOP_DIV / CLKI_DIV / CLKOS_DIV) model (CLKI, locked);
  assign LOCK = locked && !RST && !STDBY && FEEDBK_PATH == "CLKOP";
endmodule
