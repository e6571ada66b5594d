// Self-checking test bench for @NAME@: @DESIGN@
//
// It runs corner cases and then seeded random operands, with gaps, resets, stalls and early starts
// where the design allows them, and with noise on the inputs whenever the design must ignore them.
// It works out each exact result itself. For a datapath it has a list instead: samples that outlast
// the delays and reach for each output's extremes, with their exact results and those of the software
// model. For a network the list has the model's results alone.
// The first promise of the design's header that is not kept ends the run with $fatal.
//
//   iverilog -g2005 -o bench BENCH.v DESIGN.v && vvp bench
//   (or) verilator --binary --top-module @NAME@_tb BENCH.v DESIGN.v && obj_dir/V@NAME@_tb

/* verilator lint_save */
/* verilator lint_off WIDTH */
/* verilator lint_off TIMESCALEMOD */
module @NAME@_tb;
  parameter SEED = 1;
  @PARAMETERS@
  // These are the number formats: digits on plus and minus wires, digits on three wires, two's
  // complement, unsigned, and wide digits. A wide format's constant is the bits of its chunk.
  localparam RADIX2 = 0, RADIX4 = 1, WORD = 2, UNSIGNED = 3, RADIX16 = 4, RADIX256 = 8;

  reg clk = 0, rst = 1, ce = 1, offered = 0, pushing = 0, taking = 0, last_in = 0;
  reg [IN_BITS-1:0] data_in, next_in;
  reg param_valid = 0;
  reg [ADDRESS_BITS-1:0] param_address;
  reg [DATA_BITS-1:0] param_data;
  wire answered, ready, last_out, param_ready;
  wire [OUT_BITS-1:0] data_out;

  @NAME@ dut (
    @CONNECTIONS@
  );

  // A number's code is its buses side by side, the first from bit 0.
  reg [OPERANDS*2*BUS-1:0] corners [0:CORNERS-1];
  reg signed [W-1:0] values [0:TERMS-1];
  reg [2*BUS-1:0] samples [0:LISTED ? OPERATIONS*TERMS-1 : 0];
  reg signed [W-1:0] answers [0:ANSWERS-1];
  reg signed [W-1:0] modelled [0:ANSWERS-1];
  // A write is the number of the sample that it comes before, an address, and the data.
  reg [32+ADDRESS_BITS+DATA_BITS-1:0] writes [0:WRITES];
  // These hold the extremes that each number in the results has reached, in units of its last
  // digit.
  reg signed [W-1:0] lowest [0:RESULTS-1], highest [0:RESULTS-1];
  real least, most;

  // These rings hold the last DEPTH cycles that did not stall, or for AXI4-Stream the last DEPTH
  // beats.
  reg [2*BUS-1:0] codes [0:DEPTH*TERMS-1];
  reg signed [W-1:0] exact [0:DEPTH*RESULTS-1], sums [0:DEPTH-1];
  reg [OUT_BITS-1:0] seen [0:DEPTH-1];
  reg flag_due [0:DEPTH-1], result_due [0:DEPTH-1], flags [0:DEPTH-1], lasts [0:DEPTH-1];
  integer taken_in [0:DEPTH-1], rows [0:DEPTH-1];

  integer cycle = 0, now = 0, sent = 0, checked = 0, abandoned = 0, resets = 0;
  integer since_start, waiting, restart_in, last_stall, busy, allowed;
  integer written = 0, until_writable;
  reg [63:0] state = 64'h9e3779b97f4a7c15 ^ SEED;
  reg source_waits, sink_refused;
  reg [OUT_BITS+2:0] outputs_before;

  function integer ago(input integer cycles);
    ago = (now + DEPTH - cycles) % DEPTH;
  endfunction

  // Returns the age of the code that belongs on a serial design's input. For `cycles` cycles from
  // cycle `first`, it is the last start's code. Otherwise it is this cycle's noise, of age 0.
  function integer lasting(input integer first, input integer cycles);
    lasting = since_start >= first && since_start < first + cycles ? since_start : 0;
  endfunction

  function integer digits_after(input integer first, input integer digits);
    digits_after = since_start >= first && since_start < first + digits ? first + digits - 1 - since_start : 0;
  endfunction

  // Returns whether a stopped sum had already made way for the next result `age` cycles ago. Its
  // remaining digits then count as zero.
  function cut_short(input integer age);
    integer later;
    begin
      cut_short = 0;
      for (later = age; STOPS && later < SPAN - 1 - LATENCY; later = later + 1)
        cut_short = cut_short || flags[ago(later)];
    end
  endfunction

  // Draws random bits with xorshift, so that every simulator sees the same operands.
  task draw(output [63:0] bits);
    begin
      state = state ^ (state << 13);
      state = state ^ (state >> 7);
      state = state ^ (state << 17);
      bits = state;
    end
  endtask

  task fail(input [8*48-1:0] what);
    $fatal(1, "FAIL: %0s, in cycle %0d, after %0d good results", what, cycle, checked);
  endtask

  // Returns the code of a number of `bits` bits in wide digits, with the wires that a narrow last
  // digit ignores set as they are in a zero digit.
  function [2*BUS-1:0] tidied(input [2*BUS-1:0] code, input integer chunk, input integer bits);
    integer i;
    begin
      tidied = code;
      for (i = 0; bits % chunk != 0 && i <= chunk - bits % chunk; i = i + 1) tidied[i] = ((1 << chunk) / 3 + 1) * 2 >> i;
    end
  endfunction

  // Returns the value of a code, in units of its last bit. `bits` is the wires of each bus, or for
  // wide digits the bits of the number.
  function signed [W-1:0] number(input [2*BUS-1:0] code, input integer format, input integer bits);
    reg [W-1:0] mask, first, second;
    integer i;
    begin
      mask = ~({W{1'b1}} << bits);
      first = code[0 +: BUS] & mask;
      second = code[BUS +: BUS] & mask;
      if (format == WORD) number = first[bits-1] ? first | ~mask : first;
      else if (format == UNSIGNED) number = first;
      else if (format == RADIX2) number = first - second;
      else if (format >= RADIX16) begin
        number = 0;
        for (i = (bits - 1) / format; i >= 0; i = i - 1) begin
          first = tidied(code, format, bits) >> (format + 1) * i;
          number = (number << format) + (first >> 1 & (1 << format) - 1) + first[0] - ((1 << format) / 3 + 1);
        end
        number = number >>> (format - bits % format) % format;
      end else begin
        number = 0;
        for (i = bits - 3; i >= 0; i = i - 3) number = 4 * number + $signed(first[i +: 3]);
      end
    end
  endfunction

  // Returns radix-4 digits with the illegal codes 3, -3 and -4 turned into legal ones.
  function [2*BUS-1:0] legal(input [2*BUS-1:0] code, input integer bits);
    integer i;
    begin
      legal = code;
      for (i = 0; i < bits; i = i + 3)
        if (code[i +: 3] >= 3 && code[i +: 3] <= 5) legal[i +: 3] = code[i +: 3] == 4 ? 0 : 2 * code[i +: 3] - 4;
    end
  endfunction

  task make_term(input integer operand, input integer term, input integer format,
                 input integer bits, input counted);
    reg [2*BUS-1:0] code;
    reg [63:0] chance;
    begin
      repeat ((2 * BUS + 63) / 64) begin
        draw(chance);
        code = {code, chance};
      end
      if (counted && format == RADIX4) code = legal(code, bits);
      if (counted && LISTED) code = samples[sent*TERMS + term];
      else if (counted && sent < CORNERS) code = corners[sent] >> operand*2*BUS;
      codes[ago(0)*TERMS + term] = code;
      if (counted) values[term] = number(code, format, bits);
    end
  endtask

  // Wraps a term round into its legal range. One that is legal keeps its spelling.
  task confine(input integer term, input integer format, input signed [W-1:0] low, input signed [W-1:0] high);
    reg signed [W-1:0] value;
    if (values[term] < low || values[term] > high) begin
      value = low + $unsigned(values[term] - low) % (high - low + 1);
      values[term] = value;
      codes[ago(0)*TERMS + term] = format == RADIX2 && value < 0 ? {-value[BUS-1:0], {BUS{1'b0}}} : value[BUS-1:0];
    end
  endtask

  // Returns a quotient or a root, rounded to odd at `places` fraction bits. It finds the largest t
  // with t * factor <= target, and gives 2t, plus 1 unless the two sides are equal. A factor of 0
  // stands for t itself, which gives the root.
  function signed [W-1:0] solved(input signed [W-1:0] target, input signed [W-1:0] factor, input integer places);
    reg signed [W-1:0] t, trial;
    integer i;
    begin
      t = target < 0 ? -1 << (places - 1) : 0;
      for (i = places - 2; i >= 0; i = i - 1) begin
        trial = t + (1 << i);
        if (trial * (factor == 0 ? trial : factor) <= target) t = trial;
      end
      solved = 2 * t + (t * (factor == 0 ? t : factor) != target ? 1 : 0);
    end
  endfunction

  // Makes this cycle's operands and their exact results. Unless `counted`, they are only noise.
  task make_operands(input counted);
    integer k;
    reg signed [W-1:0] total;
    begin
      rows[ago(0)] = sent;
      @MAKE@
    end
  endtask

  task drive;
    integer i, k;
    begin
      @DRIVE@
      data_in = next_in;
    end
  endtask

  // Checks one result's code and its error. The digits after a prefix are worth at most a unit of
  // the prefix's last digit, less an ulp. So a result within 1 ulp also has every prefix within its
  // bound.
  task check(input [2*BUS-1:0] code, input integer format, input integer bits, input integer shift,
             input signed [W-1:0] expected, input signed [W-1:0] low, input signed [W-1:0] high);
    reg signed [W-1:0] difference;
    begin
      if (^code === 1'bx) fail("a result has unknown bits");
      if (format == RADIX2 && (code[0 +: BUS] & code[BUS +: BUS]) != 0) fail("a result has a zero as 11");
      if (format == RADIX4 && legal(code, bits) != code) fail("a result has an illegal digit");
      if (format >= RADIX16 && tidied(code, format, bits) != code) fail("a narrow digit's other wires are wrong");
      difference = expected - (number(code, format, bits) << shift);
      if (difference < low || difference > high) begin
        $display("exact = %0d, error = %0d, in units of 2^-%0d ulp", expected, difference, shift);
        fail("a result is outside its bound");
      end
    end
  endtask

  // Compares a result with the software model's. A fault can change a result and leave it within
  // its bound, so the bound alone is not enough.
  task compare(input signed [W-1:0] value, input integer row, input integer result);
    begin
      if (value !== modelled[row*RESULTS + result]) fail("a result is not the model's");
      if (checked == 0 || value < lowest[result]) lowest[result] = value;
      if (checked == 0 || value > highest[result]) highest[result] = value;
    end
  endtask

  // Sets least and most to the extremes that `count` numbers of the results have reached.
  task span(input integer first, input integer count);
    integer k;
    for (k = first; k < first + count; k = k + 1) begin
      if (k == first || lowest[k] < least) least = lowest[k];
      if (k == first || highest[k] > most) most = highest[k];
    end
  endtask

  // Checks the results that end in this cycle against the exact ones in `slot`.
  task judge(input integer slot);
    integer i;
    reg [2*BUS-1:0] got;
    begin
      @JUDGE@
      checked = checked + 1;
    end
  endtask

  // Checks when ready rises. Leading zeros are only right for a sum below their last unit, so a
  // larger negative sum must have shown its sign and stopped. A sum that is not negative cannot
  // lead with a negative digit, and so must not stop.
  task check_ready;
    integer settled;
    begin
      settled = DIGIT_BITS * (since_start - LATENCY);
      if (since_start >= INTERVAL) begin
        if (ready !== 1) fail("ready is late");
      end else if (settled <= 0 || sums[ago(since_start)] >= 0) begin
        if (ready !== 0) fail("ready is early");
      end else if ((-sums[ago(since_start)] >> (PLACES - settled)) != 0 && ready !== 1)
        fail("ready is late after a negative sum");
    end
  endtask

  // Offers the writes that the next sample needs, as one burst and however busy the design is.
  // Checks that a write is taken only while no sample is in flight.
  task offer_write(input stalled);
    begin
      param_valid = sent < allowed && written < WRITES && writes[written] >> ADDRESS_BITS + DATA_BITS == sent;
      {param_address, param_data} = param_valid ? writes[written] : state;
      #1 if (param_ready !== (until_writable == 0 && !stalled)) fail("param_ready is wrong");
      if (param_valid && ready !== 0) fail("a sample may come during a write");
      if (param_valid && param_ready) written = written + 1;
      if (until_writable > 0 && !stalled) until_writable = until_writable - 1;
    end
  endtask

  task observe;
    begin
      flags[ago(0)] = answered;
      seen[ago(0)] = data_out;
      if (answered !== flag_due[ago(LATENCY)]) fail("the result flag is wrong");
      if (STOPS) check_ready;
      if (PACED && ready !== (since_start >= INTERVAL && busy == 0 && !param_valid)) fail("in_ready is wrong");
      if (result_due[ago(SPAN - 1)]) judge(ago(SPAN - 1));
    end
  endtask

  task tick;
    begin
      #4 clk = 1;
      #5 clk = 0;
      #1 cycle = cycle + 1;
    end
  endtask

  // After the corner cases, every other operation of a serial design is abandoned, each one cycle
  // later than the last.
  task operate;
    reg [63:0] chance;
    reg free, fresh;
    begin
      if (STORES) offer_write(0);
      observe;
      draw(chance);
      free = STOPS ? ready : since_start >= INTERVAL && busy == 0 && !param_valid;
      pushing = PACED && !free && chance[3];
      offered = sent < allowed && (since_start == restart_in || free && chance[2:0] != 0);
      if (offered && !free) begin
        result_due[ago(since_start)] = 0;
        if (since_start <= UNFLAGGED) flag_due[ago(since_start)] = 0;
        abandoned = abandoned + 1;
      end
      // A design that must wake takes many cycles for a sample, so its noise changes seldom.
      fresh = !WAKING || offered || since_start < 3 || chance[9:4] == 0;
      if (fresh) make_operands(offered);
      flag_due[ago(0)] = offered;
      result_due[ago(0)] = offered;
      if (offered) begin
        restart_in = SERIAL && sent >= CORNERS && sent % 2 ? 1 + (sent - CORNERS) / 2 % INTERVAL : -1;
        sent = sent + 1;
        since_start = 0;
        until_writable = FIRST_WRITE - 1;
      end
      if (fresh) drive;
      tick;
      if (busy > 0) busy = busy - 1;
      since_start = since_start + 1;
      now = now + 1;
    end
  endtask

  task stall;
    begin
      outputs_before = {answered, ready, last_out, data_out};
      {ce, offered, data_in, param_data} = {1'b0, ~offered, ~data_in, ~param_data};
      tick;
      if ({answered, ready, last_out, data_out} !== outputs_before) fail("an output changed while ce was low");
      ce = 1;
    end
  endtask

  // Both sides stall at random, except in the last quarter, which must run at full rate.
  task stream;
    reg [63:0] chance;
    reg full_rate;
    begin
      draw(chance);
      if (STORES) offer_write(sink_refused);
      full_rate = sent > OPERATIONS * 3 / 4;
      if (^{answered, ready} === 1'bx) fail("a handshake is unknown");
      if (sink_refused && {answered, last_out, data_out} !== {1'b1, outputs_before[OUT_BITS:0]})
        fail("an offered result changed");
      if (!PATIENCE && !ready && !sink_refused && busy == 0 && !param_valid) fail("a stall without back-pressure");
      if (ready && busy > 0) fail("tready is early");
      if (busy > 0 && !sink_refused) busy = busy - 1;
      outputs_before = {answered, ready, last_out, data_out};
      if (!source_waits) begin
        offered = sent < allowed && (full_rate || chance[1:0] != 0);
        last_in = chance[8];
        make_operands(offered);
        drive;
      end
      taking = full_rate || (cycle % 256 < 224 && chance[3:2] != 0);
      #1 if ({answered, ready, last_out, data_out} !== outputs_before) fail("an output follows an input");
      if (!taking || sink_refused) last_stall = cycle;
      if (!PATIENCE && waiting > 0 && taken_in[ago(waiting)] > last_stall && answered != (cycle - taken_in[ago(waiting)] == LATENCY))
        fail("a result is out of time");
      if (answered && taking) begin
        if (waiting == 0) fail("a result without operands");
        if (last_out !== (PATIENCE ? (waiting - 1) % BEATS_OUT == 0 : lasts[ago(waiting)])) fail("tlast is wrong");
        seen[ago(0)] = data_out;
        judge(ago(waiting));
        waiting = waiting - 1;
      end
      if (offered && ready) begin
        lasts[ago(0)] = last_in;
        taken_in[ago(0)] = cycle;
        busy = INTERVAL - 1;
        until_writable = FIRST_WRITE - 1;
        {sent, now, since_start} = {sent + 32'd1, now + 32'd1, 32'd0};
        if (sent % BEATS_IN == 0) waiting = waiting + BEATS_OUT;
      end
      source_waits = offered && !ready;
      sink_refused = answered && !taking;
      tick;
      since_start = since_start + 1;
    end
  endtask

  // One cycle of reset forgets every operation under way, also while ce is low. It takes no write.
  task reset;
    integer slot;
    begin
      {rst, ce, param_valid, param_data} = {1'b1, resets[0], STORES != 0, {DATA_BITS{1'b1}}};
      // The lower half of the addresses all have elements.
      param_address = (1 << ADDRESS_BITS - 1) - 1;
      tick;
      {rst, ce, source_waits, sink_refused, param_valid} = 5'b01000;
      if (STORES) #1 until_writable = WAKING;
      for (slot = 0; slot < DEPTH; slot = slot + 1) {flag_due[slot], result_due[slot]} = 0;
      since_start = DEPTH;
      restart_in = -1;
      waiting = 0;
      busy = WAKING;
      last_stall = cycle - 1;
      resets = resets + 1;
      allowed = !LISTED || resets > 2 ? OPERATIONS : resets == 1 ? FIRST_RUN : TWO_RUNS;
    end
  endtask

  initial begin : run
    reg [63:0] chance;
    integer k;
    @CORNERS@
    reset;
    while (sent < OPERATIONS || since_start <= SPAN || waiting > 0) begin
      if (cycle > 8 * OPERATIONS * (STORES ? FIRST_WRITE : INTERVAL) + 8 * WRITES + 16 * SPAN + 8 * WAKING + PATIENCE) fail("results are missing");
      draw(chance);
      // A list's first run comes to its end, and a reset cuts its second short. A design with no
      // fixed time gets 60 cycles first, so that the reset finds it at work.
      if (LISTED && sent == allowed && sent < OPERATIONS &&
          (resets > 1 && (!PATIENCE || since_start > 60) || since_start > SPAN && waiting == 0)) reset;
      else if (!LISTED && resets < 5 && 5 * (sent - CORNERS) >= resets * (OPERATIONS - CORNERS) && chance[31:8] % INTERVAL == 0) reset;
      else if (ENABLE && chance[1:0] == 0) stall;
      else if (AXIS) stream;
      else operate;
    end
    @RANGES@
    $display("PASS: %0d results within the bound, %0d abandoned, %0d resets", checked, abandoned, resets);
    $finish;
  end
endmodule
/* verilator lint_restore */
