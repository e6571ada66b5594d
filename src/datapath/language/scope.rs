//! What the names of the text form stand for: in the file, and in each call of a function.

use super::syntax::{Block, Expression, Phrase, Statement, UserFunction, Word};
use super::{Datapath, Value};
use crate::datapath::Shape;
use crate::datapath::limits::CALLS;
use crate::datapath::normal::Call;
use crate::error::quoted;
use crate::operators::matmul::Matrix;
use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

pub(super) struct Scope<'d, 't> {
    pub datapath: &'d Datapath,
    pub functions: Vec<&'d UserFunction<'t>>,
    /// The numbers of each file that `load` names.
    pub tables: &'d HashMap<&'t str, Matrix>,
    /// The tables that have been recorded, so that a second `load` of one costs nothing.
    loaded: HashMap<&'t str, Value<'d>>,
    /// The file's frame, and then one for each call that is being spelled out.
    pub frames: Vec<Frame<'d, 't>>,
    /// The number of calls of each function so far, and their sum.
    calls: (Vec<usize>, usize),
    /// The scope in which the shapes of awaited names are found. That one has none of its own.
    pub scratch: Option<Box<Self>>,
    /// The phrases that have been looked at to find shapes.
    pub shape_work: usize,
}

pub(super) struct Frame<'d, 't> {
    pub block: &'d Block<'t>,
    /// The function and its arguments, unless this is the file's frame.
    pub call: Option<(&'d UserFunction<'t>, Vec<Value<'d>>)>,
    pub names: HashMap<&'t str, Binding<'d>>,
    /// The names of the comprehensions that are being spelled out, the innermost last.
    pub variables: Vec<(&'t str, Value<'d>)>,
    /// The shape of each name, once feedback has needed one.
    pub shapes: Option<HashMap<&'t str, Shape>>,
}

#[derive(Clone, Copy)]
pub(super) enum Binding<'d> {
    Defined(Value<'d>),
    /// The name has been used inside a delay, ahead of its statement.
    Awaited(Value<'d>),
}

impl<'d, 't> Frame<'d, 't> {
    pub fn new(block: &'d Block<'t>) -> Self {
        Self { block, call: None, names: HashMap::new(), variables: Vec::new(), shapes: None }
    }
}

impl<'d, 't> Scope<'d, 't> {
    pub fn new(
        datapath: &'d Datapath,
        file: &'d Block<'t>,
        tables: &'d HashMap<&'t str, Matrix>,
        scratch: Option<&'d Datapath>,
    ) -> Self {
        let functions = Vec::from_iter(file.statements.iter().filter_map(|it| match it {
            Statement::Function(function) => Some(function),
            _ => None,
        }));
        Self {
            datapath,
            calls: (vec![0; functions.len()], 0),
            functions,
            tables,
            loaded: HashMap::new(),
            frames: vec![Frame::new(file)],
            scratch: scratch.map(|scratch| Box::new(Self::new(scratch, file, tables, None))),
            shape_work: 0,
        }
    }

    /// Returns the innermost frame.
    pub fn frame(&mut self) -> &mut Frame<'d, 't> {
        self.frames.last_mut().expect("the file's frame stays")
    }

    /// Returns the frame in which `name` is looked up. A function sees its own names and the
    /// file's, but not its caller's.
    pub fn depth_of(&self, name: &str) -> usize {
        let innermost = self.frames.len() - 1;
        if self.frames[innermost].block.declared.contains(name) { innermost } else { 0 }
    }

    pub fn has_failed(&self) -> bool {
        self.datapath.record.borrow().fault.is_some()
    }

    /// Returns the builder, with its mistakes and new operations placed at the byte `at`.
    pub fn at(&self, at: usize) -> &'d Datapath {
        self.datapath.record.borrow_mut().at = Some(at);
        self.datapath
    }

    pub fn refuse(&self, at: usize, message: String) -> Value<'d> {
        self.at(at).value(|_| Err(message))
    }

    pub fn bind(&mut self, name: &Word<'t>, value: Value<'d>) {
        self.at(name.at);
        match self.frame().names.insert(name.item, Binding::Defined(value)) {
            Some(Binding::Awaited(awaited)) => awaited.define(value),
            Some(_) => self.refuse(name.at, format!("{} is defined twice: rename one", name.item)),
            None => value,
        };
    }

    pub fn look_up(&mut self, at: usize, name: &'t str, delayed: bool) -> Value<'d> {
        if let Some((_, value)) = self.frame().variables.iter().rfind(|it| it.0 == name) {
            return *value;
        }
        let depth = self.depth_of(name);
        let is_declared = self.frames[depth].block.declared.contains(name);
        let awaited = match self.frames[depth].names.get(name) {
            Some(Binding::Defined(value)) => return *value,
            _ if !is_declared && name == "pi" => return self.at(at).pi(),
            _ if !is_declared => {
                let name = quoted(name);
                return self
                    .refuse(at, format!("{name} is not defined: declare it with input or let"));
            }
            _ if !delayed || self.scratch.is_none() => {
                return self.refuse(
                    at,
                    format!(
                        "{name} is not known yet: define it on an earlier line. \
                         A loop with no delay has no value: write delay({name}) for the sample before"
                    ),
                );
            }
            Some(Binding::Awaited(value)) => return *value,
            None => {
                let shape = self.awaited_shape(depth, name);
                self.at(at).value(|record| record.feedback(shape?)).named(name)
            }
        };
        self.frames[depth].names.insert(name, Binding::Awaited(awaited));
        awaited
    }

    /// Spells out one call of the user's function `number`, with operations of its own.
    pub fn apply(&mut self, at: usize, number: usize, arguments: Vec<Value<'d>>) -> Value<'d> {
        let function = self.functions[number];
        self.calls.0[number] += 1;
        self.calls.1 += 1;
        let record = &self.at(at).record;
        let paid = match self.calls.1 > CALLS {
            true => {
                Err(format!("functions are called more than {CALLS} times: split the datapath"))
            }
            false => record.borrow_mut().spend(arguments.len()),
        };
        if paid.is_err() || self.has_failed() {
            return self.refuse(at, paid.err().unwrap_or_default());
        }
        let outer = record.borrow_mut().call.take();
        let (name, ordinal) = (function.name.item.into(), self.calls.0[number]);
        record.borrow_mut().call =
            Some(Arc::new(Call { function: name, ordinal, at, outer: outer.clone() }));
        record.borrow_mut().has_later_operation = true;

        let call = Some((function, arguments.clone()));
        self.frames.push(Frame { call, ..Frame::new(&function.body) });
        function.arguments.iter().zip(arguments).for_each(|(name, value)| self.bind(name, value));
        function.body.statements.iter().for_each(|statement| self.statement(statement));
        let result = self.value(&function.result, false);
        self.frames.pop();
        record.borrow_mut().call = outer;
        result
    }

    pub fn fold(
        &mut self,
        at: usize,
        function: usize,
        [start, source]: &[Expression<'t>; 2],
        delayed: bool,
    ) -> Value<'d> {
        let mut state = self.value(start, delayed);
        let (numbers, list) = self.items(source, delayed);
        for number in numbers {
            if self.has_failed() {
                break;
            }
            let item = self.item(source.at, list, number);
            state = self.apply(at, function, vec![state, item]);
        }
        state
    }

    /// Returns the numbers that a `for` or a `fold` runs over. Unless `source` is a range, they are
    /// the indices of the vector or matrix that comes with them.
    pub fn items(
        &mut self,
        source: &Expression<'t>,
        delayed: bool,
    ) -> (Range<i64>, Option<Value<'d>>) {
        match &source.item {
            Phrase::Range(ends) => (self.integer(&ends[0])..self.integer(&ends[1]), None),
            _ => {
                let list = self.value(source, delayed);
                (0..list.len() as i64, Some(list))
            }
        }
    }

    /// Returns the value that one of the numbers from [`Self::items`] stands for.
    pub fn item(&self, at: usize, list: Option<Value<'d>>, number: i64) -> Value<'d> {
        let datapath = self.at(at);
        list.map_or_else(|| datapath.constant(number), |list| list.at(number as usize))
    }

    pub fn load(&mut self, at: usize, path: &'t str) -> Value<'d> {
        if let Some(value) = self.loaded.get(path) {
            return *value;
        }
        let value = self.at(at).constant(&self.tables[path]);
        if !self.has_failed() {
            self.loaded.insert(path, value);
        }
        value
    }
}
