//! LaTeX for amsmath. Widths are estimated in characters of the typeset formula, and anything too wide
//! for a line is set in a form that can break: plain brackets, a slash, a list in place of a matrix.

use barycas_algebra::{Named, Notation, Sense};
use barycas_syntax::{GREEK, greek_letter};

use crate::{Lines, Math};

/// The widest part that is kept in one piece.
const PIECE: usize = 58;
/// Starts a line that goes on with a product.
const TIMES: &str = "\\times ";

fn is_greek(word: &str) -> bool {
    GREEK.iter().any(|letter| letter.0 == word)
}

/// The mathematics for a character that pdflatex has no glyph for in text.
fn as_math(c: char) -> Option<String> {
    #[rustfmt::skip]
    const SIGNS: [(char, &str); 27] = [
        ('°', "^{\\circ}"), ('±', "\\pm"), ('×', "\\times"), ('÷', "\\div"), ('·', "\\cdot"), ('−', "-"), ('≤', "\\le"),
        ('≥', "\\ge"), ('≠', "\\ne"), ('≈', "\\approx"), ('∞', "\\infty"), ('→', "\\to"), ('√', "\\surd"), ('∫', "\\int"),
        ('∂', "\\partial"), ('∈', "\\in"), ('′', "'"), ('½', "\\frac12"), ('¹', "^{1}"), ('²', "^{2}"), ('³', "^{3}"),
        ('⁻', "^{-}"), ('Π', "\\Pi"), ('\u{2126}', "\\Omega"), ('ℓ', "\\ell"), ('ħ', "\\hbar"), ('ς', "\\varsigma"),
    ];
    let digit = |zero: char| (c as u32).checked_sub(zero as u32).filter(|digit| *digit < 10);
    let sign = SIGNS.iter().find(|sign| sign.0 == c).map(|sign| sign.1.to_string());
    sign.or_else(|| greek_letter(c).map(|name| format!("\\{name}")))
        .or_else(|| digit('₀').map(|digit| format!("_{{{digit}}}")))
        .or_else(|| digit('⁰').filter(|_| c != 'ⁱ').map(|digit| format!("^{{{digit}}}")))
}

/// Text that LaTeX prints as it is.
pub fn escape_latex(text: &str) -> String {
    let escape = |c: char| match c {
        '\\' => "\\textbackslash{}".into(),
        '^' => "\\textasciicircum{}".into(),
        '~' => "\\textasciitilde{}".into(),
        '|' => "\\textbar{}".into(),
        '<' => "\\textless{}".into(),
        '>' => "\\textgreater{}".into(),
        '{' | '}' | '$' | '&' | '#' | '%' | '_' => format!("\\{c}"),
        '[' | ']' | '*' => format!("{{{c}}}"),
        c if c.is_control() => " ".into(),
        c if let Some(math) = as_math(c) => format!("\\ensuremath{{{math}}}"),
        '–' => "--".into(),
        '—' => "---".into(),
        '’' => "'".into(),
        '\u{A0}' => "~".into(),
        c if c.is_ascii() || (('À'..='ÿ').contains(&c) && !"ÐðÞþ".contains(c)) => c.to_string(),
        // pdflatex stops at a character that it has no glyph for.
        c => format!("{{[}}U+{:04X}{{]}}", c as u32),
    };
    text.chars().map(escape).collect()
}

/// A user's name: Greek as its letter, trailing digits or a part after `_` as a subscript. An empty group, which
/// does not show, keeps `x1` apart from `x_1`.
fn latex_name(name: &str) -> String {
    let word = |word: &str| match word {
        _ if is_greek(word) => format!("\\{word}"),
        _ if word.len() <= 1 || word.bytes().all(|b| b.is_ascii_digit()) => word.into(),
        _ => format!("\\mathrm{{{}}}", escape_latex(word)),
    };
    let digits = name.trim_end_matches(|c: char| c.is_ascii_digit()).len();
    match name.split_once('_').filter(|(stem, low)| !stem.is_empty() && !low.is_empty()) {
        Some((stem, accent @ ("tilde" | "hat" | "bar"))) => format!("\\{accent}{{{}}}", word(stem)),
        Some((stem, low)) => format!("{}_{{{}}}", word(stem), low.split('_').map(word).collect::<Vec<_>>().join(",")),
        None if name.contains('_') => format!("\\mathrm{{{}}}", escape_latex(name)),
        None if (1..name.len()).contains(&digits) => format!("{}{{}}_{{{}}}", word(&name[..digits]), &name[digits..]),
        None => word(name),
    }
}

pub fn latex(math: &Math) -> Lines {
    let mut out = Lines::default();
    write(&mut out, math);
    out
}

/// Adds `inside` as one piece.
fn wrap(out: &mut Lines, open: &str, inside: &Lines, close: &str, width: usize) {
    out.push_all(&[open, inside.as_str(), close], width);
}

fn fenced(out: &mut Lines, [open, close]: [&str; 2], inside: Lines) {
    let width = inside.width();
    if width > PIECE {
        out.push_sized(&format!("\\Bigl{open}"), 1);
        out.append(inside);
        return out.push_sized(&format!("\\Bigr{close}"), 1);
    }
    let text = inside.as_str();
    match open == "|" || ["\\frac", "\\int", "\\left", "^"].iter().any(|tall| text.contains(tall)) {
        true => out.push_all(&["\\left", open, text, "\\right", close], width + 2),
        false => out.push_all(&[open, text, close], width + 2),
    }
}

fn bracketed(out: &mut Lines, math: &Math) {
    fenced(out, ["(", ")"], latex(math));
}

fn separated(items: &[Math]) -> Lines {
    let mut out = Lines::default();
    for (at, item) in items.iter().enumerate() {
        if at > 0 {
            out.push(",");
            out.allow_break(" ");
        }
        write(&mut out, item);
    }
    out
}

fn digits(out: &mut Lines, digits: &str) {
    if digits.len() <= PIECE {
        return out.push_sized(digits, digits.len());
    }
    for (at, piece) in digits.as_bytes().chunks(10).enumerate() {
        if at > 0 {
            out.allow_break("");
        }
        out.push(&String::from_utf8_lossy(piece));
    }
}

fn script(out: &mut Lines, mark: &str, math: &Math) {
    let inside = match math {
        Math::Sum(terms) if let [(true, Math::Fraction(above, below))] = terms.as_slice() => slashed("-", above, below),
        Math::Fraction(above, below) => slashed("", above, below),
        _ => latex(math),
    };
    wrap(out, &format!("{mark}{{"), &inside, "}", inside.width() * 3 / 4 + 1);
}

fn slashed(sign: &str, above: &[Math], below: &[Math]) -> Lines {
    let mut out = Lines::default();
    out.push(sign);
    out.append(factors(above, true));
    match below {
        [] => {}
        [_] => {
            out.push("/");
            out.allow_break("");
            out.append(factors(below, true));
        }
        _ => {
            out.push("/");
            out.allow_break("");
            fenced(&mut out, ["(", ")"], factors(below, true));
        }
    }
    out
}

fn factors(all: &[Math], needs_brackets: bool) -> Lines {
    let mut out = Lines::default();
    for (at, factor) in all.iter().enumerate() {
        let head = if let Math::Power(base, _) = factor { base } else { factor };
        if at > 0 {
            let is_gamma = all[at - 1] == Math::Symbol("Gamma".into()) && !head.is_atomic();
            match (head.is_number() || is_gamma, out.width() > PIECE / 2) {
                (true, true) => {
                    out.allow_break(" ");
                    out.push_sized("\\cdot ", 0);
                }
                (true, false) => out.push_sized(" \\cdot ", 0),
                (false, true) => out.allow_break_with(TIMES),
                (false, false) => out.push_sized(" ", 0),
            }
        }
        let is_compound = matches!(factor, Math::Sum(_) | Math::Fraction(..));
        if is_compound && (needs_brackets || all.len() > 1) {
            bracketed(&mut out, factor)
        } else {
            write(&mut out, factor)
        }
    }
    out
}

fn fraction(out: &mut Lines, above: &[Math], below: &[Math]) {
    if below.is_empty() {
        return out.append(factors(above, true));
    }
    let (top, bottom) = (factors(above, false), factors(below, false));
    let width = top.width().max(bottom.width());
    match above.iter().position(|factor| !factor.is_number()) {
        // A number under the bar is set as a coefficient when the rest is long.
        Some(at) if matches!(below, [Math::Integer(_)]) && top.width() > 24 => {
            let mut coefficient = Lines::default();
            match at {
                0 => fraction(&mut coefficient, &[Math::Integer(1.into())], below),
                _ => fraction(&mut coefficient, &above[..at], below),
            }
            if coefficient.width() > PIECE {
                fenced(out, ["(", ")"], coefficient)
            } else {
                out.append(coefficient)
            }
            if matches!(&above[at], Math::Power(base, _) if base.is_number()) {
                out.allow_break(" ");
                out.push_sized("\\cdot ", 0);
            } else {
                out.allow_break_with(TIMES);
            }
            out.append(factors(&above[at..], true));
        }
        _ if width > PIECE => out.append(slashed("", above, below)),
        _ => out.push_all(&["\\frac{", top.as_str(), "}{", bottom.as_str(), "}"], width + 1),
    }
}

fn call(out: &mut Lines, name: &str, arguments: &[Math]) {
    let inside = separated(arguments);
    match (name, arguments) {
        ("e", _) => return out.push("e"),
        ("abs", _) => return fenced(out, ["|", "|"], inside),
        ("sqrt", _) if inside.width() <= PIECE => return wrap(out, "\\sqrt{", &inside, "}", inside.width() + 2),
        ("sqrt", _) => {
            fenced(out, ["(", ")"], inside);
            return out.push_sized("^{1/2}", 3);
        }
        ("exp", [exponent]) if inside.width() < 30 => {
            out.push("e");
            return script(out, "^", exponent);
        }
        ("log", [Math::Call("abs", _)]) => {
            out.push_sized("\\log", 3);
            return out.append(inside);
        }
        ("mittag_leffler", [parameters @ .., z]) => {
            let written: Vec<String> = parameters
                .iter()
                .map(|p| if let Math::Fraction(a, b) = p { slashed("", a, b) } else { latex(p) }.joined())
                .collect();
            // A lone `E_2` would be the exponential integral.
            let second = if matches!(parameters, [only] if !matches!(only, Math::Fraction(_, below) if !below.is_empty()))
            {
                ",1"
            } else {
                ""
            };
            out.push_sized(&format!("E_{{{}{second}}}", written.join(",")), 6);
            return bracketed(out, z);
        }
        ("floor", _) => return wrap(out, "\\left\\lfloor ", &inside, "\\right\\rfloor", inside.width() + 2),
        ("piecewise", _) => return cases(out, arguments),
        ("min" | "max", _) => out.push(&format!("\\{name}")),
        ("re" | "im", _) => out.push_sized(if name == "re" { "\\operatorname{Re}" } else { "\\operatorname{Im}" }, 2),
        _ => return described(out, name, arguments),
    }
    fenced(out, ["(", ")"], inside);
}

fn described(out: &mut Lines, name: &str, arguments: &[Math]) {
    match Named::called(name).map_or(Notation::Word, |function| function.descriptor().notation) {
        Notation::Command(command) => out.push_sized(command, name.len()),
        Notation::Word => out.push_sized(&format!("\\operatorname{{{}}}", escape_latex(name)), name.len()),
        // `E_{1/2}` would be Mittag-Leffler's function.
        Notation::Indexed("E")
            if latex(&arguments[0]).as_str().contains(['/', ','])
                || latex(&arguments[0]).as_str().contains("\\frac") =>
        {
            out.push_sized(&format!("\\operatorname{{{name}}}"), name.len())
        }
        Notation::Indexed(letter) => {
            out.push(letter);
            script(out, "_", &arguments[0]);
            return bracketed(out, &arguments[1]);
        }
        Notation::Hypergeometric(command) => {
            let (above, rest) = arguments.split_at(arguments.len() - 2);
            let mut inside = separated(above);
            for argument in rest {
                inside.push("; ");
                write(&mut inside, argument);
            }
            out.push_sized(command, 3);
            return fenced(out, ["(", ")"], inside);
        }
    }
    fenced(out, ["(", ")"], separated(arguments));
}

fn cases(out: &mut Lines, cases: &[Math]) {
    let row = |case: &Math| match case {
        Math::List(pair) => format!("{} & {}", latex(&pair[0]).joined(), latex(&pair[1]).joined()),
        last => format!("{} & \\text{{otherwise}}", latex(last).joined()),
    };
    let (rows, width) = (cases.iter().map(row).collect::<Vec<_>>(), cases.iter().map(|case| latex(case).width()).max());
    out.push_sized(&format!("\\begin{{cases}} {} \\end{{cases}}", rows.join(" \\\\ ")), width.unwrap_or_default() + 10);
}

fn list(out: &mut Lines, whole: &Math, items: &[Math]) {
    if let Some(rows) = whole.as_matrix().filter(|rows| rows.len() <= 30 && rows[0].len() <= 30) {
        let cells: Vec<Vec<Lines>> = rows.iter().map(|row| row.iter().map(latex).collect()).collect();
        let width: usize =
            (0..rows[0].len()).map(|j| cells.iter().map(|row| row[j].width() + 2).max().unwrap_or(0)).sum();
        if width <= PIECE + 12 {
            let written: Vec<String> =
                cells.iter().map(|row| row.iter().map(Lines::as_str).collect::<Vec<_>>().join(" & ")).collect();
            let body =
                written.join(if written.iter().any(|row| row.contains("\\frac")) { " \\\\[1ex] " } else { " \\\\ " });
            let columns = "c".repeat(rows[0].len());
            return out
                .push_sized(&format!("\\left[\\begin{{array}}{{{columns}}} {body} \\end{{array}}\\right]"), width);
        }
    }
    fenced(out, ["[", "]"], separated(items));
}

fn write(out: &mut Lines, math: &Math) {
    match math {
        Math::Integer(n) => digits(out, &n.to_string_radix(10)),
        Math::Decimal(decimal) => {
            let (mantissa, power) = decimal.parts();
            digits(out, &mantissa);
            power.inspect(|power| out.push_sized(&format!(" \\times 10^{{{power}}}"), 7));
        }
        Math::Symbol(name) => out.push_sized(&latex_name(name), if is_greek(name) { 1 } else { name.len() }),
        Math::Words(words) => out.push_sized(&format!("\\text{{{}}}", escape_latex(words)), words.len()),
        Math::Pi => out.push_sized("\\pi", 1),
        Math::Infinity => out.push_sized("\\infty", 1),
        Math::ImaginaryUnit => out.push("i"),
        Math::Sum(terms) => {
            for (at, (is_negative, term)) in terms.iter().enumerate() {
                if at > 0 {
                    out.allow_break(" ");
                }
                out.push([["", "-"], ["+ ", "- "]][usize::from(at > 0)][usize::from(*is_negative)]);
                if matches!(term, Math::Sum(_)) { bracketed(out, term) } else { write(out, term) }
            }
        }
        Math::Fraction(above, below) => fraction(out, above, below),
        Math::Power(base, exponent) => match &**base {
            Math::Call(name @ ("sin" | "cos" | "tan" | "sinh" | "cosh" | "tanh"), x) if exponent.is_number() => {
                out.push(&format!("\\{name}"));
                script(out, "^", exponent);
                bracketed(out, &x[0]);
            }
            base => {
                let is_bare =
                    base.is_atomic() && !matches!(base, Math::Integral { .. } | Math::Call("exp" | "log" | "sqrt", _));
                if is_bare {
                    write(out, base)
                } else {
                    bracketed(out, base)
                }
                script(out, "^", exponent);
            }
        },
        Math::Call(name, arguments) => call(out, name, arguments),
        Math::Applied { name, order, arguments } => {
            let marks = if *order > 3 { format!("^{{({order})}}") } else { "'".repeat(*order) };
            out.push_sized(&format!("{}{marks}", latex_name(name)), name.len() + 1);
            let names: Option<Vec<String>> = arguments
                .iter()
                .map(|a| if let Math::Symbol(name) = a { Some(latex_name(name)) } else { None })
                .collect();
            match names {
                Some(names) => out.push_sized(&format!("({})", names.join(",")), 2 * names.len() + 1),
                None => fenced(out, ["(", ")"], separated(arguments)),
            }
        }
        Math::Integral { body, variable, limits, sense } => {
            if let Some(sense) = sense {
                out.push_sized(if *sense == Sense::PrincipalValue { "\\mathrm{P.V.}" } else { "\\mathrm{F.P.}" }, 4);
            }
            out.push_sized("\\int", 2);
            script(out, "_", &limits[0]);
            script(out, "^", &limits[1]);
            out.push_sized(" ", 0);
            if matches!(**body, Math::Sum(_)) {
                bracketed(out, body)
            } else {
                write(out, body)
            }
            out.push_sized(&format!("\\,d{}", latex_name(variable)), 3);
        }
        Math::List(items) => list(out, math, items),
        Math::Relation(first, links) => {
            write(out, first);
            for (relation, member) in links {
                let spelt =
                    [("<=", "\\le"), (">=", "\\ge"), ("!=", "\\ne")].into_iter().find(|(own, _)| own == relation);
                out.push_sized(&format!(" {} ", spelt.map_or(*relation, |(_, command)| command)), 3);
                write(out, member);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_lose_their_special_characters() {
        assert_eq!(escape_latex("5% of a_b & c"), r"5\% of a\_b \& c");
    }
}
