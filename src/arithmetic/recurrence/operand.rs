//! An operand on its way down an array, converted on the fly for as long as the steps take all of it.

use crate::arithmetic::wires::DigitWires;
use crate::rtl::hdl::{Builder, Wire};
use crate::rtl::parts::{Converter, one_below};

/// What one step wants of the operand.
#[derive(Clone, Copy)]
pub(crate) struct Demand {
    /// Whether the step appends a digit to the operand.
    pub converts: bool,
    /// The number of bits that the step reads, from the sign down.
    pub width: usize,
}

pub(crate) struct ArrayOperand {
    name: &'static str,
    /// The demands of the steps to come, with the next step's at the end.
    demands: Vec<Demand>,
    /// Whether each step reads the operand after that step's register, and not before it.
    late: bool,
    q: Wire,
    /// `q` less one unit. It has no wires once no conversion is left.
    qm: Wire,
}

impl ArrayOperand {
    pub fn new(name: &'static str, late: bool, demands: impl IntoIterator<Item = Demand>) -> Self {
        let mut demands = Vec::from_iter(demands);
        demands.reverse();
        Self { name, demands, late, q: Wire::zeros(1), qm: Wire::one() }
    }

    /// Makes an operand of `digits` digits that only step `steps` reads. That step takes all the
    /// digits that have come.
    pub fn gathering(name: &'static str, late: bool, digits: usize, steps: usize) -> Self {
        let width = |k| if k == steps { digits.min(steps) + 1 } else { 0 };
        Self::new(
            name,
            late,
            (1..=steps).map(|k| Demand { converts: k <= digits, width: width(k) }),
        )
    }

    /// Places the operand's hardware for the next step. Returns the operand in two's complement,
    /// with `digit` appended if the step converts.
    pub fn advance(&mut self, b: &mut Builder, digit: Option<&DigitWires>) -> Wire {
        let (name, Some(demand)) = (self.name, self.demands.pop()) else { return Wire::default() };
        match digit {
            Some(digit) if demand.converts => {
                let qm = one_below(b, name, &self.q, &self.qm);
                let inputs = [&digit.plus, &digit.minus, &self.q, &qm];
                [self.q, self.qm] =
                    b.place(&format!("{name}_converter"), Converter::new(qm.width()), &inputs);
            }
            Some(digit) => b.discard(&digit.pair()),
            None => {}
        }
        let (now, whole) = (self.q.clone(), self.q.width());
        let converts_on = self.demands.iter().any(|later| later.converts);
        let readers = self.demands.iter().chain(self.late.then_some(&demand));
        let read = readers.map(|reader| reader.width).max().unwrap_or(0);
        let q = b.keep_top(&self.q, if converts_on { whole } else { read.min(whole) });
        let qm = b.keep_top(&self.qm, if converts_on { whole } else { 0 });
        self.q = b.register(&format!("{name}_held"), &q);
        self.qm = b.register(&format!("{name}_held_below"), &qm);
        if self.late { self.q.clone() } else { now }
    }
}
