//! The ports driven by hand: their timing, gaps, resets, restarts and chaining.

use crate::common::{MULTIPLIERS, Operation, random_operations};
use num_bigint::BigUint;
use online_arith::{Design, Digit, Digits, Format, Operand, Operator, Simulator, Spec};

/// One design, with operations that start in chosen cycles.
struct Bench {
    design: Design,
    rtl: Simulator,
    starts: Vec<(usize, Operation)>,
    /// The flag, and the plus and minus wires, of every cycle so far.
    seen: Vec<[BigUint; 3]>,
}

impl Bench {
    fn new(design: &Design, starts: &[usize], seed: u64) -> Self {
        let starts =
            starts.iter().copied().zip(random_operations(design, seed, starts.len())).collect();
        Self { design: design.clone(), rtl: design.simulator(), starts, seen: Vec::new() }
    }

    fn flags(&self) -> [&'static str; 2] {
        if self.design.operator().is_serial() {
            ["start", "z_start"]
        } else {
            ["in_valid", "out_valid"]
        }
    }

    /// Sets this cycle's inputs. Wires with no digit to carry hold +1, which must be ignored.
    fn drive(&mut self) {
        let (cycle, n, serial) =
            (self.seen.len(), self.design.digits(), self.design.operator().is_serial());
        let begun = |age: usize| {
            self.starts
                .iter()
                .find(|(start, _)| start + age == cycle)
                .map(|(_, operation)| (age, operation))
        };
        let latest = (0..n).find_map(begun);
        let owners: Vec<_> = if serial { vec![latest] } else { (0..n).map(begun).collect() };
        let mut values = vec![(self.flags()[0], BigUint::from(begun(0).is_some()))];
        let buses = |operand: fn(&Operation) -> Operand| {
            let wires = owners.iter().map(|owner| {
                owner.map_or((true, false), |(age, operation)| operand(operation).wires(age + 1))
            });
            wires.fold([BigUint::ZERO, BigUint::ZERO], |[p, m], (plus, minus)| {
                [p * 2u8 + u8::from(plus), m * 2u8 + u8::from(minus)]
            })
        };
        values.extend(["x_p", "x_m"].into_iter().zip(buses(|(x, _)| x[0])));
        if self.design.y_format() == Format::Digits {
            values.extend(["y_p", "y_m"].into_iter().zip(buses(|(_, y)| y[0])));
        } else {
            let units =
                owners[0].map_or(5.into(), |(_, (_, y))| y[0].value().scaled(n as i32).floor());
            values.push((
                "y",
                (units & ((num_bigint::BigInt::from(2) << n) - 1u8)).magnitude().clone(),
            ));
        }
        values.into_iter().for_each(|(port, value)| self.rtl.set(port, value).unwrap());
    }

    fn step(&mut self) {
        self.seen.push([self.flags()[1], "z_p", "z_m"].map(|port| self.rtl.get(port).unwrap()));
        self.rtl.step();
    }

    fn run(&mut self, cycles: usize, reset_in: Option<usize>) {
        for cycle in 0..cycles {
            self.rtl.set("rst", Some(cycle) == reset_in).unwrap();
            self.drive();
            self.step();
        }
    }

    fn flagged(&self) -> Vec<usize> {
        (0..self.seen.len()).filter(|&cycle| self.seen[cycle][0].bit(0)).collect()
    }

    /// Returns the result whose digit 1 was on the outputs in cycle `first`.
    fn result(&self, first: usize) -> Digits {
        let count = self.design.out_digits();
        let digit = |index: usize| {
            let bit =
                if self.design.operator().is_serial() { 0 } else { (count - 1 - index) as u64 };
            Digit::from_wires(
                self.seen[first + index][1].bit(bit),
                self.seen[first + index][2].bit(bit),
            )
        };
        (0..count).map(digit).collect()
    }

    fn assert_result(&self, operation: usize, latency: usize) {
        let (start, (x, y)) = &self.starts[operation];
        assert_eq!(
            self.result(start + latency),
            self.design.model(x, y).unwrap(),
            "{}, operation {operation}",
            self.design
        );
    }
}

/// Returns each design at a small and at the largest width, with the cycle of its first digit: δ +
/// 1.
fn designs() -> Vec<(Design, usize)> {
    let mut designs = Vec::new();
    for n in [9, 128] {
        for (operator, delay) in MULTIPLIERS.into_iter().zip([3, 2, 3, 2]) {
            designs.push((Spec::new(operator).digits(n).build().unwrap(), delay + 1));
            designs.push((Spec::new(operator).digits(n).fast(true).build().unwrap(), delay + 4));
        }
        designs.extend(
            [Operator::Add, Operator::AddPipe]
                .map(|operator| (Spec::new(operator).digits(n).build().unwrap(), 3)),
        );
    }
    designs
}

#[test]
fn results_keep_their_cycles_whatever_the_gaps() {
    for (design, latency) in designs() {
        let interval = design.timing().interval;
        let starts = [2, 2 + interval, 3 + 2 * interval, 9 + 3 * interval];
        let mut bench = Bench::new(&design, &starts, 3);
        bench.run(starts[3] + 2 * design.timing().span, None);
        assert_eq!(bench.flagged(), starts.map(|start| start + latency), "{design}");
        (0..starts.len()).for_each(|operation| bench.assert_result(operation, latency));
    }
}

#[test]
fn a_reset_in_mid_operation_leaves_nothing_behind() {
    for (design, latency) in designs() {
        for reset in [0, 1, latency - 1, latency + 2] {
            let mut bench = Bench::new(&design, &[0, reset + 1], 4);
            bench.run(reset + 2 * design.timing().span, Some(reset));
            let after_reset: Vec<usize> =
                bench.flagged().into_iter().filter(|&cycle| cycle > reset).collect();
            assert_eq!(after_reset, [reset + 1 + latency], "{design}, reset in cycle {reset}");
            bench.assert_result(1, latency);
        }
    }
}

#[test]
fn an_early_start_abandons_a_serial_operation() {
    for (design, latency) in designs()
        .into_iter()
        .filter(|(design, _)| design.operator().is_serial() && design.digits() < 128)
    {
        for restart in 1..design.timing().interval {
            let mut bench = Bench::new(&design, &[0, restart], 5);
            bench.run(restart + 2 * design.timing().span, None);
            assert_eq!(bench.flagged().last(), Some(&(restart + latency)));
            bench.assert_result(1, latency);
        }
    }
}

#[test]
fn an_abandoned_negative_sum_does_not_raise_ready() {
    for terms in [2, 16] {
        let design = Spec::new(Operator::Dot).digits(8).terms(terms).relu(true).build().unwrap();
        let (interval, all) = (design.timing().interval, (1u32 << terms) - 1);
        let weights = (0..terms).fold(BigUint::ZERO, |weights, _| (weights << 9u8) + 192u8);
        for gap in 1..interval {
            let mut rtl = design.simulator();
            rtl.set("y", weights.clone()).unwrap();
            for cycle in 0..=gap + interval {
                let (plus, minus) = if cycle < gap { (0, all) } else { (all, 0) };
                rtl.set("start", cycle == 0 || cycle == gap).unwrap();
                rtl.set("x_p", plus).unwrap();
                rtl.set("x_m", minus).unwrap();
                if cycle > gap {
                    let ready = rtl.get("ready").unwrap().bit(0);
                    assert_eq!(
                        ready,
                        cycle == gap + interval,
                        "{design}, gap {gap}, cycle {cycle}"
                    );
                }
                rtl.step();
            }
        }
    }
}

#[test]
fn two_multipliers_chain_with_no_glue() {
    for (operator, n) in [Operator::Ss, Operator::SsPipe]
        .into_iter()
        .flat_map(|operator| [(operator, 12), (operator, 128)])
    {
        let design = Spec::new(operator).digits(n).build().unwrap();
        let starts = [0, design.timing().interval, 2 * design.timing().interval + 1];
        let (mut first, mut squarer) =
            (Bench::new(&design, &starts, 6), Bench::new(&design, &[], 0));
        for cycle in 0..starts[2] + 2 * design.timing().span {
            first.drive();
            first.step();
            for (port, output) in
                [(first.flags()[0], 0), ("x_p", 1), ("x_m", 2), ("y_p", 1), ("y_m", 2)]
            {
                squarer.rtl.set(port, first.seen[cycle][output].clone()).unwrap();
            }
            squarer.step();
        }
        assert_eq!(squarer.flagged(), starts.map(|start| start + 8));
        for (start, (x, y)) in &first.starts {
            let product = [Operand::from_digits(&design.model(x, y).unwrap()).unwrap()];
            assert_eq!(squarer.result(start + 8), design.model(&product, &product).unwrap());
        }
    }
}

#[test]
fn a_wrong_port_or_operand_is_an_error() {
    let design = Spec::new(Operator::Ss).digits(4).build().unwrap();
    let mut rtl = design.simulator();
    assert!(
        rtl.set("z_p", 1u8).is_err() && rtl.set("x_p", 2u8).is_err() && rtl.get("x_p").is_err()
    );
    let (fine, too_long) = ([Operand::default()], [Operand::from_wires(1, 0, 5)]);
    for x in [&too_long[..], &[Operand::MINUS_ONE], &[]] {
        assert!(rtl.run([(x, &fine[..])]).is_err());
    }
    assert_eq!(rtl.run([(&fine[..], &fine[..])]).unwrap().results.len(), 1);
}
