//! The wrapper says what released boards said. sim/release holds the host's side.

use super::native::SimulatedBoard;
use crate::tools::board::descriptor::described;
use crate::tools::board::link::Line;

fn bytes(line: &str) -> Vec<u8> {
    line.split(' ').skip(1).map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect()
}

#[test]
fn a_released_host_gets_the_replies_of_protocol_1() {
    for exchange in include_str!("../../../../sim/release/recorded/protocol.txt").split("\n\n") {
        let frames: Vec<Vec<u8>> = exchange.lines().skip(1).map(bytes).collect();
        let design = described(&frames[1][1..10]).unwrap();
        let mut board = SimulatedBoard::new(&design, &design, 1.0);
        for [request, reply] in frames.as_chunks().0 {
            board.send(request).unwrap();
            let heard: Vec<u8> = reply.iter().map(|_| board.receive().unwrap().unwrap()).collect();
            assert_eq!(&heard, reply, "{design}");
        }
    }
}
