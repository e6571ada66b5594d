//! The shape of every name, which feedback needs before the name's statement is built.
//!
//! Each name starts as a single value, and grows until its statement agrees with it. A length that
//! is not known yet is 0. A length may be any constant, so constants are worked out on the way, in
//! a scratch datapath that leaves no trace in the user's.

use super::Value;
use super::scope::{Binding, Frame, Scope};
use super::syntax::{Expression, Function, Phrase, Statement, UserFunction, Word};
use crate::datapath::Shape;
use crate::datapath::limits::{CALLS, SHAPE_WORK, VECTOR_LENGTH};
use crate::datapath::normal::{Definition, Outcome};
use std::collections::{BTreeSet, HashMap};

/// A constant with more elements than this is a table of weights, and gives no lengths.
const MOST_SIZES: usize = 64;
/// A call counts as this many phrases, so that calls alone use the work up soon after their limit.
const CALL_WORK: usize = SHAPE_WORK / (4 * CALLS);

type Shapes<'t> = HashMap<&'t str, Shape>;
/// A value's shape, and the value in the scratch datapath if it is a constant.
type Sketch<'d> = (Shape, Option<Value<'d>>);

impl<'d, 't> Scope<'d, 't> {
    /// Returns the shape that `name` will have in the frame at `depth`. If that cannot be told, the
    /// name is taken for a single value.
    pub fn awaited_shape(&mut self, depth: usize, name: &str) -> Outcome<Shape> {
        let scratch = self.scratch.as_deref_mut().expect("only the user's scope awaits names");
        if self.frames[0].shapes.is_none() {
            let mut search = Search { scope: scratch, blocks: vec![BlockShapes::default()] };
            search.settle();
            self.frames[0].shapes = Some(search.blocks.remove(0).shapes);
        }
        if self.frames[depth].shapes.is_none() {
            let shapes = self.frames[0].shapes.take().unwrap_or_default();
            let (function, arguments) = self.frames[depth].call.as_ref().expect("it is no file");
            let sketch = |it: &Value| (it.shape(), copy_into(scratch.datapath, *it));
            let arguments = arguments.iter().map(sketch).collect();
            let blocks = vec![BlockShapes { shapes, ..BlockShapes::default() }];
            let mut search = Search { scope: scratch, blocks };
            search.enter(function, arguments);
            self.frames[depth].shapes = Some(search.leave());
            self.frames[0].shapes = Some(search.blocks.remove(0).shapes);
        }
        if scratch.shape_work > SHAPE_WORK {
            return Err(format!(
                "the length of {name} depends on too many calls and loops: split the datapath"
            ));
        }
        let shape = self.frames[depth].shapes.as_ref().and_then(|all| all.get(name));
        Ok(shape.copied().filter(|shape| shape.elements() > 0).unwrap_or_default())
    }

    /// Runs `work` in the scratch datapath, and forgets any mistake that it makes.
    fn attempt<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> Option<T> {
        let result = work(self);
        self.datapath.record.borrow_mut().fault.take().is_none().then_some(result)
    }
}

/// Returns `value` as a value of `scratch`, if it is a short constant.
fn copy_into<'d>(scratch: &'d super::Datapath, value: Value) -> Option<Value<'d>> {
    let source = value.datapath.record.borrow();
    let mut elements =
        source.values.get(value.number).filter(|it| it.ops.len() <= MOST_SIZES)?.clone();
    if !elements.ops.iter().all(|op| source.constants.contains_key(op)) {
        return None;
    }
    let copy = scratch.value(|record| {
        for op in &mut elements.ops {
            *op = record.op(Definition::constant(source.stand_in(*op)))?;
        }
        Ok(elements)
    });
    scratch.record.borrow_mut().fault.take().is_none().then_some(copy)
}

/// What is known so far of the names in the file, or in one call of a function.
#[derive(Default)]
struct BlockShapes<'t> {
    shapes: Shapes<'t>,
    /// The names of the comprehensions around the present phrase, the innermost last.
    variables: Vec<(&'t str, Shape)>,
    /// The statement that is being looked at.
    statement: usize,
    /// For each name, the statements to look at again if its shape grows.
    readers: HashMap<&'t str, BTreeSet<usize>>,
}

struct Search<'s, 'd, 't> {
    /// The scratch scope, which has a frame of constants for each of the `blocks`.
    scope: &'s mut Scope<'d, 't>,
    blocks: Vec<BlockShapes<'t>>,
}

impl<'d, 't> Search<'_, 'd, 't> {
    fn block(&mut self) -> &mut BlockShapes<'t> {
        self.blocks.last_mut().expect("the file's block stays")
    }

    fn can_spend(&mut self, work: usize) -> bool {
        self.scope.shape_work += work;
        self.scope.shape_work <= SHAPE_WORK
    }

    /// Finds the shape of each name of the innermost block.
    fn settle(&mut self) {
        let statements = &self.scope.frame().block.statements;
        for statement in statements {
            if let Statement::Definition { name, value, .. } = statement
                && let Some(value) = self.constant(value)
            {
                self.scope.frame().names.insert(name.item, Binding::Defined(value));
            }
        }
        let mut open = BTreeSet::from_iter(0..statements.len());
        while let Some(index) = open.pop_first().filter(|_| self.can_spend(1)) {
            self.block().statement = index;
            for (name, shape) in self.declared_by(&statements[index]) {
                let block = self.block();
                let known = block.shapes.entry(name).or_default();
                if std::mem::replace(known, joined(shape, *known)) != *known {
                    open.extend(block.readers.remove(name).unwrap_or_default());
                }
            }
        }
    }

    fn declared_by(&mut self, statement: &Statement<'t>) -> Vec<(&'t str, Shape)> {
        match statement {
            Statement::Definition { name, value, .. } => vec![(name.item, self.shape(value))],
            Statement::Function(_) => Vec::new(),
            Statement::Input { names, .. } => {
                let declared = |(name, sizes): &(Word<'t>, Vec<Expression<'t>>)| {
                    let outwards = sizes.iter().rev();
                    (
                        name.item,
                        outwards.fold(Shape::Single, |it, size| listed(it, self.count(size))),
                    )
                };
                names.iter().map(declared).collect()
            }
        }
    }

    fn constant(&mut self, expression: &Expression<'t>) -> Option<Value<'d>> {
        self.scope.attempt(|scope| scope.value(expression, false))
    }

    fn sketch(&mut self, expression: &Expression<'t>) -> Sketch<'d> {
        (self.shape(expression), self.constant(expression))
    }

    /// Returns a constant's value, or the length of a range.
    fn count(&mut self, expression: &Expression<'t>) -> usize {
        let count = self.scope.attempt(|scope| match &expression.item {
            Phrase::Range(ends) => scope.integer(&ends[1]).saturating_sub(scope.integer(&ends[0])),
            _ => scope.integer(expression),
        });
        count.and_then(|count| count.try_into().ok()).unwrap_or(0)
    }

    fn shape(&mut self, expression: &Expression<'t>) -> Shape {
        if !self.can_spend(1) {
            return Shape::Single;
        }
        let is_range = |it: &Expression| matches!(it.item, Phrase::Range(_));
        match &expression.item {
            Phrase::Number(_) | Phrase::Range(_) => Shape::Single,
            Phrase::Name(name) => self.of_name(name),
            Phrase::Load(path) => self.scope.tables[path].table_shape(),
            Phrase::List(items) => listed(self.of_all(items), items.len()),
            Phrase::Element(both) if is_range(&both[1]) => {
                listed(self.shape(&both[0]).item(), self.count(&both[1]))
            }
            Phrase::Element(both) => self.shape(&both[0]).item(),
            Phrase::Delay(value, Some(samples)) if is_range(samples) => {
                listed(self.shape(value), self.count(samples))
            }
            Phrase::Delay(value, Some(samples)) => joined(self.shape(value), self.shape(samples)),
            Phrase::Negated(value) | Phrase::Delay(value, None) | Phrase::Wrap(value, _) => {
                self.shape(value)
            }
            Phrase::Comprehension(element, clauses) => self.of_comprehension(element, clauses),
            Phrase::Call(Function::Sum | Function::Min | Function::Max, values)
                if values.len() == 1 =>
            {
                self.shape(&values[0]).item()
            }
            Phrase::Call(Function::Lookup, values) => self.shape(&values[1]),
            Phrase::Call(_, values) => self.of_all(values),
            Phrase::Power(both) => self.of_all(&both[..]),
            Phrase::Select(_, values) => self.of_all(&values[..]),
            Phrase::Chain(first, rest) => {
                rest.iter().fold(self.shape(first), |left, (operator, right)| match operator.item {
                    '@' => left.times(self.shape(right)),
                    _ => joined(left, self.shape(right)),
                })
            }
            Phrase::Apply(function, arguments) => {
                let arguments = arguments.iter().map(|it| self.sketch(it)).collect();
                self.of_call(*function, arguments)
            }
            Phrase::Fold(function, both) => self.of_fold(*function, &both[0], &both[1]),
        }
    }

    /// Returns the shape of an operation that goes element by element.
    fn of_all(&mut self, operands: &[Expression<'t>]) -> Shape {
        operands.iter().fold(Shape::Single, |all, operand| joined(all, self.shape(operand)))
    }

    fn of_name(&mut self, name: &'t str) -> Shape {
        if let Some((_, shape)) = self.block().variables.iter().rfind(|it| it.0 == name) {
            return *shape;
        }
        let block = &mut self.blocks[self.scope.depth_of(name)];
        block.readers.entry(name).or_default().insert(block.statement);
        block.shapes.get(name).copied().unwrap_or_default()
    }

    /// Returns the shape of the list of items that a `for` or a `fold` runs over.
    fn of_source(&mut self, source: &Expression<'t>) -> Shape {
        match source.item {
            Phrase::Range(_) => Shape::Vector(self.count(source)),
            _ => self.shape(source),
        }
    }

    /// Returns the first items of `source`, up to `most`, if they are constants.
    fn constant_items(&mut self, source: &Expression<'t>, most: usize) -> Vec<Value<'d>> {
        let items = self.scope.attempt(|scope| {
            let (numbers, list) = scope.items(source, false);
            numbers.take(most).map(|number| scope.item(source.at, list, number)).collect()
        });
        items.unwrap_or_default()
    }

    fn of_comprehension(
        &mut self,
        element: &Expression<'t>,
        clauses: &[(Word<'t>, Expression<'t>)],
    ) -> Shape {
        let before = (self.block().variables.len(), self.scope.frame().variables.len());
        let mut count = 1usize;
        // No name has its value yet, so a range that depends on one leaves the length unknown.
        for (name, source) in clauses {
            let source = self.of_source(source);
            count = count.saturating_mul(source.items().unwrap_or(0));
            self.block().variables.push((name.item, source.item()));
        }
        // All elements have one shape, so the first stands for them.
        for (name, source) in clauses {
            let first = self.constant_items(source, 1).pop();
            self.scope.frame().variables.extend(first.map(|value| (name.item, value)));
        }
        let element = self.shape(element);
        self.block().variables.truncate(before.0);
        self.scope.frame().variables.truncate(before.1);
        listed(element, count)
    }

    fn of_fold(
        &mut self,
        function: usize,
        start: &Expression<'t>,
        source: &Expression<'t>,
    ) -> Shape {
        let (mut state, list) = (self.sketch(start), self.of_source(source));
        let count = list.items().unwrap_or(0).clamp(1, VECTOR_LENGTH);
        let constants = self.constant_items(source, count);
        self.can_spend(count);
        for index in 0..count {
            let item = (list.item(), constants.get(index).copied());
            let before = std::mem::replace(&mut state, (Shape::Single, None));
            state.0 = self.of_call(function, vec![before, item]);
            // Items that are no constants cannot make one call differ from the next.
            if state.0 == before.0 && constants.is_empty() {
                break;
            }
        }
        state.0
    }

    fn of_call(&mut self, function: usize, arguments: Vec<Sketch<'d>>) -> Shape {
        let function = self.scope.functions[function];
        if !self.can_spend(CALL_WORK) {
            return Shape::Single;
        }
        self.enter(function, arguments);
        let shape = self.shape(&function.result);
        self.leave();
        shape
    }

    /// Begins a call of `function`, and finds the shapes of its names.
    fn enter(&mut self, function: &'d UserFunction<'t>, arguments: Vec<Sketch<'d>>) {
        let (mut frame, mut block) = (Frame::new(&function.body), BlockShapes::default());
        for (name, (shape, constant)) in function.arguments.iter().zip(arguments) {
            block.shapes.insert(name.item, shape);
            frame.names.extend(constant.map(|value| (name.item, Binding::Defined(value))));
        }
        self.scope.frames.push(frame);
        self.blocks.push(block);
        self.settle();
    }

    fn leave(&mut self) -> Shapes<'t> {
        self.scope.frames.pop();
        self.blocks.pop().unwrap_or_default().shapes
    }
}

/// Returns the shape of `count` items. A list of matrices is refused later, when it is built.
fn listed(item: Shape, count: usize) -> Shape {
    item.repeated(count).unwrap_or(item)
}

/// Returns the shape with more indices. Of two that have as many, `b` fills in what `a` lacks.
fn joined(a: Shape, b: Shape) -> Shape {
    let known = |a: usize, b: usize| if a == 0 { b } else { a };
    match (a, b) {
        (Shape::Vector(a), Shape::Vector(b)) => Shape::Vector(known(a, b)),
        (Shape::Matrix(a, c), Shape::Matrix(b, d)) => Shape::Matrix(known(a, b), known(c, d)),
        (Shape::Single, _) | (_, Shape::Matrix(..)) => b,
        _ => a,
    }
}
