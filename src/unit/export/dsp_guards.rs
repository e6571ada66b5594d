//! Finds where Yosys would pack logic into an iCE40 DSP block wrongly, so that the export stops it.
//!
//! A block can take in the register behind its product, an adder behind that, and the adder's
//! register. `synth_ice40 -dsp` gives wrong results, without a warning, in these cases:
//!
//! | what it packs | the guard |
//! | --- | --- |
//! | one register, both behind a block and in front of another | the register is *kept* |
//! | a second register behind a product's first | the first is kept |
//! | an adder of 33 bits, whose top bit the block lacks | the operand is *watched* |
//! | an adder that extends a product which was cut short | the operand is watched |
//! | a register that holds other bits beside a product, which are lost | the product is watched |
//!
//! A kept register can still go into the block that feeds it. A watched signal has one more reader,
//! of one LUT, so it cannot vanish inside a block.

use super::origins::{Driver, Hierarchy, Origin, Place};
use crate::rtl::lowered::{Arithmetic, Lowered, ModuleId, SignalId, Statement, Term, run_at};
use std::collections::{BTreeSet, HashMap, HashSet};

/// The width of the adder in a block.
const ADDER_BITS: usize = 32;

#[derive(Default)]
pub(super) struct DspGuards {
    pub kept: BTreeSet<(ModuleId, SignalId)>,
    pub watched: BTreeSet<(ModuleId, SignalId)>,
}

impl DspGuards {
    pub fn of(lowered: &Lowered) -> Self {
        let mut statements = lowered.modules.iter().flat_map(|module| &module.statements);
        let multiplies = |statement: &Statement| matches!(statement, Statement::Assign { value, .. } if factors(value).is_some());
        if !statements.any(multiplies) {
            return Self::default();
        }
        let hierarchy = Hierarchy::of(lowered);
        let mut search = Search { hierarchy: &hierarchy, held: HashMap::new(), watched: vec![] };
        search.product_registers();
        let sums = search.adders();
        let holds_sum = |(_, origins): &(Place, Vec<Origin>)| {
            origins.iter().any(|it| matches!(it, Origin::Sum(sum, _) if sums.contains(sum)))
        };
        let behind_sums = registers(&hierarchy).filter(holds_sum).map(|(place, _)| place);
        let in_module = |place: Place| (hierarchy.module(place), place.signal);
        Self {
            kept: search.held.keys().copied().chain(behind_sums).map(in_module).collect(),
            watched: search.watched.into_iter().map(in_module).collect(),
        }
    }
}

struct Search<'a> {
    hierarchy: &'a Hierarchy<'a>,
    /// Each register that takes bits of a product, with that product.
    held: HashMap<Place, Place>,
    watched: Vec<Place>,
}

impl Search<'_> {
    fn product_registers(&mut self) {
        for (register, origins) in registers(self.hierarchy) {
            let products = HashSet::<Place>::from_iter(origins.iter().filter_map(|it| match it {
                Origin::Product(product, _) => Some(*product),
                _ => None,
            }));
            for product in products {
                self.held.insert(register, product);
                let is_own = |it: &Origin| matches!(it, Origin::Product(of, _) if *of == product);
                if !origins.iter().all(is_own) {
                    self.watched.push(product);
                }
            }
        }
    }

    /// Watches the operands of the adders that no block may take in. Returns every sum that has a
    /// product, or its register, as an operand.
    fn adders(&mut self) -> HashSet<Place> {
        let (hierarchy, mut sums) = (self.hierarchy, HashSet::new());
        for (&sum, driver) in &hierarchy.drivers {
            let Driver::Value(term @ Term::Arithmetic(_, Arithmetic::Add, _)) = driver else {
                continue;
            };
            let width = hierarchy.width(sum);
            for addend in addends(term) {
                let mut taken: HashMap<(Place, Place), HashSet<usize>> = HashMap::new();
                for origin in (0..width).flat_map(|bit| hierarchy.origins(sum, addend, bit)) {
                    let (operand, product, bit) = match origin {
                        Origin::Product(product, bit) => (product, product, bit),
                        Origin::Register(q, bit) if self.held.contains_key(&q) => {
                            (q, self.held[&q], bit)
                        }
                        _ => continue,
                    };
                    taken.entry((operand, product)).or_default().insert(bit);
                }
                for ((operand, product), bits) in taken {
                    sums.insert(sum);
                    if width > ADDER_BITS || bits.len() < width.min(self.full_width(product)) {
                        self.watched.push(operand);
                    }
                }
            }
        }
        sums
    }

    /// Returns a width that holds every value of a product.
    fn full_width(&self, product: Place) -> usize {
        let Some(Driver::Value(term)) = self.hierarchy.drivers.get(&product) else {
            return usize::MAX;
        };
        let without_extension = |factor: &Term| {
            let width = self.hierarchy.width(product);
            let same = |bit: &usize| {
                wire(factor, *bit).is_some_and(|it| wire(factor, bit - 1) == Some(it))
            };
            width - (1..width).rev().take_while(same).count()
        };
        let Some(both) = factors(term) else { return usize::MAX };
        // Only the product of two negative factors needs the last bit.
        let top = self.hierarchy.width(product) - 1;
        let is_unsigned = |factor: &&Term| wire(factor, top) == Some((None, 0));
        let spare = usize::from(both.iter().any(is_unsigned));
        both.map(without_extension).iter().sum::<usize>() - spare
    }
}

/// Returns each register, with the origins of all the bits that it takes.
fn registers<'a>(hierarchy: &'a Hierarchy) -> impl Iterator<Item = (Place, Vec<Origin>)> + 'a {
    hierarchy.drivers.iter().filter_map(move |(&place, driver)| {
        let Driver::Register(register) = driver else { return None };
        let bits = 0..hierarchy.width(place);
        Some((place, bits.flat_map(|bit| hierarchy.origins(place, &register.d, bit)).collect()))
    })
}

fn factors(term: &Term) -> Option<[&Term; 2]> {
    match term {
        Term::Arithmetic(left, Arithmetic::Multiply, right) => Some([left, right]),
        _ => None,
    }
}

/// Returns bit `bit` of `term` if it is a constant or just a wire: its signal, if any, and its index
/// there or its level.
fn wire(term: &Term, bit: usize) -> Option<(Option<SignalId>, usize)> {
    match term {
        _ if bit >= term.width() => Some((None, 0)),
        Term::Constant(word) => Some((None, word.get_bit(bit).into())),
        Term::Bits(slice) => Some((Some(slice.signal), slice.bits.start + bit)),
        Term::Fill(term) => wire(term, 0),
        Term::Joined(runs) => {
            let (bits, run) = run_at(runs, bit);
            wire(run, bit - bits.start)
        }
        _ => None,
    }
}

fn addends(term: &Term) -> Vec<&Term> {
    match term {
        Term::Arithmetic(left, Arithmetic::Add, right) => [addends(left), addends(right)].concat(),
        _ => vec![term],
    }
}
