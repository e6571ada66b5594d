use super::graph;
use crate::datapath::Op;

#[test]
fn a_loops_range_is_what_its_states_can_reach() {
    for (value, range) in [
        ("clamp(delay(y) + x, -60, 70)", "[-60, 70]"),
        ("wrap(delay(y) + x, u5)", "[0, 31]"),
        ("select(delay(y) + 1 < 640, delay(y) + 1, 0)", "[0, 639]"),
        ("max(x, delay(y) - 1)", "[-8, 7]"),
        ("floor(0.75 * delay(y)) + x", "[-32, 28]"),
        ("delay(y) + x - delay(x, 1000)", "[-8000, 7000]"),
    ] {
        let graph = graph(&format!("input x: s4\noutput y = {value}"));
        assert_eq!(graph.output_range(0).to_string(), range, "{value}");
        assert_eq!((graph.bit_true_loops.len(), graph.loops.len()), (1, 0), "{value}");
    }
}

#[test]
fn a_long_sum_of_taps_becomes_a_loop_and_a_line_in_ram() {
    let graph = graph("input x: s12\noutput y: s12 = round(sum(delay(x, 0..4096)) / 4096)");
    assert!(
        graph.nodes.len() < 10
            && graph.nodes.iter().any(|it| matches!(it.op, Op::LongDelay(_, 4095)))
    );
}

#[test]
fn taps_in_any_order_share_one_line() {
    let graph =
        graph("input x: u8\noutput y = delay(x, 2 ^ 20) + delay(x, 640) + delay(x, 2 ^ 20 - 3)");
    assert_eq!(graph.nodes.iter().map(|node| node.op.lag()).sum::<usize>(), 1 << 20);
}

#[test]
fn the_proof_refuses_a_rounding_before_a_jump() {
    let graph = graph("input a, b: s8.7\noutput y = floor(a * b, 4)");
    let mut own: crate::datapath::PerNode<_> =
        graph.nodes.iter().map(|node| node.tolerance.clone()).collect();
    assert!(graph.prove(&own).is_ok());
    own[2] = crate::datapath::rational::power(-40);
    assert!(graph.prove(&own).unwrap_err().to_string().contains("must be exact"));
}
