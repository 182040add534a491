//! LaTeX to tokens, with spacing, sizing, fonts and equation numbers dropped.

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_while1};
use nom::character::complete::{alpha1, anychar, char, digit1, multispace0};
use nom::combinator::{eof, opt, recognize};
use nom::sequence::{delimited, preceded};

use crate::cursor::Bracket;
use crate::lexer::{Lexed, lowered};
use crate::names::{greek_command, greek_letter, leading_function, plain_character, upright_function};
use crate::tree::{Parsed, Span, SyntaxError};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token {
    Digit(char),
    Letter(String),
    Function(&'static str),
    Fraction,
    Root,
    /// With the name of its built-in.
    Integral(&'static str),
    Sum,
    /// The start of a function given by cases, which goes on as a matrix does.
    Cases,
    Otherwise,
    Floor {
        opens: bool,
    },
    /// An upright or curly `d`, which is never a variable.
    Differential,
    /// A bar that is known to open or to close.
    Bar {
        opens: bool,
    },
    /// `+ - * / ^ _ ( ) [ ] { } , | ' ! . = < > ∈ ≠`, with `≤` as `<`.
    Sign(char),
    /// The `{}_` of `x{}_{1}`, which is the name `x1` and not `x_1`.
    Suffix,
    /// The start of a matrix, and whether it stands for its determinant.
    Matrix {
        is_determinant: bool,
    },
    /// The end of a cell or a row of a matrix, or of the matrix.
    NextCell,
    NextRow,
    MatrixEnd,
    End,
}

impl Bracket for Token {
    fn nesting(&self) -> i32 {
        match self {
            Token::Sign('(' | '[' | '{') => 1,
            Token::Sign(')' | ']' | '}') => -1,
            _ => 0,
        }
    }
}

/// Environments that only lay equations out.
const DISPLAYS: &[&str] = &[
    "equation",
    "align",
    "aligned",
    "alignat",
    "gather",
    "gathered",
    "multline",
    "split",
    "eqnarray",
    "displaymath",
    "math",
];
const MATRICES: &[&str] = &["matrix", "pmatrix", "bmatrix", "Bmatrix", "smallmatrix", "vmatrix", "array"];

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

/// What follows `\qquad (`, if that bracket holds conditions and ends the formula.
fn conditions(input: &str) -> Option<&str> {
    let inside = input.strip_prefix("\\qquad")?.trim_start().strip_prefix('(')?;
    let has_relation = ["<", ">", "\\le ", "\\ge ", "\\ne "].iter().any(|relation| inside.contains(relation));
    let last = inside.rfind(')')?;
    let rest = inside[last + 1..].trim();
    (has_relation && (rest.is_empty() || rest.starts_with("\\end"))).then_some(inside)
}

/// The input after `\begin{name}`; `None` if the environment would not be read as it is meant.
fn begin_environment<'a>(after: &'a str, emitted: &mut Vec<Token>) -> Option<&'a str> {
    let (mut after, name) = braced(after).ok()?;
    if matches!(name, "array" | "alignat" | "alignat*") {
        after = braced(after).ok()?.0;
    }
    let body = &after[..after.find(&format!("\\end{{{name}}}"))?];
    // A system has an equation in each row. A function given by cases has a value there, and then a condition.
    let is_equation = |row: &str| {
        let mut cells = row.split('&').map(str::trim).filter(|cell| !cell.is_empty());
        cells
            .next()
            .is_none_or(|first| first.contains('=') || cells.next().is_some_and(|second| second.starts_with('=')))
    };
    match name {
        _ if DISPLAYS.contains(&name.trim_end_matches('*')) => {}
        "cases" | "dcases" | "array" | "matrix" if body.contains('=') && body.split("\\\\").all(is_equation) => {}
        "cases" | "dcases" => emitted.push(Token::Cases),
        _ if MATRICES.contains(&name) => emitted.push(Token::Matrix { is_determinant: name == "vmatrix" }),
        _ => return None,
    }
    Some(after)
}

pub(super) fn tokens(source: &str, inside: Span) -> Parsed<Vec<(Token, Span)>> {
    let (mut found, mut is_in_matrix, mut has_conditions) = (Vec::new(), false, false);
    let mut rest = inside.text(source);
    while let Some(c) = rest.chars().next() {
        let start = inside.end - rest.len();
        let mut emitted = Vec::new();
        let after = if equation_number(rest).is_ok() {
            Some("")
        } else if let Some(after) = conditions(rest) {
            emitted.push(Token::Sign(','));
            has_conditions = true;
            Some(after)
        } else if let Some((name, after)) = singular_sign(rest) {
            emitted.push(Token::Integral(name));
            Some(after)
        } else if let Some(after) = rest.strip_prefix("{}_") {
            emitted.push(Token::Suffix);
            Some(after)
        } else if rest.starts_with("{}")
            && !matches!(found.last(), Some((Token::Sign('^' | '_') | Token::Fraction | Token::Root, _)))
        {
            // An empty group only adjusts the spacing.
            rest.get(2..)
        } else if is_in_matrix && let Some((token, after)) = matrix_mark(rest) {
            is_in_matrix = token != Token::MatrixEnd;
            emitted.push(token);
            Some(after)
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
                "\\prod" => "write out its factors",
                "\\begin" => "write a function given by cases in the environment `cases`",
                _ => "rewrite this part in the plain notation, outside the dollar signs",
            };
            let message = format!(
                "`{}` is not understood in a formula",
                rest[..length].escape_debug().to_string().replace("\\\\", "\\")
            );
            return Err(SyntaxError::new(Span { start, end: start + length }, message, help));
        };
        let span = Span { start, end: inside.end - after.len() };
        is_in_matrix |= matches!(emitted.last(), Some(Token::Matrix { .. } | Token::Cases));
        found.extend(emitted.into_iter().map(|token| (token, span)));
        rest = after;
    }
    tell_variants_apart(&mut found, source);
    found.pop_if(|(token, _)| has_conditions && *token == Token::Sign(')'));
    while found.pop_if(|(token, _)| matches!(token, Token::Sign(',' | '.'))).is_some() {}
    found.push((Token::End, Span { start: inside.end, end: inside.end }));
    Ok(found)
}

/// `\varphi` is `phi`, unless `\phi` stands beside it.
fn tell_variants_apart(tokens: &mut [(Token, Span)], source: &str) {
    let is_variant = |span: &Span| span.text(source).contains("\\var");
    let plain: Vec<Token> = tokens
        .iter()
        .filter(|(token, span)| matches!(token, Token::Letter(name) if name.len() > 1) && !is_variant(span))
        .map(|own| own.0.clone())
        .collect();
    for (token, _) in tokens.iter_mut().filter(|(token, span)| is_variant(span) && plain.contains(token)) {
        if let Token::Letter(name) = token {
            name.insert_str(0, "var");
        }
    }
}

/// The built-in that a label such as `\mathrm{P.V.}` makes of the integral sign after it, and the input after that sign.
fn singular_sign(input: &str) -> Option<(&'static str, &str)> {
    const LONGEST_LABEL: usize = 40;
    let end = input.char_indices().take(LONGEST_LABEL).find(|(at, _)| input[*at..].starts_with("\\int"))?.0;
    let (label, after) = (&input[..end], &input[end + "\\int".len()..]);
    let is_marked = label.contains('.')
        || label.starts_with("\\mathrm")
        || label.starts_with("\\text")
        || label.starts_with("\\operatorname");
    let bare = ["\\mathrm", "\\textrm", "\\text", "\\operatorname", "\\mathop", "\\rm"]
        .iter()
        .fold(label.to_string(), |label, font| label.replace(font, ""));
    let letters: String = bare.chars().filter(|c| !" {}.\\,;!~".contains(*c)).collect();
    let is_whole = label.matches('{').count() == label.matches('}').count()
        && label.starts_with(['\\', 'P', 'p', 'F', 'f', 'v', 'V']);
    match letters.to_lowercase().as_str() {
        "pv" | "vp" if is_marked && is_whole => Some(("pvint", after)),
        "fp" | "pf" if is_marked && is_whole => Some(("fpint", after)),
        _ => None,
    }
}

/// The sign that ends a cell, a row or the matrix, with the input after it.
fn matrix_mark(input: &str) -> Option<(Token, &str)> {
    if let Some(after) = input.strip_prefix("\\\\") {
        let spacing = after.strip_prefix('[').and_then(|inside| inside.split_once(']'));
        let is_length = |(length, _): &(&str, &str)| ["ex", "em", "pt", "mm"].iter().any(|unit| length.ends_with(unit));
        return Some((Token::NextRow, spacing.filter(is_length).map_or(after, |(_, after)| after)));
    }
    match input.strip_prefix("\\end") {
        Some(after) => Some((Token::MatrixEnd, braced(after).ok()?.0)),
        None => Some((Token::NextCell, input.strip_prefix('&')?)),
    }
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
        '≠' => Some(Token::Sign('≠')),
        '∫' => Some(Token::Integral("int")),
        '√' => Some(Token::Root),
        '∞' => Some(Token::Letter("inf".into())),
        c => Some(Token::Letter(greek_letter(c)?.into())),
    });
    Some(())
}

/// The input after the command and what belongs to it; `None` if the command is not known.
fn read_command<'a>(name: &str, after: &'a str, emitted: &mut Vec<Token>) -> Option<&'a str> {
    let token = match name {
        _ if IGNORED.contains(&name) => return Some(after),
        "begin" => return begin_environment(after, emitted),
        "tag" | "label" | "end" | "hspace" => return Some(braced(after).ok()?.0),
        "left" | "right" | "bigl" | "bigr" | "Bigl" | "Bigr" | "biggl" | "biggr" | "Biggl" | "Biggr" => {
            let (after, next) = (after.trim_start(), |text| after.trim_start().strip_prefix(text));
            let bar = next("|").or_else(|| next("\\vert"));
            emitted.extend(bar.map(|_| Token::Bar { opens: name == "left" || name.ends_with('l') }));
            return Some(bar.or_else(|| next(".")).unwrap_or(after));
        }
        _ if FONTS.contains(&name) || ACCENTS.contains(&name) => {
            let (rest, word) = word(after).ok()?;
            let (is_command, after) = (after[..after.len() - rest.len()].contains('\\'), rest);
            let word = &*word.replace("\\_", "_");
            let stem = greek_command(word).filter(|_| is_command).unwrap_or(word);
            emitted.extend(match leading_function(word).filter(|function| *function == word) {
                Some(function) => Some(Token::Function(function)),
                None if word == "d" && name != "mathit" => Some(Token::Differential),
                None if matches!(word, "for" | "and" | "with" | "where" | "on" | "if" | "when") && name != "mathit" => {
                    Some(Token::Sign(','))
                }
                None if matches!(word, "otherwise" | "else") && name != "mathit" => Some(Token::Otherwise),
                None if word == "or" && name.starts_with("text") => return None,
                None if name == "operatorname"
                    && let Some(function) = upright_function(word) =>
                {
                    Some(Token::Letter(function.into()))
                }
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
        "int" => Token::Integral("int"),
        "fint" | "dashint" => Token::Integral("pvint"),
        "ddashint" => Token::Integral("fpint"),
        "sum" => Token::Sum,
        "lfloor" | "rfloor" => Token::Floor { opens: name == "lfloor" },
        "Re" | "Im" | "arg" => Token::Letter(name.to_lowercase()),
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
        "ne" | "neq" => Token::Sign('≠'),
        "ell" => Token::Letter("l".into()),
        "infty" => Token::Letter("inf".into()),
        _ => match leading_function(name).filter(|function| *function == name) {
            Some(function) => Token::Function(function),
            None => Token::Letter(greek_command(name)?.into()),
        },
    };
    emitted.push(token);
    Some(after)
}
