//! The expressions of the text form.

use super::names::begins_name;
use super::syntax::{Expression, Function, Located, Phrase};
use super::tokens::{
    Callable, Mistake, Parsed, Text, comparison, expect, forbid, foreign_sign, format, name,
    number, refuse, stray_sign, token, word,
};
use crate::datapath::limits::NESTING;
use crate::error::counted;
use winnow::Parser;
use winnow::combinator::{alt, opt, peek, preceded, repeat, terminated};
use winnow::stream::Location;
use winnow::token::{one_of, take_till, take_while};

pub(super) fn sum<'t>(text: &mut Text<'t>, depth: usize) -> Parsed<Expression<'t>> {
    chain(text, &['+', '-'], |text| chain(text, &['*', '/', '@'], |text| factor(text, depth)))
}

fn chain<'t>(
    text: &mut Text<'t>,
    operators: &[char],
    operand: impl Fn(&mut Text<'t>) -> Parsed<Expression<'t>>,
) -> Parsed<Expression<'t>> {
    let first = operand(text)?;
    let operator = preceded(foreign_sign, token(one_of(operators)));
    let rest: Vec<_> = repeat(0.., (operator, &operand)).parse_next(text)?;
    if rest.is_empty() {
        return Ok(first);
    }
    Ok(Located { at: first.at, item: Phrase::Chain(first.into(), rest) })
}

fn check_depth(text: &mut Text, depth: usize) -> Parsed<()> {
    text.state.deepest = text.state.deepest.max(depth);
    if depth > NESTING {
        let message = format!("this is nested more than {NESTING} deep: name its parts with let");
        return refuse(text.current_token_start(), message);
    }
    Ok(())
}

/// Reads a value with its signs, subscripts and power. A power binds more tightly than a sign
/// before it.
fn factor<'t>(text: &mut Text<'t>, mut depth: usize) -> Parsed<Expression<'t>> {
    check_depth(text, depth)?;
    foreign_sign(text)?;
    if let Some(Located { at, item: sign }) = opt(token(one_of(['+', '-']))).parse_next(text)? {
        let value = factor(text, depth + 1)?;
        return Ok(if sign == '+' {
            value
        } else {
            Located { at, item: Phrase::Negated(value.into()) }
        });
    }
    let mut value = primary(text, depth)?;
    while let Some(Located { at, item }) =
        opt(move |text: &mut _| subscript(text, depth)).parse_next(text)?
    {
        (value, depth) = (Located { at, item: Phrase::Element([value, item].into()) }, depth + 1);
    }
    Ok(match opt(token('^')).parse_next(text)? {
        Some(Located { at, .. }) => {
            Located { at, item: Phrase::Power([value, factor(text, depth + 1)?].into()) }
        }
        None => value,
    })
}

fn primary<'t>(text: &mut Text<'t>, depth: usize) -> Parsed<Expression<'t>> {
    const VALUE: &str = "a value: a number, a name, a function, ( or [";
    let based = alt(("0b".void(), (take_while(1.., '0'..='9'), '\'').void()));
    forbid(text, based.value("write numbers in decimal or as 0x1F, with no width"))?;
    let first = alt((token(number), name, token(alt(("(", "[")))));
    let Located { at, item: first } = expect(first, VALUE).parse_next(text)?;
    let item = match first {
        "(" => terminated(|text: &mut _| sum(text, depth + 1), close(')')).parse_next(text)?.item,
        "[" => match list(text, depth + 1, ']')? {
            Listed::Values(values) => Phrase::List(values),
            Listed::Comprehension(vector) => vector.item,
        },
        _ if !first.starts_with(begins_name) => Phrase::Number(first),
        _ if opt(token('(')).parse_next(text)?.is_some() => call(text, at, first, depth + 1)?,
        _ => Phrase::Name(first),
    };
    Ok(Located { at, item })
}

/// Reads an index, a length or a range, from its opening bracket.
pub(super) fn subscript<'t>(text: &mut Text<'t>, depth: usize) -> Parsed<Located<Expression<'t>>> {
    let (open, item) = (token('[').parse_next(text)?, sum_or_range(text, depth + 1)?);
    forbid(
        text,
        ':'.value("write a slice of a vector as v[2..5], and bits as wrap(floor(x / 16), u4)"),
    )?;
    expect(token(']'), "]").parse_next(text)?;
    Ok(Located { at: open.at, item })
}

fn sum_or_range<'t>(text: &mut Text<'t>, depth: usize) -> Parsed<Expression<'t>> {
    let first = sum(text, depth)?;
    forbid(text, alt(("..=", "...")).value("a range leaves out its end: write 0..8 for 0 to 7"))?;
    Ok(match opt(token("..")).parse_next(text)? {
        Some(_) => Located { at: first.at, item: Phrase::Range([first, sum(text, depth)?].into()) },
        None => first,
    })
}

fn close<'t>(bracket: char) -> impl Parser<Text<'t>, Located<char>, Mistake> {
    let wanted = match bracket {
        ')' => "an operator, or ) to close the bracket",
        _ => "an operator, a comma, or ] to close the vector",
    };
    preceded(stray_sign, expect(token(bracket), wanted))
}

enum Listed<'t> {
    Values(Vec<Expression<'t>>),
    Comprehension(Expression<'t>),
}

/// Reads values between commas, or one with its `for`, up to `bracket`. A last comma does no harm.
fn list<'t>(text: &mut Text<'t>, mut depth: usize, bracket: char) -> Parsed<Listed<'t>> {
    const FORM: &str = "a name, in, and a range, as in for k in 0..8";
    let keyword = |wanted: &'static str| word.verify(move |word| word.item == wanted);
    let (first, mut clauses) = (sum(text, depth)?, Vec::new());
    while opt(keyword("for")).parse_next(text)?.is_some() {
        depth += 1;
        let variable =
            terminated(expect(name, FORM), expect(keyword("in"), FORM)).parse_next(text)?;
        clauses.push((variable, sum_or_range(text, depth)?));
    }
    if !clauses.is_empty() {
        close(bracket).parse_next(text)?;
        let at = first.at;
        return Ok(Listed::Comprehension(Located {
            at,
            item: Phrase::Comprehension(first.into(), clauses),
        }));
    }
    let mut values = vec![first];
    while opt(token(',')).parse_next(text)?.is_some()
        && opt(peek(token(bracket))).parse_next(text)?.is_none()
    {
        values.push(sum(text, depth)?);
    }
    close(bracket).parse_next(text)?;
    Ok(Listed::Values(values))
}

fn call<'t>(text: &mut Text<'t>, at: usize, name: &str, depth: usize) -> Parsed<Phrase<'t>> {
    let value = |text: &mut Text<'t>| sum(text, depth);
    if let Some(function) = own_function(text, at, name, depth)? {
        return own_call(text, at, name, function, depth);
    }
    let phrase = match name {
        "load" => load(text)?,
        "fold" => fold(text, depth)?,
        "delay" => {
            let samples = opt(preceded(token(','), |text: &mut _| sum_or_range(text, depth)));
            let (value, samples) = (value, samples).parse_next(text)?;
            Phrase::Delay(value.into(), samples.map(Box::new))
        }
        "wrap" => {
            let comma = expect(token(','), "a comma and a format, as in wrap(x, s16)");
            let (value, _, format) = (value, comma, format).parse_next(text)?;
            Phrase::Wrap(value.into(), format)
        }
        "select" => {
            const FORM: &str = "a comparison and two values, as in select(a < b, x, y)";
            let next = || preceded(expect(token(','), FORM), value);
            let (a, sign, b, yes, no) =
                (value, expect(token(comparison), FORM), value, next(), next()).parse_next(text)?;
            Phrase::Select(sign.item, [a, b, yes, no].into())
        }
        _ => return plain_call(text, at, name, depth),
    };
    close(')').parse_next(text)?;
    Ok(phrase)
}

fn plain_call<'t>(text: &mut Text<'t>, at: usize, name: &str, depth: usize) -> Parsed<Phrase<'t>> {
    let Some(&(_, function)) = Function::ALL.iter().find(|(known, _)| *known == name) else {
        let known = Function::ALL.map(|(name, _)| name).join(", ");
        return refuse(
            at,
            format!(
                "there is no such function: use {known}, wrap, select, delay, fold or load, \
                 or define it with def on an earlier line"
            ),
        );
    };
    let values = arguments(text, depth)?;
    match function.usage(values.len()) {
        Some(usage) => refuse(at, format!("{name} {usage}")),
        None => Ok(Phrase::Call(function, values)),
    }
}

/// Reads a call's values, and its closing bracket. A value with a `for` is one vector.
fn arguments<'t>(text: &mut Text<'t>, depth: usize) -> Parsed<Vec<Expression<'t>>> {
    Ok(match list(text, depth, ')')? {
        Listed::Values(values) => values,
        Listed::Comprehension(vector) => vec![vector],
    })
}

/// Returns the user's function `name`, if there is one. It wins over one of the language's.
fn own_function(text: &mut Text, at: usize, name: &str, depth: usize) -> Parsed<Option<Callable>> {
    if text.state.open == Some(name) {
        return refuse(at, format!("{name} cannot call itself: repeat a function with fold"));
    }
    let Some(&function) = text.state.functions.get(name) else { return Ok(None) };
    // A call is spelled out where it stands, so its text lies that much deeper.
    check_depth(text, depth + function.depth).or_else(|_| {
        refuse(at, format!("with the text of {name}, this is nested more than {NESTING} deep"))
    })?;
    Ok(Some(function))
}

fn own_call<'t>(
    text: &mut Text<'t>,
    at: usize,
    name: &str,
    function: Callable,
    depth: usize,
) -> Parsed<Phrase<'t>> {
    let is_empty = opt(token(')')).parse_next(text)?.is_some();
    let values = if is_empty { Vec::new() } else { arguments(text, depth)? };
    if values.len() != function.arguments {
        let wanted = counted(function.arguments, "value");
        return refuse(at, format!("{name} takes {wanted}, not {}", values.len()));
    }
    Ok(Phrase::Apply(function.number, values))
}

fn fold<'t>(text: &mut Text<'t>, depth: usize) -> Parsed<Phrase<'t>> {
    const FORM: &str = "a function, a first value and items, as in fold(f, x, 0..4)";
    let Located { at, item: name } = expect(name, FORM).parse_next(text)?;
    let Some(function) = own_function(text, at, name, depth)?.filter(|it| it.arguments == 2) else {
        return refuse(at, "fold takes a function of two values: write def f(value, item): above");
    };
    expect(token(','), FORM).parse_next(text)?;
    let start = sum(text, depth)?;
    expect(token(','), FORM).parse_next(text)?;
    Ok(Phrase::Fold(function.number, [start, sum_or_range(text, depth)?].into()))
}

/// Reads a path in quotes. It has no escapes, so a backslash is just that.
fn load<'t>(text: &mut Text<'t>) -> Parsed<Phrase<'t>> {
    const FORM: &str = "a path in plain quotes, as in load(\"taps.csv\")";
    let quoted = |mark: char| (mark, take_till(1.., [mark, '\n']), mark).map(|(_, path, _)| path);
    let path = expect(token(alt((quoted('"'), quoted('\'')))), FORM).parse_next(text)?;
    text.state.loads.push(path);
    Ok(Phrase::Load(path.item))
}
