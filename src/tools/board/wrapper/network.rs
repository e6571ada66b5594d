//! A network's array on a board: one sample for each request, and its results byte by byte.

use super::line::{self, Answers};
use super::self_test::Verdict;
use super::{Settings, around, signature};
use crate::network::{CompiledNetwork, Inputs};
use crate::rtl::hdl::{Builder, Netlist, Wire};
use crate::rtl::parts::{all, any, choose, flag, stored, when, xor};

/// Returns the state after eight shifts of the register x^17 + x^14 + 1, which is inverted so that it
/// can start from zero.
fn next_state(state: u32) -> u32 {
    (state << 8 | !(state >> 9 ^ state >> 6) & 255) & ((1 << 17) - 1)
}

/// Returns the self-test's sample.
fn noise(count: usize) -> Vec<u8> {
    let states = std::iter::successors(Some(0), |&state| Some(next_state(state)));
    states.take(count).map(|state| state as u8).collect()
}

/// Places the hardware that gives the bytes of [`noise`], a new one after each `step`.
fn generator(b: &mut Builder, step: &Wire) -> Wire {
    let state = b.pending("noise", 17);
    let taps = xor(b, "noise_taps", &state.slice(9..17), &state.slice(6..14));
    let byte = xor(b, "noise_byte", &taps, &Wire::constant(255usize, 8));
    let held = stored(b, "noise", &Wire::join([&state.low(9), &byte]), step, true);
    b.drive(&state, &held);
    state.low(8)
}

/// Places the self-test, which ends with the first sample's last result.
fn self_test(
    b: &mut Builder,
    array: &CompiledNetwork,
    done: &Wire,
    last: &Wire,
    result: &Wire,
) -> (Verdict, Wire) {
    let levels = |byte: u8| Vec::from_iter((0..8).map(|bit| byte >> bit & 1 == 1));
    let results = array.model(&noise(array.beats()[0])).0;
    let expected =
        results.into_iter().fold(0, |so_far, byte| signature::extended(so_far, &levels(byte)));
    let (matches, lag) = signature::place(b, expected, done, result);

    let (never, ends) = (Wire::zeros(1), all(b, "test_ends", &[done, last]));
    let has_ended = flag(b, "test_has_ended", &ends, &never);
    let is_settled = b.delay_flag("test_settling", &has_ended, lag + 1);
    let is_over = b.delay_flag("test_is_over", &is_settled, 1);
    let passes = when(b, "test_passes", &[&is_settled, &matches], &[&is_over]);
    let passed = flag(b, "passed", &passes, &never);
    let failed = when(b, "failed", &[&is_over], &[&passed]);
    let running = when(b, "testing", &[], &[&is_over]);
    (Verdict { running, passed, failed }, has_ended)
}

/// Returns the wrapper's top module. It holds `core`, and its self-test expects what the model of
/// `array` gives.
pub(in crate::tools::board) fn netlist(
    core: &CompiledNetwork,
    array: &CompiledNetwork,
    descriptor: &[u8],
    settings: &Settings,
) -> Netlist {
    around(settings, |b, serial| {
        let [done, last, s_ready] = ["done", "last", "s_ready"].map(|name| b.pending(name, 1));
        let result = b.pending("result", 8);
        let (test, has_ended) = self_test(b, array, &done, &last, &result);
        let (rst, noise) = (b.rst(), generator(b, &s_ready));
        let s_valid = when(b, "noise_valid", &[], &[&has_ended]);
        let mut inputs = Inputs { rst, s_valid, s_data: noise, m_ready: Wire::one() };

        if let Some((bit_time, rx)) = serial {
            let answered = b.pending("answered", 1);
            let answers = Answers {
                descriptor,
                test: &test,
                done: &done,
                result: &result,
                answered: &answered,
            };
            let requests = line::place(b, bit_time, [array.beats()[0], 1], &rx, &answers);
            // Each request begins afresh, whatever became of the one before.
            let restarts = any(b, "restarts", &[&inputs.rst, &requests.opened]);
            let paid = all(b, "paid", &[&done, &last]);
            let settles = any(b, "settles", &[&paid, &requests.opened]);
            let owes = flag(b, "owes", &requests.feed.complete, &settles);
            let ends = any(b, "reply_ends", &[&answered, &requests.opened]);
            let is_closed = flag(b, "is_closed", &requests.closed, &ends);
            let answers_now = when(b, "answers", &[&is_closed], &[&owes, &answered]);
            let answers_now = b.delay_flag("answered", &answers_now, 1);
            b.drive(&answered, &answers_now);

            let from_host =
                b.register("from_host", &Wire::join([&requests.feed.shift, &requests.feed.byte]));
            let beat = choose(
                b,
                "beat",
                &has_ended,
                &from_host,
                &Wire::join([&Wire::one(), &inputs.s_data]),
            );
            // The array leaves eight cycles between results, in which the line sees that it is busy.
            let m_ready = when(b, "may_send", &[], &[&requests.is_sending]);
            inputs = Inputs {
                rst: b.register("core_reset", &restarts),
                s_valid: beat.place(1),
                s_data: beat.low(8),
                m_ready,
            };
        }

        let about = "The array, with the network's weights.";
        let outputs = b.module("dut", "design", about, |b| {
            let ports = [
                ("rst", &inputs.rst),
                ("s_valid", &inputs.s_valid),
                ("s_data", &inputs.s_data),
                ("m_ready", &inputs.m_ready),
            ];
            let [rst, s_valid, s_data, m_ready] = ports.map(|(name, wire)| b.import(name, wire));
            let outputs = core.place(b, &Inputs { rst, s_valid, s_data, m_ready });
            let ports = [
                ("s_ready", outputs.s_ready),
                ("m_valid", outputs.m_valid),
                ("m_last", outputs.m_last),
                ("m_data", outputs.m_data),
            ];
            ports.map(|(name, wire)| b.export(name, &wire))
        });
        let [is_ready, m_valid, m_last, m_data] = outputs;
        let sent = all(b, "sent", &[&m_valid, &inputs.m_ready]);
        let sent = b.delay_flag("done", &sent, 1);
        // `m_last` and `m_data` stay for a cycle after the result has been taken, so `done` may be
        // late.
        for (pending, wire) in
            [(&done, sent), (&last, m_last), (&result, m_data), (&s_ready, is_ready)]
        {
            b.drive(pending, &wire);
        }
        test
    })
}
