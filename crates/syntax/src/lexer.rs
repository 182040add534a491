//! Text to tokens, one statement at a time.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_while1};
use nom::character::complete::{anychar, char, digit1, one_of, satisfy};
use nom::combinator::{map_opt, not, opt, recognize, value};
use nom::multi::many0_count;
use nom::sequence::{delimited, preceded, terminated};
use nom::{IResult, Parser};

use crate::cursor::Bracket;
use crate::names::{greek_command, greek_letter, mathematica_letter, plain_character};
use crate::tree::{Kind, Operation, Parsed, Relation, Span, SyntaxError, Trouble};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Token {
    Number(Kind),
    Fraction(u32, u32),
    Name(String),
    Text(String),
    /// The span of what stands between the dollar signs.
    Latex(Span),
    /// `+ - * / ^ ( ) [ ] { } , | ' ! . √ ∛ @`
    Sign(char),
    Entrywise(Operation),
    Relation(Relation),
    Define,
    Range,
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

pub(crate) type Lexed<'a, T> = IResult<&'a str, T, ()>;

/// Digits, which Python may group as in `1_000`.
fn digits(input: &str) -> Lexed<'_, &str> {
    recognize((digit1, many0_count((char('_'), digit1)))).parse(input)
}

pub(crate) fn number(input: &str) -> Lexed<'_, Kind> {
    // The point of `2.^x` belongs to the operator, but that of Python's `2.**x` and Mathematica's `2.*^3` does not.
    let operator = alt((recognize(one_of("./^")), recognize((char('*'), not(one_of("*^"))))));
    let fraction = preceded(terminated(char('.'), not(operator)), recognize(opt(digits)));
    let mantissa = alt(((digits, opt(fraction)), (tag(""), preceded(char('.'), digits).map(Some))));
    let sign = opt(satisfy(|c| matches!(plain_character(c), '+' | '-')));
    let mark = alt((tag("e"), tag("E"), tag("*^")));
    let (rest, ((whole, fraction), power)) =
        terminated((mantissa, opt(preceded(mark, (sign, digit1)))), not(char('_'))).parse(input)?;
    let (whole, fraction) = (whole.replace('_', ""), fraction.unwrap_or_default().replace('_', ""));
    let power = power.map_or(0, |(sign, digits)| {
        digits.parse().unwrap_or(i64::MAX).min(1 << 60) * if sign.is_some_and(|sign| sign != '+') { -1 } else { 1 }
    });
    Ok((rest, Kind::Number { digits: format!("{whole}{fraction}"), exponent: power - fraction.len() as i64 }))
}

fn subscript_digit(c: char) -> Option<char> {
    ('₀'..='₉').contains(&c).then(|| char::from(b'0' + (c as u32 - '₀' as u32) as u8))
}

fn name(input: &str) -> Lexed<'_, String> {
    let command = map_opt(preceded(char('\\'), take_while1(|c: char| c.is_ascii_alphabetic())), greek_command);
    let word =
        map_opt(delimited(tag("\\["), take_while1(|c: char| c.is_ascii_alphabetic()), char(']')), mathematica_letter);
    let greek = alt((command, word, map_opt(anychar, |c| greek_letter(plain_character(c))))).map(String::from);
    let is_tail = |c: char| c.is_ascii_alphanumeric() || c == '_';
    let suffix = recognize(opt((satisfy(|c| c.is_ascii_digit() || c == '_'), many0_count(satisfy(is_tail)))));
    let latin = recognize((satisfy(|c| c.is_ascii_alphabetic() || c == '_'), many0_count(satisfy(is_tail))));
    // Letters pasted from a typeset formula stand alone, so that `𝑥𝑡` is a product.
    let italic =
        satisfy(|c| !c.is_ascii() && plain_character(c).is_ascii_alphabetic()).map(|c| plain_character(c).to_string());
    let stem =
        alt(((greek, suffix).map(|(stem, suffix): (String, &str)| stem + suffix), latin.map(String::from), italic));
    let (rest, (stem, low)) = (stem, opt(take_while1(|c| subscript_digit(c).is_some()))).parse(input)?;
    Ok((
        rest,
        low.map_or(stem.clone(), |low| {
            format!("{stem}_{}", low.chars().filter_map(subscript_digit).collect::<String>())
        }),
    ))
}

fn vulgar_fraction(c: char) -> Option<Token> {
    const VALUES: [(u32, u32); 15] = [
        (1, 2),
        (1, 3),
        (2, 3),
        (1, 4),
        (3, 4),
        (1, 5),
        (2, 5),
        (3, 5),
        (4, 5),
        (1, 6),
        (5, 6),
        (1, 8),
        (3, 8),
        (5, 8),
        (7, 8),
    ];
    "½⅓⅔¼¾⅕⅖⅗⅘⅙⅚⅛⅜⅝⅞".chars().zip(VALUES).find(|(own, _)| *own == c).map(|(_, (p, q))| Token::Fraction(p, q))
}

fn operator(input: &str) -> Lexed<'_, Token> {
    use Relation::*;
    alt((
        value(Token::Range, tag("..")),
        value(Token::Sign('^'), tag("**")),
        value(Token::Entrywise(Operation::Raise), tag(".^")),
        value(Token::Entrywise(Operation::Multiply), tag(".*")),
        value(Token::Entrywise(Operation::Divide), tag("./")),
        value(Token::Define, tag(":=")),
        value(Token::Relation(Equal), tag("==")),
        value(Token::Relation(NotEqual), alt((tag("!="), tag("~="), tag("≠")))),
        value(Token::Relation(LessOrEqual), alt((tag("<="), tag("≤")))),
        value(Token::Relation(GreaterOrEqual), alt((tag(">="), tag("≥")))),
        map_opt(anychar, |c| match plain_character(c) {
            '=' => Some(Token::Relation(Is)),
            '<' => Some(Token::Relation(Less)),
            '>' => Some(Token::Relation(Greater)),
            c if "+-*/^()[]{},|'!.√∛@".contains(c) => Some(Token::Sign(c)),
            c => vulgar_fraction(c),
        }),
    ))
    .parse(input)
}

/// The character that a superscript raises.
pub(crate) fn lowered(c: char) -> Option<char> {
    "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ᐟⁿⁱᵃᵇᵏᵐˢᵗˣʸᵅᵝ"
        .chars()
        .zip("0123456789+-()/niabkmstxyαβ".chars())
        .find(|pair| pair.0 == c)
        .map(|pair| pair.1)
}

pub(crate) struct Lexer<'a> {
    source: &'a str,
    pub position: usize,
    tokens: Vec<(Token, Span)>,
    /// The brackets that are open.
    depth: usize,
}

impl<'a> Lexer<'a> {
    pub fn new(source: &'a str, position: usize) -> Self {
        Lexer { source, position, tokens: Vec::new(), depth: 0 }
    }

    fn take(&mut self, length: usize) -> Span {
        self.position += length;
        Span { start: self.position - length, end: self.position }
    }

    fn is_continued(&self) -> bool {
        let ends_in_operator = self.tokens.last().is_some_and(|(token, _)| match token {
            Token::Sign(sign) => "+-*/^".contains(*sign),
            token => matches!(token, Token::Relation(_) | Token::Entrywise(_) | Token::Define | Token::Range),
        });
        self.depth > 0 || ends_in_operator
    }

    /// The tokens of the next statement, closed by `End`; none when the source is used up.
    pub fn statement(&mut self) -> Parsed<Vec<(Token, Span)>> {
        while let Some(c) = self.source[self.position..].chars().next() {
            let rest = &self.source[self.position..];
            let ends_here = c == ';' || (matches!(c, '\n' | '\r') && !self.is_continued());
            if ends_here && !self.tokens.is_empty() {
                break;
            }
            match plain_character(c) {
                '#' => drop(self.take(rest.find(['\n', '\r']).unwrap_or(rest.len()))),
                plain if ends_here || plain.is_whitespace() => drop(self.take(c.len_utf8())),
                '$' => self.latex(rest)?,
                '"' => self.text(rest, c)?,
                '″' | '‴' => {
                    let span = self.take(c.len_utf8());
                    self.tokens.extend(std::iter::repeat_n((Token::Sign('\''), span), if c == '″' { 2 } else { 3 }));
                }
                _ if lowered(c).is_some() => self.superscript(rest)?,
                _ => {
                    let (after, token) = simple_token(rest).map_err(|_| self.stray(rest, c))?;
                    self.depth = self.depth.saturating_add_signed(token.nesting() as isize);
                    let span = self.take(rest.len() - after.len());
                    self.tokens.push((token, span));
                }
            }
        }
        if let Some((_, last)) = self.tokens.last() {
            self.tokens.push((Token::End, Span { start: last.end, end: last.end }));
        }
        Ok(std::mem::take(&mut self.tokens))
    }

    fn stray(&self, rest: &str, c: char) -> SyntaxError {
        let help = match c {
            '\\' => "LaTeX goes between dollar signs, as in $\\frac{1}{2}$",
            '∫' => "write an integral as int(f, t = a..b), or in LaTeX between dollar signs",

            '%' => "comments start with #",
            ':' => "write an interval as x = 0..1, and its step as step = 0.1",
            '0'..='9' => "put a space or * between a number and a name that starts with _",
            _ => "remove it, or write it out in letters",
        };
        let length =
            if c == '\\' { 1 + rest[1..].bytes().take_while(u8::is_ascii_alphabetic).count() } else { c.len_utf8() };
        let shown = if c.is_control() { c.escape_unicode().to_string() } else { rest[..length].to_string() };
        SyntaxError::new(
            Span { start: self.position, end: self.position + length },
            format!("`{shown}` has no meaning here"),
            help,
        )
    }

    fn latex(&mut self, rest: &str) -> Parsed<()> {
        let fence = if rest.starts_with("$$") { "$$" } else { "$" };
        let Some(length) = rest[fence.len()..].find(fence) else {
            let error = SyntaxError::new(
                self.take(fence.len()),
                "this LaTeX formula is never closed",
                format!("end it with {fence}"),
            );
            return Err(error.with(Trouble::Unfinished));
        };
        let span = self.take(length + 2 * fence.len());
        self.tokens.push((Token::Latex(Span { start: span.start + fence.len(), end: span.end - fence.len() }), span));
        Ok(())
    }

    fn text(&mut self, rest: &str, quote: char) -> Parsed<()> {
        let is_quote = |c| plain_character(c) == '"';
        let quoted: Lexed<&str> =
            terminated(take_till(|c| is_quote(c) || c == '\n'), satisfy(is_quote)).parse(&rest[quote.len_utf8()..]);
        let Ok((after, text)) = quoted else {
            return Err(SyntaxError::new(
                self.take(quote.len_utf8()),
                "this text is never closed",
                "end it with \" on the same line",
            ));
        };
        let span = self.take(rest.len() - after.len());
        self.tokens.push((Token::Text(text.into()), span));
        Ok(())
    }

    /// Reads `x⁻²` as `x^(-2)`.
    fn superscript(&mut self, rest: &str) -> Parsed<()> {
        let span = self.take(rest.find(|c| lowered(c).is_none()).unwrap_or(rest.len()));
        let spaced = |c: char| if c.is_alphabetic() { format!(" {c} ") } else { c.to_string() };
        let plain: String = span.text(self.source).chars().filter_map(lowered).map(spaced).collect();
        let mut inner =
            Lexer::new(&format!("^({plain})"), 0).statement().map_err(|error| SyntaxError { span, ..error })?;
        inner.pop();
        self.tokens.extend(inner.into_iter().map(|(token, _)| (token, span)));
        Ok(())
    }
}

fn simple_token(input: &str) -> Lexed<'_, Token> {
    let word = |word: &str| Token::Name(word.into());
    let (infinity, space) =
        (nom::character::complete::char('∞').map(|_| word("inf")), nom::character::complete::space0);
    // Mathematica's one rule that has a meaning here.
    let principal = (tag("PrincipalValue"), space, tag("->"), space, tag("True")).map(|_| word("PrincipalValue"));
    alt((number.map(Token::Number), principal, name.map(Token::Name), infinity, operator)).parse(input)
}
