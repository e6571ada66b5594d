//! The statements of the text form. Each begins a line, and may run on over any number.

use super::declaration;
use super::names::check_spelling;
use super::phrases::{subscript, sum};
use super::syntax::{Block, File, Located, Statement, UserFunction};
use super::tokens::{
    Callable, Mistake, Parsed, Seen, Text, expect, forbid, foreign_sign, format, gap, name, number,
    refuse, stray_sign, token, word,
};
use std::ops::Range;
use winnow::combinator::{alt, eof, opt, peek, preceded, repeat, separated};
use winnow::stream::Location;
use winnow::token::one_of;
use winnow::{LocatingSlice, Parser};

const NAME: &str = "a name: letters, digits and _, other than input, let and output";
/// A listing indents a function's statements by this much.
const INDENT: usize = 4;

pub(crate) fn file(text: &str) -> Parsed<File<'_>> {
    all_statements(text).map_err(|mistake| {
        let start = text[..mistake.at].rfind('\n').map_or(0, |end| end + 1);
        let advice = text[start..].lines().next().and_then(declaration::advice);
        Mistake { message: advice.or(mistake.message), ..mistake }
    })
}

fn all_statements(text: &str) -> Parsed<File<'_>> {
    let mut text = Text { input: LocatingSlice::new(text), state: Seen::default() };
    let mut file = File::default();
    while opt(token(eof)).parse_next(&mut text)?.is_none() {
        if !gap(&mut text)?.contains('\n') && !file.statements.is_empty() {
            return unended(&mut text);
        }
        file.statements.push(match next_word(&mut text)? {
            // `def` is no reserved word: it has this meaning only where a statement begins.
            Some("def") => Statement::Function(function(&mut text, &mut file.lines)?),
            _ => {
                let (statement, span) = statement.with_span().parse_next(&mut text)?;
                file.lines.push((0, span));
                statement
            }
        });
    }
    Ok(File { loads: text.state.loads, ..file })
}

fn next_word<'t>(text: &mut Text<'t>) -> Parsed<Option<&'t str>> {
    Ok(opt(peek(word)).parse_next(text)?.map(|word| word.item))
}

/// Refuses what follows a whole statement on its line.
fn unended<T>(text: &mut Text) -> Parsed<T> {
    foreign_sign(text)?;
    stray_sign(text)?;
    let advice = match text.chars().next() {
        Some(')' | ']') => "this bracket closes nothing: remove it, or open one",
        Some(';') => "a statement ends with its line: remove the ;",
        _ => "expected one of + - * / ^, or the end of the line",
    };
    refuse(text.current_token_start(), advice)
}

/// Reads a function from its `def` to its `return`, and adds its `lines`. Indents mean nothing.
fn function<'t>(
    text: &mut Text<'t>,
    lines: &mut Vec<(usize, Range<usize>)>,
) -> Parsed<UserFunction<'t>> {
    const FORM: &str = "names in brackets and a colon, as in def f(x, k):";
    let mark = |symbol: char| expect(token(symbol), FORM);
    let names = (separated(0.., name, token(',')), opt(token(','))).map(|(names, _)| names);
    let head = (word, expect(name, NAME), mark('('), names, mark(')'), mark(':'));
    let ((_, name, _, arguments, ..), span) = head.with_span().parse_next(text)?;
    let arguments: Vec<_> = arguments;
    lines.push((0, span));
    check_spelling(name.item).or_else(|why| refuse(name.at, why))?;
    if text.state.functions.contains_key(name.item) {
        return refuse(name.at, format!("the function {} is defined twice: rename one", name.item));
    }
    (text.state.open, text.state.deepest) = (Some(name.item), 0);

    let mut body = Vec::new();
    let result = loop {
        let has_ended = gap(text)?.contains('\n') || text.is_empty();
        if !has_ended && !body.is_empty() {
            return unended(text);
        }
        match next_word(text)? {
            Some("let") => {
                let (statement, span) = statement.with_span().parse_next(text)?;
                body.push(statement);
                lines.push((INDENT, span));
            }
            Some("return") => {
                let value = preceded(word, |text: &mut Text<'t>| sum(text, 0));
                let (result, span) = value.with_span().parse_next(text)?;
                lines.push((INDENT, span));
                break result;
            }
            _ => {
                let at = if text.is_empty() { name.at } else { text.current_token_start() };
                let rule = "a function has only lets, and then a return with its value";
                return refuse(at, format!("{} has not ended: {rule}", name.item));
            }
        }
    };
    let (number, depth) = (text.state.functions.len(), text.state.deepest);
    text.state.functions.insert(name.item, Callable { number, arguments: arguments.len(), depth });
    text.state.open = None;
    Ok(UserFunction { name, body: Block::new(&arguments, body), arguments, result })
}

fn statement<'t>(text: &mut Text<'t>) -> Parsed<Statement<'t>> {
    let at = text.current_token_start();
    match opt(word).parse_next(text)?.map(|word| word.item) {
        // `parameter` is no reserved word: it has this meaning only where a statement begins.
        Some(keyword @ ("input" | "parameter")) => {
            let is_parameter = keyword == "parameter";
            let (usage, other_format, late_length) = match is_parameter {
                true => (
                    "a colon and a format, as in parameter gain: s16.12 = 0.5",
                    "a parameter with another format takes a line of its own",
                    "a vector's length follows its name, as in parameter h[4]: s8",
                ),
                false => (
                    "a colon and a format, as in input x: s16.12",
                    "an input with another format takes a line of its own",
                    "a vector's length follows its name, as in input x[4]: s8",
                ),
            };
            let size = |text: &mut Text<'t>| Ok(subscript(text, 0)?.item);
            let sizes = repeat::<_, _, Vec<_>, _, _>(0..=2, size);
            let names = separated(1.., (expect(name, NAME), sizes), token(',')).parse_next(text)?;
            forbid(text, '['.value("a matrix has two indices, and nothing has more"))?;
            expect(token(':'), usage).parse_next(text)?;
            let format = format(text)?;
            let range = preceded(word.verify(|word| word.item == "in"), range);
            let range = opt(range).parse_next(text)?;
            forbid(text, alt((','.value(other_format), '['.value(late_length))))?;
            let initial = match opt(token('=')).parse_next(text)? {
                Some(_) if is_parameter => Some(sum(text, 0)?),
                Some(sign) => {
                    return refuse(
                        sign.at,
                        "an input has no initial value: leave it out, or write parameter",
                    );
                }
                None => None,
            };
            Ok(Statement::Input { names, format, range, is_parameter, initial })
        }
        Some(keyword @ ("let" | "output")) => {
            let (name, output) = (expect(name, NAME).parse_next(text)?, keyword == "output");
            if let Some(open) = opt(token('[')).parse_next(text)? {
                return refuse(open.at, "the length follows from the value: leave it out");
            }
            let format = opt(preceded(token(':'), format)).parse_next(text)?;
            if let Some(format) = format.filter(|_| !output) {
                return refuse(format.at, "a let is exact and has no format: leave it out");
            }
            expect(token('='), "= and a value").parse_next(text)?;
            Ok(Statement::Definition { name, output, format, value: sum(text, 0)? })
        }
        Some("return") => refuse(at, "a function has one return, and it follows a def"),
        _ => refuse(
            at,
            "a statement begins with input, parameter, let, output or def, and a comment with #",
        ),
    }
}

fn range(text: &mut Text) -> Parsed<Located<[String; 2]>> {
    const FORM: &str = "a range of two numbers, as in in [-0.5, 0.5]";
    let end = || {
        let signed = (opt(token(one_of(['+', '-']))), token(number));
        expect(signed, FORM)
            .map(|(sign, it)| format!("{}{}", sign.map_or('+', |it| it.item), it.item))
    };
    let mark = |symbol: char| expect(token(symbol), FORM);
    let (open, low, _, high, _) =
        (mark('['), end(), mark(','), end(), mark(']')).parse_next(text)?;
    Ok(Located { at: open.at, item: [low, high] })
}
