//! The passes that make a graph, tested on its text, and the verifier that follows them.

use super::{check_passes, graph};
use crate::datapath::rational::integer;
use crate::datapath::{Graph, Interval, Jump, NodeId, NodeRun, Op, Sizing};

#[test]
fn each_pass_makes_the_expected_graph() {
    let folder = std::path::Path::new(file!()).with_file_name("passes");
    let passes = ["fusing", "sharing", "min_max", "delay_lines", "running_sum", "loops", "sizing"];
    check_passes(&folder, &passes, |datapath| {
        datapath.build(Sizing::Tight, &integer(1), |graph| Ok(graph.to_string())).unwrap()
    });
}

/// Flashed boards are recognised by a hash of this text.
#[test]
fn the_digest_counts_nodes_in_plain_numbers() {
    assert_eq!(
        graph("input x: u2\noutput y = x + delay(x)").digest_text(),
        "input x false 1 u2 0 3\ninput 0[0]\ndelay(#0)\n#0 + #1\noutput y false u3 [2]\n"
    );
}

#[test]
fn the_verifier_names_each_broken_rule() {
    let sound = graph(
        "input x: u4
         let count = wrap(delay(count) + x, u6)
         let mean = 0.5 * delay(mean) + 0.3 * count
         output y: u8 = mean + 1",
    );
    assert_eq!(sound.verify(), Ok(()));
    let (counter, mean) = (sound.bit_true_loops[0], sound.loops[0].nodes);
    let (x, y, wrap) = (NodeId::new(0), sound.outputs[0].nodes[0], counter.end - 1);
    let refuses = |culprit: NodeId, rule: &str, corrupt: &dyn Fn(&mut Graph)| {
        let mut graph = sound.clone();
        corrupt(&mut graph);
        let fault = graph.verify().expect_err(rule);
        assert!(fault.starts_with(&format!("{culprit}:")) && fault.contains(rule), "{fault}");
    };
    refuses(y, "not come earlier", &|it| it.nodes[y].op.renumber(|_| y));
    refuses(mean.start, "closes no loop", &|it| it.nodes[mean.start].op = Op::Delay(y));
    refuses(mean.start, "begins before", &|it| it.bit_true_loops[0].end += 1);
    refuses(counter.start, "begins before", &|it| {
        it.bit_true_loops.insert(0, NodeRun::new(y.index()..y.index() + 1))
    });
    refuses(mean.start, "bad end", &|it| it.loops[0].nodes.end += 9);
    refuses(x, "no such element", &|it| it.nodes[x].op = Op::Input { input: 0, element: 1 });
    refuses(wrap, "operand count", &|it| it.nodes[wrap].op = Op::Jump(Jump::Select, vec![x]));
    refuses(y, "decider", &|it| it.nodes[y].op = Op::Jump(Jump::Floor(0), vec![mean.start]));
    refuses(wrap - 1, "n0 is not bit-true", &|it| it.nodes[x].is_bit_true = false);
    refuses(x, "does not hold its range", &|it| it.nodes[x].reach = Interval::default());
    refuses(y, "is negative", &|it| it.nodes[y].tolerance = integer(-1));
    refuses(wrap, "has a tolerance", &|it| it.nodes[wrap].tolerance = integer(1));
    refuses(mean.start, "its tap", &|it| it.taps[mean.start].1 = 2);
    refuses(y + 1, "no such node", &|it| it.outputs[0].nodes[0] += 1);
    refuses(x, "has no sum", &|it| it.outputs[0].nodes[0] = x);
    refuses(y, "is shared", &|it| it.outputs[0].nodes.push(y));
}
