//! LaTeX to tokens, with spacing, sizing, fonts and equation numbers dropped.

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_while1};
use nom::character::complete::{alpha1, anychar, char, digit1, multispace0};
use nom::combinator::{eof, opt, recognize};
use nom::sequence::{delimited, preceded};

use crate::lexer::{Lexed, lowered};
use crate::names::{greek_command, greek_letter, leading_function, plain_character};
use crate::tree::{Parsed, Span, SyntaxError};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token {
    Digit(char),
    Letter(String),
    Function(&'static str),
    Fraction,
    Root,
    Integral,
    /// An upright or curly `d`, which is never a variable.
    Differential,
    /// A bar that is known to open or to close.
    Bar {
        opens: bool,
    },
    /// `+ - * / ^ _ ( ) [ ] { } , | ' ! . = < > ∈`, with `≤` as `<`.
    Sign(char),
    End,
}

#[rustfmt::skip]
const IGNORED: &[&str] = &[
    ",", ";", ":", "!", " ", "\n", "quad", "qquad", "limits", "nolimits", "displaystyle", "textstyle", "big", "Big", "bigg",
    "Bigg", "nonumber", "notag", "rm", "it", "forall", "thinspace", "enspace", "(", ")", "[", "]",
];
const FONTS: &[&str] =
    &["mathrm", "mathit", "mathbf", "mathcal", "mathsf", "boldsymbol", "operatorname", "text", "textrm", "mbox"];
const ACCENTS: &[&str] = &["tilde", "widetilde", "hat", "widehat", "bar", "overline"];

fn command(input: &str) -> Lexed<'_, &str> {
    preceded(char('\\'), alt((alpha1, recognize(anychar)))).parse(input)
}

fn braced(input: &str) -> Lexed<'_, &str> {
    preceded(multispace0, delimited(char('{'), take_till(|c| c == '}'), char('}'))).parse(input)
}

/// The argument of a font or an accent, if it is one word or one Greek letter.
fn word(input: &str) -> Lexed<'_, &str> {
    let bare = preceded(multispace0, alt((command, recognize(anychar))));
    alt((braced.map(|inside| inside.trim().trim_start_matches('\\')), bare)).parse(input)
}

fn equation_number(input: &str) -> Lexed<'_, &str> {
    let label = delimited(
        char('('),
        recognize((digit1, opt(take_while1(|c: char| c.is_alphanumeric() || c == '.')))),
        char(')'),
    );
    delimited((alt((tag("\\quad"), tag("\\qquad"))), multispace0), label, (multispace0, eof)).parse(input)
}

pub(super) fn tokens(source: &str, inside: Span) -> Parsed<Vec<(Token, Span)>> {
    let mut found = Vec::new();
    let mut rest = inside.text(source);
    while let Some(c) = rest.chars().next() {
        let start = inside.end - rest.len();
        let mut emitted = Vec::new();
        let after = if equation_number(rest).is_ok() {
            Some("")
        } else if rest.strip_prefix("{}").is_some_and(|after| after.trim_start().starts_with(['+', '-', '='])) {
            // An empty group there only adjusts the spacing.
            rest.get(2..)
        } else if let Ok((after, name)) = command(rest) {
            read_command(name, after, &mut emitted)
        } else if let Some(function) = leading_function(rest).filter(|name| !matches!(*name, "sec" | "abs" | "sign")) {
            emitted.push(Token::Function(function));
            Some(&rest[function.len()..])
        } else {
            read_character(c, &mut emitted).map(|()| &rest[c.len_utf8()..])
        };
        let Some(after) = after else {
            let length = command(rest).map_or(c.len_utf8(), |(after, _)| rest.len() - after.len());
            let help = match &rest[..length] {
                "\\infty" => "intervals must be finite: substitute a variable that makes this one so",
                "\\sum" | "\\prod" => "write out its terms",
                _ => "rewrite this part in the plain notation, outside the dollar signs",
            };
            let message = format!(
                "`{}` is not understood in a formula",
                rest[..length].escape_debug().to_string().replace("\\\\", "\\")
            );
            return Err(SyntaxError::new(Span { start, end: start + length }, message, help));
        };
        let span = Span { start, end: inside.end - after.len() };
        found.extend(emitted.into_iter().map(|token| (token, span)));
        rest = after;
    }
    while found.pop_if(|(token, _)| matches!(token, Token::Sign(',' | '.'))).is_some() {}
    found.push((Token::End, Span { start: inside.end, end: inside.end }));
    Ok(found)
}

fn read_character(c: char, emitted: &mut Vec<Token>) -> Option<()> {
    if let Some(plain) = lowered(c) {
        emitted.push(Token::Sign('^'));
        return read_character(plain, emitted);
    }
    emitted.extend(match plain_character(c) {
        c if c.is_whitespace() || matches!(c, '&' | '~') => None,
        c if c.is_ascii_digit() => Some(Token::Digit(c)),
        c if c.is_ascii_alphabetic() => Some(Token::Letter(c.into())),
        c if "+-*/^_()[]{},|'!.=<>∈".contains(c) => Some(Token::Sign(c)),
        ';' => Some(Token::Sign(',')),
        '≤' => Some(Token::Sign('<')),
        '≥' => Some(Token::Sign('>')),
        '∫' => Some(Token::Integral),
        '√' => Some(Token::Root),
        c => Some(Token::Letter(greek_letter(c)?.into())),
    });
    Some(())
}

/// The input after the command and what belongs to it; `None` if the command is not known.
fn read_command<'a>(name: &str, after: &'a str, emitted: &mut Vec<Token>) -> Option<&'a str> {
    let token = match name {
        _ if IGNORED.contains(&name) => return Some(after),
        "tag" | "label" | "begin" | "end" | "hspace" => return Some(braced(after).ok()?.0),
        "left" | "right" | "bigl" | "bigr" | "Bigl" | "Bigr" | "biggl" | "biggr" | "Biggl" | "Biggr" => {
            let (after, next) = (after.trim_start(), |text| after.trim_start().strip_prefix(text));
            let bar = next("|").or_else(|| next("\\vert"));
            emitted.extend(bar.map(|_| Token::Bar { opens: name == "left" || name.ends_with('l') }));
            return Some(bar.or_else(|| next(".")).unwrap_or(after));
        }
        _ if FONTS.contains(&name) || ACCENTS.contains(&name) => {
            let (after, word) = word(after).ok()?;
            let stem = greek_command(word).unwrap_or(word);
            emitted.extend(match leading_function(word).filter(|function| *function == word) {
                Some(function) => Some(Token::Function(function)),
                None if word == "d" && name != "mathit" => Some(Token::Differential),
                None if matches!(word, "for" | "and" | "with" | "where" | "on") => Some(Token::Sign(',')),
                None if word.is_empty() => None,
                None if !word.starts_with(char::is_alphabetic)
                    || !word.chars().all(|c| c.is_ascii_alphanumeric() || c == '_') =>
                {
                    return None;
                }
                None if ACCENTS.contains(&name) => {
                    Some(Token::Letter(format!("{stem}_{}", name.trim_start_matches("wide"))))
                }
                None => Some(Token::Letter(stem.into())),
            });
            return Some(after);
        }
        // A line break parts equations, unless the next line is indented or goes on with an operator.
        "\\" => {
            let next = after.trim_start_matches(|c: char| c.is_whitespace() || c == '&');
            let goes_on = ["+", "-", "=", "\\times", "\\quad", "\\qquad"].iter().any(|start| next.starts_with(start));
            emitted.extend((!goes_on).then_some(Token::Sign(',')));
            return Some(after);
        }
        "frac" | "dfrac" | "tfrac" | "cfrac" => Token::Fraction,
        "sqrt" => Token::Root,
        "int" => Token::Integral,
        "partial" | "dd" => Token::Differential,
        "lvert" | "rvert" => Token::Bar { opens: name == "lvert" },
        "vert" | "mid" => Token::Sign('|'),
        "cdot" | "times" | "ast" => Token::Sign('*'),
        "div" => Token::Sign('/'),
        "{" | "lbrack" | "lbrace" => Token::Sign('['),
        "}" | "rbrack" | "rbrace" => Token::Sign(']'),
        "prime" => Token::Sign('\''),
        "le" | "leq" | "leqslant" | "lt" => Token::Sign('<'),
        "ge" | "geq" | "geqslant" | "gt" => Token::Sign('>'),
        "in" => Token::Sign('∈'),
        "ell" => Token::Letter("l".into()),
        _ => match leading_function(name).filter(|function| *function == name) {
            Some(function) => Token::Function(function),
            None => Token::Letter(greek_command(name)?.into()),
        },
    };
    emitted.push(token);
    Some(after)
}
