// What each exported part must do. `verify` makes a copy of a property for every module of that
// kind, with @DUT@ as its name and @W@ as the width of the port named after the kind (@V@ for a
// second one), and has Yosys prove `ok` for all inputs. Parts behind a decoder never see 11.

//: decoder any_plus
module @CHECK@ (input [@W@-1:0] any_plus, input [@W@-1:0] any_minus, output ok);
  wire [@W@-1:0] plus, minus;
  @DUT@ dut (.any_plus(any_plus), .any_minus(any_minus), .plus(plus), .minus(minus));
  assign ok = (plus & minus) == 0 && {1'b0, plus} - minus == {1'b0, any_plus} - any_minus;
endmodule

//: selector operand
module @CHECK@ (input plus, input minus, input [@W@-1:0] operand, output ok);
  wire [@W@-1:0] product;
  @DUT@ dut (.plus(plus), .minus(minus), .operand(operand), .product(product));
  wire signed [@W@:0] value = $signed(operand), result = $signed(product) + $signed({1'b0, minus});
  assign ok = (plus && minus) || result == (plus ? value : minus ? -value : 0);
endmodule

//: pair_selector operand
module @CHECK@ (input plus, input minus, input [@W@-1:0] operand, input [@W@-1:0] negative, output ok);
  wire [@W@-1:0] product;
  @DUT@ dut (.plus(plus), .minus(minus), .operand(operand), .negative(negative), .product(product));
  assign ok = (plus && minus) || product == (plus ? operand : minus ? negative : 0);
endmodule

//: csa32 a
// The property holds column by column, which sums to the total and is far easier to prove.
module @CHECK@ (input [@W@-1:0] a, input [@W@-1:0] b, input [@W@-1:0] c, input carry_in, output ok);
  wire [@W@-1:0] sum, good;
  wire [@W@:0] carry;
  @DUT@ dut (.a(a), .b(b), .c(c), .carry_in(carry_in), .sum(sum), .carry(carry[@W@-1:0]), .overflow(carry[@W@]));
  genvar i;
  for (i = 0; i < @W@; i = i + 1) assign good[i] = 2'd0 + a[i] + b[i] + c[i] == {carry[i+1], sum[i]};
  assign ok = &good && carry[0] == carry_in;
endmodule

//: csa42 a
module @CHECK@ (input [@W@-1:0] a, input [@W@-1:0] b, input [@W@-1:0] c, input [@W@-1:0] d,
                input [1:0] carry_in, output ok);
  wire [@W@-1:0] sum, good;
  wire [@W@:0] carry, inner;
  wire [1:0] overflow;
  @DUT@ dut (.a(a), .b(b), .c(c), .d(d), .carry_in(carry_in), .sum(sum), .carry(carry[@W@-1:0]), .overflow(overflow));
  assign carry[@W@] = overflow[1];
  assign inner[0] = carry_in[0];
  genvar i;
  for (i = 0; i < @W@; i = i + 1) begin : column
    wire [1:0] first = a[i] + b[i] + c[i];
    assign inner[i+1] = first[1];
    assign good[i] = 2'd0 + first[0] + inner[i] + d[i] == {carry[i+1], sum[i]};
  end
  assign ok = &good && carry[0] == carry_in[1] && overflow[0] == inner[@W@];
endmodule

//: converter q
module @CHECK@ (input plus, input minus, input [@W@-1:0] q, output ok);
  wire [@W@:0] next_q, next_qm;
  wire [@W@-1:0] qm = q - 1'b1;
  wire [@W@:0] longer = {q, 1'b0} + plus - minus, below = longer - 1'b1;
  @DUT@ dut (.plus(plus), .minus(minus), .q(q), .qm(qm), .next_q(next_q), .next_qm(next_qm));
  assign ok = (plus && minus) || (next_q == longer && next_qm == below);
endmodule

//: serial_converter q
// `weight` is the new digit's bit. Digit 1 finds any state; past the last bit, the converter must
// copy the top bits of the wider one.
module @CHECK@ (input plus, input minus, input [@W@-1:0] weight, input [@W@-1:0] q, input [@W@-1:0] negative, output ok);
  wire [@W@-1:0] next_q, next_negative, minus_q = -q, filled_later = -(weight << 1);
  wire first = weight[@W@-2], past = weight == 0, up = plus && !minus, down = minus && !plus;
  wire [@W@-1:0] filled = first ? 0 : past ? ~0 : filled_later;
  wire [@W@-1:0] after = (first ? 0 : q) + (up ? weight : down ? -weight : 0), minus_after = -after;
  wire one_hot = (weight & (weight - 1'b1)) == 0 && !weight[@W@-1];
  wire consistent = first || past || ((q & ~filled) == 0 && negative == minus_q);
  @DUT@ dut (.plus(plus), .minus(minus), .filled(filled), .q(q), .negative(negative), .next_q(next_q), .next_negative(next_negative));
  assign ok = (plus && minus) || !(one_hot && consistent) ||
    (past ? {next_q, next_negative} == {down ? ~negative : q, up ? ~q : negative}
          : {next_q, next_negative} == {after, minus_after});
endmodule

//: decrement value
module @CHECK@ (input [@W@-1:0] value, input borrow, output ok);
  wire [@W@-1:0] difference, expected = value - borrow;
  @DUT@ dut (.value(value), .borrow(borrow), .difference(difference));
  assign ok = difference == expected;
endmodule

//: adder_first x_p
module @CHECK@ (input [@W@-1:0] x_p, input [@W@-1:0] x_m, input [@W@-1:0] y_p, input [@W@-1:0] y_m, output ok);
  wire [@W@-1:0] transfer, debt, y_debt, good;
  @DUT@ dut (.x_p(x_p), .x_m(x_m), .y_p(y_p), .y_m(y_m), .transfer(transfer), .debt(debt), .y_debt(y_debt));
  genvar i;
  for (i = 0; i < @W@; i = i + 1) assign good[i] = 3'd0 + x_p[i] + y_p[i] + debt[i] + y_debt[i] == {transfer[i], 1'b0} + x_m[i] + y_m[i];
  assign ok = &good;
endmodule

//: adder_second debt
module @CHECK@ (input [@W@-1:0] transfer, input [@W@-1:0] debt, input [@W@-1:0] y_debt, output ok);
  wire [@W@-1:0] credit, borrow, good;
  @DUT@ dut (.transfer(transfer), .debt(debt), .y_debt(y_debt), .credit(credit), .borrow(borrow));
  genvar i;
  for (i = 0; i < @W@; i = i + 1) assign good[i] = {1'b0, borrow[i], transfer[i]} == 3'd0 + credit[i] + debt[i] + y_debt[i];
  assign ok = &good;
endmodule

//: offset single
module @CHECK@ (input single, input late, output ok);
  wire borrow, odd;
  @DUT@ dut (.single(single), .late(late), .borrow(borrow), .odd(odd));
  assign ok = {borrow, odd} == 2'd0 + single + late - 1'b1;
endmodule

//: v top
module @CHECK@ (input [2:0] top, input pair, input borrow, input odd, output ok);
  wire [3:0] estimate;
  wire [2:0] halves = top + pair - borrow;
  @DUT@ dut (.top(top), .pair(pair), .borrow(borrow), .odd(odd), .estimate(estimate));
  assign ok = estimate == {halves, odd};
endmodule

//: selm halves
// The unit is 1/4. What is left of any estimate fits the residual's three top bits, is -1/2 or more
// unless the digit is -1, and is 1/4 or less unless the digit is 1.
module @CHECK@ (input signed [3:0] estimate, input mute, output ok);
  wire plus, minus;
  @DUT@ dut (.halves(estimate[3:1]), .plus(plus), .minus(minus), .mute(mute));
  wire signed [5:0] left = estimate - (plus ? 4 : 0) + (minus ? 4 : 0);
  assign ok = mute ? !plus && !minus
    : !(plus && minus) && left >= (minus ? -4 : -2) && left <= (plus ? 3 : 1);
endmodule

//: m estimate
module @CHECK@ (input [2:0] estimate, input plus, input minus, output ok);
  wire [2:0] top, expected = estimate - {plus, 2'b0} + {minus, 2'b0};
  @DUT@ dut (.estimate(estimate), .plus(plus), .minus(minus), .top(top));
  assign ok = (plus && minus) || top == expected;
endmodule

//: select top
// This checks V, SELM and M together, wherever the estimate fits its four bits.
module @CHECK@ (input signed [2:0] top, input [2:0] gain, output ok);
  wire signed [2:0] next_top;
  wire [1:0] z;
  @DUT@ dut (.top(top), .gain(gain), .mute(1'b0), .next_top(next_top), .z(z));
  wire signed [5:0] estimate = 2 * top + (gain[2] ? 2 : 0) - (gain[1] ? 2 : 0) + (gain[0] ? 1 : 0);
  assign ok = estimate < -8 || estimate > 7 || estimate == next_top + (z[1] ? 4 : 0) - (z[0] ? 4 : 0);
endmodule

//: multiple4 operand
module @CHECK@ (input negative, input [1:0] size, input signed [@W@-1:0] twice, output ok);
  wire [@W@-1:0] product;
  wire [@W@-1:0] operand = negative ? ~twice : twice, half = twice >>> 1;
  wire negated;
  @DUT@ dut (.negative(negative), .size(size), .above(operand[@W@-1]), .operand(operand), .product(product), .negated(negated));
  wire [@W@-1:0] wanted = size[1] ? twice : half;
  assign ok = size == 3 || (size == 0 ? {product, negated} == 0 : negated == negative && product == (negative ? ~wanted : wanted));
endmodule

//: booth bits
module @CHECK@ (input [2:0] bits, output ok);
  wire [2:0] digit, expected = {bits[2], bits[2:1]} + bits[0];
  @DUT@ dut (.bits(bits), .digit(digit));
  assign ok = digit == (bits == 7 ? 3'b100 : expected);
endmodule

//: append word tail
// The property holds with any bits inverted, and for any digit from -r/2 to r/2.
module @CHECK@ (input signed [@V@:0] digit, input [@W@-1:0] value, input [@W@-1:0] inverted, output ok);
  wire [@W@+@V@-1:0] next_word, next_mask, longer = {value, {@V@{1'b0}}} + {{@W@{digit[@V@]}}, digit[@V@-1:0]};
  wire [@W@+@V@-1:0] below = longer - 1'b1;
  wire [@W@-1:0] earlier = value - 1'b1;
  @DUT@ dut (.negative(digit[@V@]), .tail(digit[@V@-1:0]), .word(value ^ inverted), .mask(value ^ earlier), .next_word(next_word), .next_mask(next_mask));
  assign ok = digit < -@V@ || digit > @V@ || (next_word == (longer ^ {inverted, {@V@{1'b0}}}) && next_mask == (longer ^ below));
endmodule

//: insert word tail
// `unit` is the new digit's last bit. A clear comes with the first digit, and finds any state.
module @CHECK@ (input clear, input signed [@V@:0] digit, input [@W@-1:0] unit, input [@W@-1:0] word, input [@W@-1:0] mask, output ok);
  wire [@W@-1:0] next_word, next_mask, last_unit = unit << @V@, here = last_unit - unit, places = {@W@{@V@'d1}};
  wire [@W@-1:0] size = digit == 0 ? 0 : digit[0] ? unit : unit << 1, so_far = clear ? 0 : word;
  wire [@W@-1:0] after = digit[@V@] ? so_far - size : so_far + size, below = after - unit, earlier = word - last_unit;
  wire one_hot = (unit & (unit - 1'b1)) == 0 && (unit & places) != 0 && last_unit != 0;
  wire consistent = clear ? last_unit[@W@-1] : (word & (last_unit - 1'b1)) == 0 && mask == (word ^ earlier);
  @DUT@ dut (.clear(clear), .negative(digit[@V@]), .tail(digit[@V@-1:0]), .here(here), .word(word), .mask(mask), .next_word(next_word), .next_mask(next_mask));
  assign ok = digit < -@V@ || digit > @V@ || !(one_hot && consistent) || (next_word == after && next_mask == (after ^ below));
endmodule

//: small_adder a
module @CHECK@ (input [@W@-1:0] a, input [@W@-1:0] b, input carry_in, output ok);
  wire [@W@:0] sum, expected = a + b + carry_in;
  @DUT@ dut (.a(a), .b(b), .carry_in(carry_in), .sum(sum[@W@-1:0]), .overflow(sum[@W@]));
  assign ok = sum == expected;
endmodule

//: round msp carries
// The bias is what the part gives for inputs of zero.
module @CHECK@ (input [@W@-1:0] msp, input [@V@-1:0] carries, input carry_in, output ok);
  wire [@W@:0] total, bias, room = bias + carries, expected = msp + room + carry_in;
  @DUT@ idle (.msp({@W@{1'b0}}), .carries({@V@{1'b0}}), .carry_in(1'b0), .next_msp(bias[@W@-1:0]), .up(bias[@W@]));
  @DUT@ dut (.msp(msp), .carries(carries), .carry_in(carry_in), .next_msp(total[@W@-1:0]), .up(total[@W@]));
  assign ok = room[@W@] || total == expected;
endmodule

//: recode top
module @CHECK@ (input [@W@-1:0] top, input up, output ok);
  wire [@W@:0] digit;
  wire [2:0] expected = top + up - @W@;
  @DUT@ dut (.top(top), .up(up), .digit(digit));
  assign ok = digit == (@W@ == 2 ? expected : {expected == 1, expected == 7});
endmodule

//: assimilate sum
module @CHECK@ (input [@W@-1:0] sum, input [@W@-1:0] carry, output ok);
  wire [@W@-1:0] estimate;
  wire [@W@:0] ripple;
  @DUT@ dut (.sum(sum), .carry(carry), .estimate(estimate));
  assign ripple = {sum & carry | (sum | carry) & ~estimate, 1'b0};
  assign ok = estimate == (sum ^ carry ^ ripple[@W@-1:0]);
endmodule

//: threshold estimate above
module @CHECK@ (input signed [@W@-1:0] estimate, input [@V@-1:0] above, input [@V@-1:0] below,
                input mute, input one, output ok);
  wire plus, minus;
  @DUT@ dut (.estimate(estimate), .above(above), .below(below), .mute(mute), .one(one), .plus(plus), .minus(minus));
  wire signed [@W@:0] upper = above, lower = -below;
  assign ok = {plus, minus} == (mute ? 2'b00 : one ? 2'b10 : {estimate >= upper, estimate < lower});
endmodule

//: head sign
module @CHECK@ (input plus, input minus, input sign, output ok);
  wire [1:0] total, expected = plus - minus - sign;
  @DUT@ dut (.plus(plus), .minus(minus), .sign(sign), .total(total));
  assign ok = (plus && minus) || total == expected;
endmodule

//: root_selector root
// `unit` is the mask's last bit. Once that has left the word, the addend is one below -root, or
// below -negative: the exact one rounded down.
module @CHECK@ (input plus, input minus, input [@W@-1:0] unit, input [@W@-1:0] root, input [@W@-1:0] negative, output ok);
  wire past = unit == 0;
  wire [@W@-1:0] product, mask = past ? ~0 : -unit, minus_root = -root, step = past ? 1 : unit;
  wire [@W@-1:0] up = -root - step, down = -negative - step, unfilled = (unit << 2) - 1'b1;
  wire consistent = past || ((unit & (unit - 1'b1)) == 0 && (root & unfilled) == 0 && negative == minus_root);
  @DUT@ dut (.plus(plus), .minus(minus), .mask(mask), .root(root), .negative(negative), .product(product));
  assign ok = (plus && minus) || !consistent || product == (plus ? up : minus ? down : 0);
endmodule

//: multiple once code
module @CHECK@ (input [@V@-1:0] code, input [@W@-1:0] once, input [@W@-1:0] twice, output ok);
  wire [@W@-1:0] row;
  wire negated;
  @DUT@ dut (.code(code), .once(once), .twice(twice), .row(row), .negated(negated));
  wire signed [3:0] digit = (code >= 4 ? code - 8 : code) - 1;
  wire [@W@-1:0] size = digit == 0 ? 0 : digit[0] ? once : twice;
  assign ok = digit < -2 || (negated == digit[3] && row == (negated ? ~size : size));
endmodule

//: multiple_up once
// A zero may count as negative.
module @CHECK@ (input [1:0] code, input up, input [@W@-1:0] once, input [@W@-1:0] twice, output ok);
  wire [@W@-1:0] row;
  wire negated;
  @DUT@ dut (.code(code), .up(up), .once(once), .twice(twice), .row(row), .negated(negated));
  wire [2:0] digit = code + up - 3'd2;
  wire [@W@-1:0] size = digit == 0 ? 0 : digit[0] ? once : twice;
  assign ok = (digit == 0 || negated == digit[2]) && row == (negated ? ~size : size);
endmodule
