//! Icarus on the exported Verilog against the native simulation, cycle for cycle.

use crate::common::{Folder, Outcome};
use num_bigint::BigUint;
use online_arith::{Design, Direction, Io, Port};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

/// Returns random levels for every input, with starts at any time and a reset now and then.
fn stimulus(design: &Design, inputs: &[Port], cycles: usize) -> Vec<Vec<BigUint>> {
    let mut random = ChaCha8Rng::seed_from_u64(2);
    let span = design.timing().span as u32;
    let mut level = |cycle: usize, port: &Port| match port.name {
        "rst" => (cycle == 0 || random.gen_ratio(1, 6 * span)).into(),
        // The check of unknown bits counts cycles, so stalls come only where a result is one word.
        "ce" => (matches!(design.io(), None | Some(Io::Skewed)) || random.r#gen()).into(),
        "start" => random.gen_ratio(1, span).into(),
        "in_valid" => random.gen_ratio(2, 3 * design.timing().interval as u32).into(),
        _ => (0..port.width).fold(BigUint::ZERO, |value, _| value * 2u8 + random.gen_range(0..2u8)),
    };
    (0..cycles).map(|cycle| inputs.iter().map(|port| level(cycle, port)).collect()).collect()
}

/// Returns each cycle's outputs as Icarus prints them.
fn in_icarus(
    design: &Design,
    inputs: &[Port],
    outputs: &[Port],
    stimulus: &[Vec<BigUint>],
) -> Vec<Vec<String>> {
    let list =
        |ports: &[Port], item: &dyn Fn(&Port) -> String| ports.iter().map(item).collect::<String>();
    let mut bench = format!(
        "module bench;\nreg clk = 0;\n{}{}core dut (.clk(clk){});\ninitial begin\n",
        list(inputs, &|port| format!("reg [{}:0] {};\n", port.width - 1, port.name)),
        list(outputs, &|port| format!("wire [{}:0] {};\n", port.width - 1, port.name)),
        list(&[inputs, outputs].concat(), &|port| format!(", .{0}({0})", port.name)),
    );
    let show = format!(
        "$display(\"{}\"{})",
        "%b ".repeat(outputs.len()),
        list(outputs, &|port| format!(", {}", port.name))
    );
    for values in stimulus {
        bench.extend(
            inputs
                .iter()
                .zip(values)
                .map(|(port, value)| format!("{} = {}'h{value:x}; ", port.name, port.width)),
        );
        bench += &format!("#1 {show}; clk = 1; #1 clk = 0;\n");
    }
    let folder = Folder::new();
    folder.write("bench.v", bench + "end\nendmodule\n");
    folder.write("core.v", design.verilog(&"core".parse().unwrap()).unwrap());
    Outcome::of(&mut folder.program("iverilog", "-g2005 -o bench bench.v core.v")).succeeded();
    let printed = Outcome::of(&mut folder.program("vvp", "-n bench")).succeeded().stdout;
    printed.lines().map(|line| line.split_whitespace().map(String::from).collect()).collect()
}

#[test]
#[ignore = "needs Icarus"]
fn icarus_agrees_with_the_native_simulation_and_no_valid_output_is_unknown() {
    crate::designs().par_iter().for_each(|design| {
        let (inputs, outputs): (Vec<Port>, Vec<Port>) =
            design.ports().into_iter().skip(1).partition(|port| port.direction == Direction::Input);
        let stimulus = stimulus(design, &inputs, 20 * design.timing().span.max(10));
        let printed = in_icarus(design, &inputs, &outputs, &stimulus);
        let flag = outputs
            .iter()
            .position(|port| ["z_start", "out_valid", "m_axis_tvalid"].contains(&port.name))
            .unwrap();
        let flagged = |cycle: usize, age: usize| cycle > age && printed[cycle - age][flag] == "1";
        assert!(
            printed.len() == stimulus.len() && (0..printed.len()).any(|cycle| flagged(cycle, 0)),
            "{design}"
        );

        let mut native = design.simulator();
        for (cycle, values) in stimulus.iter().enumerate() {
            inputs
                .iter()
                .zip(values)
                .for_each(|(port, value)| native.set(port.name, value.clone()).unwrap());
            for (port, levels) in outputs.iter().zip(&printed[cycle]) {
                let expected = format!("{:01$b}", native.get(port.name).unwrap(), port.width);
                let is_data =
                    ["z", "z_p", "z_m", "m_axis_tdata", "m_axis_tlast"].contains(&port.name);
                for (from_top, (level, expected)) in
                    levels.chars().zip(expected.chars()).enumerate()
                {
                    let valid = match design.io() {
                        _ if !is_data => cycle > 0,
                        None => (0..design.out_digits()).any(|age| flagged(cycle, age)),
                        Some(Io::Skewed) => flagged(cycle, from_top),
                        Some(_) => flagged(cycle, 0),
                    };
                    assert!(
                        level == expected || level == 'x' && !valid,
                        "{design}: {} is {levels} in cycle {cycle}",
                        port.name
                    );
                }
            }
            native.step();
        }
    });
}
