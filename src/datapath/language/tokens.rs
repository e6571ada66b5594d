//! The words, numbers and signs of the text form, and the mistakes that are found among them.

use super::names::{begins_name, continues_name};
use super::syntax::{Located, Word};
use std::collections::HashMap;
use winnow::combinator::{alt, not, opt, preceded, repeat};
use winnow::error::ParserError;
use winnow::stream::Location;
use winnow::token::{one_of, take_till, take_while};
use winnow::{LocatingSlice, Parser, Stateful};

pub(super) type Text<'t> = Stateful<LocatingSlice<&'t str>, Seen<'t>>;
pub(super) type Parsed<T> = Result<T, Mistake>;

const KEYWORDS: [&str; 3] = ["input", "let", "output"];

/// What the parser remembers of the text so far.
#[derive(Debug, Default)]
pub(super) struct Seen<'t> {
    pub functions: HashMap<&'t str, Callable>,
    /// The function whose statements are being read, and the greatest depth in them so far.
    pub open: Option<&'t str>,
    pub deepest: usize,
    pub loads: Vec<Word<'t>>,
}

/// What a call needs to know of a function of the user's.
#[derive(Clone, Copy, Debug)]
pub(super) struct Callable {
    pub number: usize,
    pub arguments: usize,
    /// The greatest depth of brackets, signs and calls in it.
    pub depth: usize,
}

/// A place where the text cannot be read. With no message, it only says that another choice should
/// be tried.
#[derive(Debug)]
pub(crate) struct Mistake {
    pub at: usize,
    pub message: Option<String>,
}

impl ParserError<Text<'_>> for Mistake {
    type Inner = Self;

    fn from_input(text: &Text) -> Self {
        Self { at: text.current_token_start(), message: None }
    }

    fn is_backtrack(&self) -> bool {
        self.message.is_none()
    }

    fn into_inner(self) -> Result<Self, Self> {
        Ok(self)
    }
}

pub(super) fn refuse<T>(at: usize, message: impl Into<String>) -> Parsed<T> {
    Err(Mistake { at, message: Some(message.into()) })
}

/// Refuses a sign of another language, with what to write instead.
pub(super) fn foreign_sign(text: &mut Text) -> Parsed<()> {
    let advice = alt((
        alt(("**", "²")).value("write a power as x ^ 2"),
        alt(("//", "/*")).value("a comment begins with #, and a quotient takes one /"),
        alt(("<<", ">>")).value("there are no shifts: write x * 2, x / 2 or floor(x / 2)"),
        '%'.value("there is no remainder: write wrap(x, u8) for x % 256"),
        one_of(['−', '–', '×', '·', '÷']).value("this sign is not ASCII: write - * or /"),
    ));
    forbid(text, advice)
}

/// Refuses the next token if `advice` has any for it.
pub(super) fn forbid<'t>(
    text: &mut Text<'t>,
    advice: impl Parser<Text<'t>, &'static str, Mistake>,
) -> Parsed<()> {
    opt(token(advice)).parse_next(text)?.map_or(Ok(()), |advice| refuse(advice.at, advice.item))
}

/// Reads spaces, line ends and comments.
pub(super) fn gap<'t>(text: &mut Text<'t>) -> Parsed<&'t str> {
    let comment = ('#', take_till(0.., '\n')).void();
    let space = take_while(1.., char::is_whitespace).void();
    repeat::<_, _, (), _, _>(0.., alt((space, comment))).take().parse_next(text)
}

pub(super) fn token<'t, T>(
    parser: impl Parser<Text<'t>, T, Mistake>,
) -> impl Parser<Text<'t>, Located<T>, Mistake> {
    preceded(gap, parser.with_span()).map(|(item, span)| Located { at: span.start, item })
}

/// Makes `parser` the only choice. The caret goes to what is there instead, or to the line's end.
pub(super) fn expect<'t, T>(
    mut parser: impl Parser<Text<'t>, T, Mistake>,
    wanted: &'static str,
) -> impl Parser<Text<'t>, T, Mistake> {
    move |text: &mut Text<'t>| {
        if let Some(found) = opt(parser.by_ref()).parse_next(text)? {
            return Ok(found);
        }
        let (end, skipped) = (text.current_token_start(), gap(text)?);
        let same_line = !skipped.contains('\n') && !text.is_empty();
        refuse(if same_line { end + skipped.len() } else { end }, format!("expected {wanted}"))
    }
}

pub(super) fn word<'t>(text: &mut Text<'t>) -> Parsed<Word<'t>> {
    token((one_of(begins_name), take_while(0.., continues_name)).take()).parse_next(text)
}

pub(super) fn name<'t>(text: &mut Text<'t>) -> Parsed<Word<'t>> {
    word.verify(|word| !KEYWORDS.contains(&word.item)).parse_next(text)
}

pub(super) fn number<'t>(text: &mut Text<'t>) -> Parsed<&'t str> {
    let exponent = (one_of(['e', 'E']), opt(one_of(['+', '-'])), take_while(1.., '0'..='9'));
    // Two points begin a range.
    let figure = alt((one_of('0'..='9').void(), ('.', not('.')).void()));
    let decimal = (repeat::<_, _, (), _, _>(1.., figure), opt(exponent)).take();
    alt(((alt(("0x", "0X")), take_while(0.., continues_name)).take(), decimal)).parse_next(text)
}

pub(super) fn format<'t>(text: &mut Text<'t>) -> Parsed<Word<'t>> {
    let letters = take_while(1.., |symbol| continues_name(symbol) || ".-".contains(symbol));
    let format = token(letters.verify(|it: &str| !KEYWORDS.contains(&it)));
    expect(format, "a format, such as u8 or s16.12").parse_next(text)
}

pub(super) fn comparison<'t>(text: &mut Text<'t>) -> Parsed<&'t str> {
    alt(("<=", ">=", "==", "!=", "<", ">")).parse_next(text)
}

/// Refuses a sign that is in place only inside certain brackets.
pub(super) fn stray_sign(text: &mut Text) -> Parsed<()> {
    let advice = alt((
        comparison.value("a comparison gives no value: write select(a < b, 1, 0)"),
        "..".value("a range stands only in delay(x, 0..8), in v[2..5], after for and in fold"),
    ));
    forbid(text, advice)
}
