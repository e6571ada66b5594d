//! Tests the RTL against the software model, and that against the network's definition.

use super::sketch::{Sketch, digits, random_model, random_network};
use crate::network::onnx::{Element, Tensor};
use crate::network::{CompiledNetwork, Network, NetworkSettings};
use crate::rtl::hdl::Circuit;
use crate::tools::verify::{Verdict, Verification};
use crate::unit::drive::Stalls;
use crate::unit::export::accidents;
use crate::{Arithmetic, EngineKind};
use rayon::prelude::*;
use std::sync::Arc;

fn settings(seed: u64) -> NetworkSettings {
    let lanes = NetworkSettings::default().lanes([8, 3, 13, 1, 20, 9, 37][seed as usize % 7]);
    let lanes = lanes.early_stop(!matches!(seed % 16, 1 | 9 | 11 | 13));
    match seed % 8 {
        3 => lanes.arithmetic(Arithmetic::Conventional),
        5 => lanes.dsp(true),
        _ => lanes,
    }
}

/// Returns the first difference between the RTL and the model, with stalls and without.
fn difference(
    array: &CompiledNetwork,
    model: &CompiledNetwork,
    samples: &[Vec<u8>],
) -> Option<String> {
    let wanted = model.run_bytes(samples, EngineKind::Model, &|_| {}).unwrap();
    [Stalls::None, Stalls::Random(7)].into_iter().find_map(|stalls| {
        match array.simulate(samples, stalls, &|_| {}) {
            Err(fault) => Some(fault.to_string()),
            Ok(found) if found.0 != wanted.0 => Some("other results".into()),
            Ok(found) if stalls == Stalls::None && found.1 != wanted.1 => {
                Some(format!("{} cycles, not {}", found.1, wanted.1))
            }
            Ok(_) => None,
        }
    })
}

fn check(seeds: std::ops::Range<u64>) {
    let fault = |seed: u64| {
        let array = random_network(seed).compile(settings(seed)).unwrap();
        let samples =
            Vec::from_iter(array.vectors(seed, 6).into_iter().chain(array.extremes().take(4)));
        let fault = samples.iter().find_map(|sample| array.check_layers(sample).err());
        let fault = fault.or((array.bound() > 0.524).then(|| "a loose bound".into()));
        let fault =
            fault.or(difference(&array, &array, &samples)).or(accidents(&array.netlist()).pop());
        fault.map(|fault| format!("seed {seed}: {fault}"))
    };
    assert_eq!(seeds.into_par_iter().filter_map(fault).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn random_networks_give_the_models_bits_in_the_models_cycles() {
    check(0..24);
}

#[test]
#[ignore = "takes minutes"]
fn long_run_of_a_thousand_networks() {
    check(24..1024);
}

#[test]
fn quantising_keeps_what_a_random_network_computes() {
    for seed in 0..60 {
        let (model, samples) = random_model(seed);
        let float = Network::from_bytes(&model).unwrap();
        let values = samples.iter().flat_map(|sample| float.evaluate(sample).unwrap().values);
        let largest = values.map(f32::abs).fold(0.0, f32::max);
        let difference = float.quantize(&samples).unwrap().largest_difference as f32;
        assert!(difference <= 0.08 * largest, "seed {seed}: {difference} of {largest}");
    }
}

fn digits_array(settings: NetworkSettings) -> CompiledNetwork {
    Network::from_bytes(&digits().0).unwrap().compile(settings.lanes(9)).unwrap()
}

#[test]
fn early_stop_saves_cycles_and_changes_no_bit() {
    let (usual, images) = (NetworkSettings::default(), digits().1);
    let kinds = [usual, usual.early_stop(false), usual.arithmetic(Arithmetic::Conventional)];
    let [early, full, conventional] =
        kinds.map(|it| digits_array(it).run(&images[..20], EngineKind::Rtl).unwrap());
    assert!(early.answers == full.answers && early.answers == conventional.answers);
    assert!(10 * early.cycles < 9 * full.cycles, "{} of {}", early.cycles, full.cycles);
}

/// Returns an array whose sums reach both ends of their range, and whose top end just needs another
/// bit.
fn at_its_limits() -> CompiledNetwork {
    let mut sketch = Sketch::new(0, &[1, 33]);
    let weights = (0..33).flat_map(|_| [1.0, -1.0, 0.5, -0.5, 0.25]).collect();
    sketch.apply("MatMul", &[Tensor::new(Element::Float, &[33, 5], weights)], &[]).apply(
        "Relu",
        &[],
        &[],
    );
    let quantised = Network::from_bytes(&sketch.encode()).unwrap().quantize(&[[1.0; 33]]).unwrap();
    Network::from_bytes(&quantised.onnx)
        .unwrap()
        .compile(NetworkSettings::default().lanes(8))
        .unwrap()
}

#[test]
fn hardware_that_is_broken_on_purpose_is_caught() {
    type Fault = fn(&mut crate::network::plan::ArrayPlan);
    let on_digits = || digits_array(NetworkSettings::default());
    let faults: [(&str, &dyn Fn() -> CompiledNetwork, Fault); 4] = [
        ("a sum with a bit less", &at_its_limits, |plan| plan.sum_bits -= 1),
        ("a wrong weight", &at_its_limits, |plan| plan.words[0][7] -= 50),
        ("a bound that is too low", &on_digits, |plan| plan.bounds[..8].fill(0)),
        ("a bound that is too loose", &on_digits, |plan| {
            plan.bounds[8..24].iter_mut().for_each(|bound| *bound += 3000)
        }),
    ];
    for (name, make, fault) in faults {
        let (good, mut broken) = (make(), make());
        fault(Arc::get_mut(&mut broken.plan).unwrap());
        let samples = Vec::from_iter(good.vectors(1, 6).into_iter().chain(good.extremes().take(4)));
        assert_eq!(difference(&good, &good, &samples), None);
        assert!(difference(&broken, &good, &samples).is_some(), "{name}");
    }

    let mut coarse = at_its_limits();
    let program = Arc::get_mut(&mut Arc::get_mut(&mut coarse.plan).unwrap().program).unwrap();
    let requantiser = &mut program.integers.layers[0].regions[0].1[0];
    requantiser.divisor += requantiser.divisor / 100;
    assert!(coarse.check_layers(&[200; 33]).unwrap_err().contains("steps from its exact value"));
}

/// This test uses the plain simulator, which runs each part's own Rust body.
#[test]
fn a_reset_in_any_cycle_leaves_no_trace() {
    let array = at_its_limits();
    let (mut circuit, samples) = (Circuit::new(array.netlist()), array.vectors(3, 2));
    let mut run = |sample: &[u8], cycles: u64| {
        let (mut sent, mut results, mut outputs) = (0, Vec::new(), [0; 4]);
        for cycle in 0..=cycles {
            let offered = sample.get(sent).filter(|_| cycle > 0);
            let inputs = [
                (cycle == 0).into(),
                offered.is_some().into(),
                0,
                offered.map_or(0, |&it| it.into()),
                1,
            ];
            circuit.inputs_mut()[1..].copy_from_slice(&inputs);
            circuit.read_outputs(&mut outputs);
            sent += usize::from(offered.is_some() && outputs[0] == 1);
            results.extend((cycle > 0 && outputs[1] == 1).then_some(outputs[3] as u8));
            circuit.tick();
        }
        results
    };
    for cycles in 0..array.full_cycles() + 4 {
        run(&samples[1], cycles);
        assert_eq!(
            run(&samples[0], array.full_cycles() + 4),
            array.model(&samples[0]).0,
            "after {cycles}"
        );
    }
}

#[test]
#[ignore = "needs Icarus"]
fn the_verilog_runs_in_icarus_with_no_x_and_a_changed_one_fails() {
    for seed in 0..8 {
        let array = random_network(seed).compile(settings(seed)).unwrap();
        let mut verification = Verification { vectors: Some(4), seed, ..Verification::new(&array) };
        for finding in verification.run(&|_| {}).unwrap().findings {
            assert_eq!(finding.verdict, Verdict::Passed, "seed {seed}: {}", finding.detail);
        }
        let changes = [
            ("*) reg [7:0]", "*) reg [6:0]"),
            ("assign m_axis_tlast = ", "assign m_axis_tlast = 1'bx ^ "),
        ];
        let (old, new) = changes[seed as usize % 2];
        assert!(verification.verilog.contains(old));
        verification.verilog = verification.verilog.replace(old, new);
        assert_eq!(
            verification.run(&|_| {}).unwrap().findings[2].verdict,
            Verdict::Failed,
            "seed {seed}"
        );
    }
}
