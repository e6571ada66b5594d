//! The statements of the text form. Each begins a line, and may run on over any number.

use super::declaration;
use super::phrases::{subscript, sum};
use super::syntax::{Located, Spanned, Statement};
use super::tokens::{
    Mistake, Parsed, Text, expect, forbid, foreign_sign, format, gap, name, number, refuse,
    stray_sign, token, word,
};
use winnow::combinator::{alt, eof, opt, preceded, separated};
use winnow::stream::Location;
use winnow::token::one_of;
use winnow::{LocatingSlice, Parser};

pub(crate) fn statements(text: &str) -> Parsed<Vec<Spanned<'_>>> {
    all_statements(text).map_err(|mistake| {
        let start = text[..mistake.at].rfind('\n').map_or(0, |end| end + 1);
        let advice = text[start..].lines().next().and_then(declaration::advice);
        Mistake { message: advice.or(mistake.message), ..mistake }
    })
}

fn all_statements(text: &str) -> Parsed<Vec<Spanned<'_>>> {
    let (text, mut found) = (&mut LocatingSlice::new(text), Vec::new());
    while opt(token(eof)).parse_next(text)?.is_none() {
        if !gap(text)?.contains('\n') && !found.is_empty() {
            foreign_sign(text)?;
            stray_sign(text)?;
            let advice = match text.chars().next() {
                Some(')' | ']') => "this bracket closes nothing: remove it, or open one",
                Some(';') => "a statement ends with its line: remove the ;",
                _ => "expected one of + - * / ^, or the end of the line",
            };
            return refuse(text.current_token_start(), advice);
        }
        found.push(statement.with_span().parse_next(text)?);
    }
    Ok(found)
}

fn statement<'t>(text: &mut Text<'t>) -> Parsed<Statement<'t>> {
    const NAME: &str = "a name: letters, digits and _, other than input, let and output";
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
            let one = (expect(name, NAME), opt(|text: &mut _| Ok(subscript(text, 0)?.item)));
            let names = separated(1.., one, token(',')).parse_next(text)?;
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
        _ => refuse(
            at,
            "a statement begins with input, parameter, let or output, and a comment with #",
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
