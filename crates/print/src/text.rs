//! The language's own notation. Lines break only after operators, so the text parses back.

use barycas_algebra::Sense;

use crate::{Lines, Math};

/// A matrix wider than this gets a line for each row.
const ROW_WIDTH: usize = 60;

pub fn text(math: &Math) -> Lines {
    let mut printer = Printer { lines: Lines::default(), is_in_bars: false };
    printer.write(math);
    printer.lines
}

struct Printer {
    lines: Lines,
    is_in_bars: bool,
}

impl Printer {
    fn write(&mut self, math: &Math) {
        match math {
            Math::Integer(n) => self.lines.push(&n.to_string()),
            Math::Decimal(decimal) => self.lines.push(&decimal.to_string()),
            Math::Symbol(name) | Math::Words(name) => self.lines.push(name),
            Math::Pi => self.lines.push("pi"),
            Math::Infinity => self.lines.push("inf"),
            Math::ImaginaryUnit => self.lines.push("i"),
            Math::Sum(terms) => self.sum(terms),
            Math::Fraction(above, below) => {
                self.factors(above);
                match below.as_slice() {
                    [] => {}
                    [_] => self.surrounded("/", |printer| printer.factors(below), ""),
                    _ => self.surrounded("/(", |printer| printer.factors(below), ")"),
                }
            }
            Math::Power(base, exponent) => {
                match &**base {
                    // Without the brackets, the power would seem to be of the argument.
                    Math::Call("log", inside) => self.items("log(", inside, ")"),
                    _ => self.bracketed_unless(base.is_atomic(), base),
                }
                self.lines.push("^");
                self.bracketed_unless(matches!(**exponent, Math::Integer(_) | Math::Symbol(_) | Math::Pi), exponent);
            }
            Math::Call("abs", inside) if !self.is_in_bars => {
                self.is_in_bars = true;
                self.surrounded("|", |printer| printer.write(&inside[0]), "|");
                self.is_in_bars = false;
            }
            Math::Call("log", inside) if matches!(inside[0], Math::Call("abs", _)) && !self.is_in_bars => {
                self.surrounded("log", |printer| printer.write(&inside[0]), "");
            }
            Math::Call(name, arguments) if arguments.is_empty() => self.lines.push(name),
            Math::Call(name, arguments) => self.items(&format!("{name}("), arguments, ")"),
            Math::Applied { name, order, arguments } => {
                self.items(&format!("{name}{}(", "'".repeat(*order)), arguments, ")")
            }
            Math::Integral { body, variable, limits, sense } => {
                let opening =
                    sense.map_or("int(", |sense| if sense == Sense::PrincipalValue { "pvint(" } else { "fpint(" });
                self.surrounded(opening, |printer| printer.write(body), ",");
                self.lines.allow_break(" ");
                self.surrounded(&format!("{variable} = "), |printer| printer.write(&limits[0]), "..");
                self.surrounded("", |printer| printer.write(&limits[1]), ")");
            }
            Math::List(items) => self.list(math, items),
            Math::Relation(first, links) => {
                self.write(first);
                links
                    .iter()
                    .for_each(|(relation, member)| self.surrounded(&format!(" {relation} "), |p| p.write(member), ""));
            }
        }
    }

    fn surrounded(&mut self, open: &str, write: impl FnOnce(&mut Self), close: &str) {
        self.lines.push(open);
        write(self);
        self.lines.push(close);
    }

    fn bracketed_unless(&mut self, is_bare: bool, math: &Math) {
        if is_bare { self.write(math) } else { self.surrounded("(", |printer| printer.write(math), ")") }
    }

    fn sum(&mut self, terms: &[(bool, Math)]) {
        for (at, (is_negative, term)) in terms.iter().enumerate() {
            if at > 0 {
                self.lines.push(if *is_negative { " -" } else { " +" });
                self.lines.allow_break(" ");
            } else if *is_negative {
                self.lines.push("-");
            }
            self.bracketed_unless(!matches!(term, Math::Sum(_)), term);
        }
    }

    /// A space multiplies. A sign is written only before a numeral, and where a bracket would read as a call.
    fn factors(&mut self, factors: &[Math]) {
        for (at, factor) in factors.iter().enumerate() {
            let is_bare = !matches!(factor, Math::Sum(_) | Math::Fraction(..));
            let head = if let Math::Power(base, _) = factor { base } else { factor };
            if at > 0 {
                let needs_sign = head.is_number() || (!head.is_atomic() && ends_in_callable(&factors[at - 1]));
                self.lines.push(if needs_sign { "*" } else { " " });
            }
            self.bracketed_unless(is_bare, factor);
        }
    }

    fn items(&mut self, open: &str, items: &[Math], close: &str) {
        self.lines.push(open);
        for (at, item) in items.iter().enumerate() {
            if at > 0 {
                self.lines.push(",");
                self.lines.allow_break(" ");
            }
            self.write(item);
        }
        self.lines.push(close);
    }

    fn list(&mut self, whole: &Math, items: &[Math]) {
        if whole.as_matrix().is_none() {
            return self.items("[", items, "]");
        }
        let rows: Vec<Lines> = items.iter().map(text).collect();
        let is_wide = rows.iter().map(Lines::width).sum::<usize>() > ROW_WIDTH;
        for (at, row) in rows.into_iter().enumerate() {
            self.lines.push(if at == 0 { "[" } else { "," });
            match at {
                0 => {}
                _ if is_wide => self.lines.force_break(),
                _ => self.lines.allow_break(" "),
            }
            self.lines.append(row);
        }
        self.lines.push("]");
    }
}

/// Whether a factor's text ends in a name that a bracket after it would call.
fn ends_in_callable(factor: &Math) -> bool {
    match factor {
        Math::Symbol(name) => !barycas_syntax::multiplies_a_bracket(name),
        Math::Power(_, exponent) => matches!(**exponent, Math::Symbol(_)) && ends_in_callable(exponent),
        _ => false,
    }
}
