//! What a datapath has recorded so far: scalar operations, and the first mistake.

use super::constant::{Constant, Function};
use super::formulas::Formulas;
use super::names::PortNames;
use super::source::Source;
use crate::datapath::analysis::{Declared, Doubt};
use crate::datapath::limits::{MATRIX_ELEMENTS, OPERATIONS, VECTOR_LENGTH};
use crate::datapath::normal::{Call, Definition, Draft, Fault, Origin, Outcome};
use crate::datapath::rational::shown;
use crate::datapath::{Fixed, Input, Shape, Sizing};
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::collections::BTreeSet;
use std::panic::Location;
use std::sync::Arc;

const FIRST_RELEASE_DELAY: usize = 4096;

/// Equations between fixed-point inputs and outputs.
///
/// Values are exact real numbers, and only the ports have formats: `sW.F` or `uW.F`, signed or
/// unsigned, with W bits of which F lie after the point. Every inner width follows from a proof
/// that each output is less than one unit of its last bit from its exact value.
///
/// ```
/// use online_arith::Datapath;
///
/// let neuron = Datapath::new();
/// let x = neuron.input_vector("x", 25, "u8");
/// let w = neuron.input_vector("w", 25, "s8.7");
/// let bias = neuron.input("bias", "s20.7").within(-500, 500);
/// neuron.output("y", "u13", ((x * w).sum() + bias).relu());
/// neuron.check()?;
/// # Ok::<(), online_arith::Error>(())
/// ```
///
/// Building never fails or panics. The first mistake is kept, and [`Self::check`] returns it.
#[derive(Clone, Debug, Default)]
pub struct Datapath {
    pub(super) record: RefCell<Record>,
    pub(super) source: Option<Source>,
    pub(super) holds_empty_sums: bool,
}

impl Datapath {
    /// Returns the datapath that the sum of an empty iterator belongs to.
    pub(super) fn of_empty_sums() -> Self {
        let message =
            "this uses a sum of no values: fold from datapath.constant(0) where there may be none";
        let record = Record { fault: Some(Origin::default().fault(message)), ..Record::default() };
        Self { record: record.into(), source: None, holds_empty_sums: true }
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Record {
    pub draft: Draft,
    pub values: Vec<Elements>,
    pub inputs: Vec<Input>,
    pub outputs: Vec<Declared>,
    pub names: PortNames,
    /// The operations that were declared for feedback, and are still to be defined.
    pub undefined: BTreeSet<usize>,
    /// The byte of the text form that is being built.
    pub at: Option<usize>,
    /// The call in the user's Rust that is being recorded.
    pub caller: Option<&'static Location<'static>>,
    /// The call of a function of the text form that is being spelled out.
    pub call: Option<Arc<Call>>,
    /// The value of each row that has been taken from a matrix, by the matrix's value and the index.
    pub rows: FxHashMap<(usize, usize), usize>,
    /// What a user should know of how the loaded files were read.
    pub notes: Vec<String>,
    /// The operations that depend on no input.
    pub constants: FxHashMap<usize, Constant>,
    /// The constants whose stand-ins do not come from their own bounds: see [`Self::basis`].
    pub bases: FxHashMap<usize, Option<Constant>>,
    pub functions: FxHashMap<usize, Function>,
    pub formulas: RefCell<Formulas>,
    /// For the operation of a lookup, the entry whose stand-in may be furthest off.
    pub table_doubts: FxHashMap<usize, Doubt>,
    /// Whether there is an operation that the first release had no way to write.
    pub has_later_operation: bool,
    /// The operations that are a power of two with a signal as its exponent.
    pub powers: FxHashMap<usize, Power>,
    operations: usize,
    pub fault: Option<Fault>,
}

/// The value 2^(`first` + `step` × i), where the operation `index` gives an integer i from 0 to `last`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Power {
    pub index: usize,
    pub last: i32,
    pub first: i32,
    pub step: i32,
}

/// The operations that a [`Value`](super::Value) stands for.
#[derive(Clone, Debug)]
pub(super) struct Elements {
    pub ops: Vec<usize>,
    pub shape: Shape,
}

impl Elements {
    pub fn single(op: usize) -> Self {
        Self { ops: vec![op], shape: Shape::Single }
    }
}

impl Record {
    pub fn origin(&self) -> Origin {
        Origin { name: None, at: self.at, caller: self.caller, call: self.call.clone() }
    }

    /// Counts work towards the limit. An operation is paid for twice: when it is recorded, and as
    /// an element of a value.
    pub fn spend(&mut self, amount: usize) -> Outcome<()> {
        self.operations += amount;
        if self.operations > 2 * OPERATIONS {
            return Err(format!("the datapath has more than {OPERATIONS} operations: split it"));
        }
        Ok(())
    }

    /// Whether the first release could read these equations. It paid for each sample of each delay.
    pub fn fits_first_release(&self) -> bool {
        let delays = self.draft.ops.iter().filter_map(|op| match op.form {
            Definition::Delay(_, samples) => Some(samples),
            _ => None,
        });
        !self.has_later_operation
            && delays.clone().all(|samples| samples <= FIRST_RELEASE_DELAY)
            && self.operations + delays.map(|samples| samples - 1).sum::<usize>() <= 2 * OPERATIONS
    }

    /// Returns the operations so far. Only tight sizing puts stand-ins in place of constants, since
    /// the first release built hardware for the root of a constant.
    pub fn draft_for(&self, sizing: Sizing) -> Draft {
        let mut draft = Draft { is_tight: sizing == Sizing::Tight, ..self.draft.clone() };
        for &op in self.constants.keys().filter(|_| sizing == Sizing::Tight) {
            if let Some(basis) = self.basis(op) {
                draft.ops[op].form = Definition::constant(basis.stand_in());
            }
        }
        draft.close_loops_through_variable_delays();
        draft
    }

    pub fn op(&mut self, form: Definition) -> Outcome<usize> {
        self.spend(form.operands().len().max(2) - 1)?;
        self.fold(self.draft.ops.len(), &form)?;
        Ok(self.draft.push(form, self.origin()))
    }

    /// Records an operation for each place in the `operands` that are vectors or matrices. A single value goes
    /// with every place.
    pub fn element_wise(
        &mut self,
        operands: &[Elements],
        make: impl Fn(&mut Self, &[usize]) -> Outcome<usize>,
    ) -> Outcome<Elements> {
        let mut shapes = operands.iter().map(|it| it.shape).filter(|it| !it.is_single());
        let shape = shapes.next().unwrap_or_default();
        match (shape, shapes.find(|other| *other != shape)) {
            (_, None) => {}
            (Shape::Vector(a), Some(Shape::Vector(b))) => {
                return Err(format!(
                    "these vectors have {a} and {b} elements: give them the same length"
                ));
            }
            (_, Some(other)) => {
                return Err(format!(
                    "{shape} and {other} do not go element by element: write m @ v for their \
                     product, or take each row, as in [row * v for row in m]"
                ));
            }
        }
        let at =
            |index: usize| Vec::from_iter(operands.iter().map(|it| it.ops[index % it.ops.len()]));
        let ops = (0..shape.elements()).map(|index| make(self, &at(index)));
        Ok(Elements { ops: ops.collect::<Outcome<_>>()?, shape })
    }

    /// Names the operations that have no name yet.
    pub fn name(&mut self, elements: &Elements, name: &str) {
        for (index, op) in elements.ops.iter().enumerate() {
            let name = || elements.shape.element_name(name, index);
            self.draft.ops[*op].origin.name.get_or_insert_with(name);
        }
    }

    /// Records an operation for each element of `shape`.
    fn fill(&mut self, shape: Shape, form: impl Fn(usize) -> Definition) -> Outcome<Elements> {
        check_shape(shape)?;
        self.has_later_operation |= shape.is_matrix();
        let ops = (0..shape.elements()).map(|element| self.op(form(element)));
        Ok(Elements { ops: ops.collect::<Outcome<_>>()?, shape })
    }

    pub fn input(&mut self, name: &str, shape: Shape, format: &str) -> Outcome<Elements> {
        let (format, input): (Fixed, _) = (format.parse()?, self.inputs.len());
        self.names.claim(name)?;
        check_port(shape)?;
        let elements = self.fill(shape, |element| Definition::Input { input, element })?;
        self.name(&elements, name);
        self.inputs.push(Input {
            initial: None,
            name: name.into(),
            format,
            length: shape.elements(),
            shape,
            range: format.range(),
        });
        Ok(elements)
    }

    pub fn feedback(&mut self, shape: Shape) -> Outcome<Elements> {
        let elements = self.fill(shape, |_| Definition::sum(&[], &[]))?;
        for op in &elements.ops {
            self.undefined.insert(*op);
            self.constants.remove(op);
        }
        Ok(elements)
    }

    pub fn output(&mut self, name: &str, format: Option<Fixed>, value: usize) -> Outcome<Elements> {
        self.names.claim(name)?;
        let mut elements = self.values[value].clone();
        check_port(elements.shape)?;
        for op in &mut elements.ops {
            // This takes a new operation, since the same saturate may serve outputs of different
            // formats.
            if let (Definition::Saturate(a, None), Some(format)) =
                (&self.draft.ops[*op].form, format)
            {
                let (form, at) = (Definition::Saturate(*a, Some(format.range().into())), self.at);
                let Origin { at: written_at, call, .. } = self.draft.ops[*op].origin.clone();
                (self.at, self.call) = (written_at, call);
                *op = self.op(form)?;
                (self.at, self.call) = (at, None);
            }
        }
        self.name(&elements, name);
        self.draft.outputs.extend(&elements.ops);
        let (shape, origin) = (elements.shape, self.origin());
        self.outputs.push(Declared { name: name.into(), format, shape, origin });
        Ok(elements)
    }

    pub fn complete(&self) -> std::result::Result<(), Fault> {
        let missing =
            |what: &str| Err(Origin::default().fault(format!("the datapath has no {what}")));
        match (&self.fault, self.undefined.first()) {
            (Some(fault), _) => Err(fault.clone()),
            (_, Some(op)) => Err(self.draft.ops[*op]
                .origin
                .fault("this feedback value is never defined: call define on it")),
            _ if self.inputs.is_empty() => missing("input: declare one, as in input x: s16.15"),
            _ if self.inputs.iter().all(Input::is_parameter) => missing(
                "input, only parameters: declare one that sets the pace, as in input tick: u1",
            ),
            _ if self.outputs.is_empty() => missing("output: add one, as in output y = x * x"),
            _ => self.check_initial_values(),
        }
    }

    /// Refuses a parameter that would start outside its range, where the proof does not hold.
    fn check_initial_values(&self) -> std::result::Result<(), Fault> {
        for op in &self.draft.ops {
            let Definition::Input { input, element } = op.form else { continue };
            let parameter @ Input { initial: Some(initial), range, .. } = &self.inputs[input]
            else {
                continue;
            };
            if !range.contains(&initial[element]) {
                return Err(op.origin.fault(format!(
                    "{} starts at {}, which is outside its range, {range}: give it an initial value \
                     in that range",
                    parameter.element_name(element),
                    shown(&initial[element])
                )));
            }
        }
        Ok(())
    }
}

pub(super) fn check_length(length: usize) -> Outcome<()> {
    if !(1..=VECTOR_LENGTH).contains(&length) {
        return Err(format!("a vector must have from 1 to {VECTOR_LENGTH} elements"));
    }
    Ok(())
}

pub(super) fn check_shape(shape: Shape) -> Outcome<()> {
    check_length(shape.items().unwrap_or(1)).and(check_length(shape.item().elements()))?;
    if shape.elements() > MATRIX_ELEMENTS {
        return Err(format!("a matrix may have at most {MATRIX_ELEMENTS} elements"));
    }
    Ok(())
}

fn check_port(shape: Shape) -> Outcome<()> {
    if shape.is_matrix() && shape.elements() > VECTOR_LENGTH {
        return Err(format!("a port or a parameter may have at most {VECTOR_LENGTH} elements"));
    }
    Ok(())
}
