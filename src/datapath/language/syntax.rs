//! The tree of the text form. Its depth is that of the brackets, however long a sum is.

use std::collections::HashSet;
use std::ops::Range;

/// An item of the text, and the byte where the user wrote it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Located<T> {
    pub at: usize,
    pub item: T,
}

pub(crate) type Word<'t> = Located<&'t str>;
pub(crate) type Expression<'t> = Located<Phrase<'t>>;

#[derive(Debug)]
pub(crate) enum Statement<'t> {
    /// A statement that begins with `input` or `parameter`.
    Input {
        /// The inputs' names, each with a vector's length, or a matrix's rows and columns.
        names: Vec<(Word<'t>, Vec<Expression<'t>>)>,
        format: Word<'t>,
        range: Option<Located<[String; 2]>>,
        is_parameter: bool,
        /// The value that a parameter has until it is written.
        initial: Option<Expression<'t>>,
    },
    /// A statement that begins with `let` or `output`.
    Definition {
        name: Word<'t>,
        output: bool,
        format: Option<Word<'t>>,
        value: Expression<'t>,
    },
    Function(UserFunction<'t>),
}

#[derive(Debug, Default)]
pub(crate) struct File<'t> {
    pub statements: Vec<Statement<'t>>,
    /// The indent and the bytes of each line of a listing. A function takes several.
    pub lines: Vec<(usize, Range<usize>)>,
    /// The path of each `load`.
    pub loads: Vec<Word<'t>>,
}

/// A function that begins with `def`.
#[derive(Debug)]
pub(crate) struct UserFunction<'t> {
    pub name: Word<'t>,
    pub arguments: Vec<Word<'t>>,
    pub body: Block<'t>,
    pub result: Expression<'t>,
}

/// The statements of a file or of a function, which share their names.
#[derive(Debug)]
pub(crate) struct Block<'t> {
    pub statements: Vec<Statement<'t>>,
    /// The names that the statements declare, and a function's arguments.
    pub declared: HashSet<&'t str>,
}

impl<'t> Block<'t> {
    pub fn new(arguments: &[Word<'t>], statements: Vec<Statement<'t>>) -> Self {
        let declared = statements.iter().flat_map(|statement| match statement {
            Statement::Input { names, .. } => names.iter().map(|(name, _)| name.item).collect(),
            Statement::Definition { name, .. } => vec![name.item],
            Statement::Function(_) => Vec::new(),
        });
        let declared = declared.chain(arguments.iter().map(|name| name.item)).collect();
        Self { statements, declared }
    }
}

#[derive(Debug)]
pub(crate) enum Phrase<'t> {
    Number(&'t str),
    Name(&'t str),
    List(Vec<Expression<'t>>),
    Negated(Box<Expression<'t>>),
    /// A vector, and an index or a range into it.
    Element(Box<[Expression<'t>; 2]>),
    /// A value, and its count of samples or a range of counts. With neither, the delay is one
    /// sample.
    Delay(Box<Expression<'t>>, Option<Box<Expression<'t>>>),
    /// A range's first number, and the one after its last.
    Range(Box<[Expression<'t>; 2]>),
    /// An element, and each `for`: a name, and the range or the vector that it runs over.
    Comprehension(Box<Expression<'t>>, Vec<(Word<'t>, Expression<'t>)>),
    Power(Box<[Expression<'t>; 2]>),
    Wrap(Box<Expression<'t>>, Word<'t>),
    /// A sign of comparison, its two sides, and the two values.
    Select(&'t str, Box<[Expression<'t>; 4]>),
    Call(Function, Vec<Expression<'t>>),
    /// A call of one of the user's functions, which are numbered from 0 as the file has them.
    Apply(usize, Vec<Expression<'t>>),
    /// One of the user's functions, the value to start with, and the range or list of items.
    Fold(usize, Box<[Expression<'t>; 2]>),
    /// A path, without its quotes.
    Load(&'t str),
    /// Operators of one precedence, from left to right.
    Chain(Box<Expression<'t>>, Vec<(Located<char>, Expression<'t>)>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Function {
    Sum,
    Relu,
    Abs,
    Sqrt,
    Saturate,
    Min,
    Max,
    Round,
    Floor,
    Approx,
    Clamp,
    Lookup,
    Sin,
    Cos,
    Exp,
    Log,
    Log2,
    Log10,
    Tan,
    Tanh,
    Atan,
    Atan2,
}

impl Function {
    pub const ALL: [(&str, Self); 22] = [
        ("sum", Self::Sum),
        ("relu", Self::Relu),
        ("abs", Self::Abs),
        ("sqrt", Self::Sqrt),
        ("saturate", Self::Saturate),
        ("min", Self::Min),
        ("max", Self::Max),
        ("round", Self::Round),
        ("floor", Self::Floor),
        ("approx", Self::Approx),
        ("clamp", Self::Clamp),
        ("lookup", Self::Lookup),
        ("sin", Self::Sin),
        ("cos", Self::Cos),
        ("exp", Self::Exp),
        ("log", Self::Log),
        ("log2", Self::Log2),
        ("log10", Self::Log10),
        ("tan", Self::Tan),
        ("tanh", Self::Tanh),
        ("atan", Self::Atan),
        ("atan2", Self::Atan2),
    ];

    /// Says how to call the function, if it does not take `count` values.
    pub fn usage(self, count: usize) -> Option<&'static str> {
        match (self, count) {
            (Self::Min | Self::Max, _) | (Self::Round | Self::Floor | Self::Approx, 1 | 2) => None,
            (Self::Clamp, 3) | (Self::Lookup | Self::Atan2, 2) => None,
            (Self::Atan2, _) => Some("takes the two coordinates of a point: atan2(y, x)"),
            (Self::Round | Self::Floor | Self::Approx, _) => {
                Some("takes a value and its fraction bits, such as (x, 8)")
            }
            (Self::Clamp, _) => Some("takes a value and two limits: clamp(x, LOW, HIGH)"),
            (Self::Lookup, _) => Some("takes a table and an index: lookup([1, 5, 2], i)"),
            (_, 1) => None,
            (Self::Sum, _) => Some("takes one vector: write sum([a, b]) or a + b"),
            (Self::Saturate, _) => Some(
                "clamps one value to its output's format; for other limits, write clamp(x, LOW, HIGH)",
            ),
            _ => Some("takes one value"),
        }
    }
}
