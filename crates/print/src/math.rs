//! A formula as it reads, apart from any notation.

use std::collections::BTreeSet;

use barycas_algebra::Sense;
use barycas_number::Decimal;
use rug::Integer;

#[derive(Clone, Debug, PartialEq)]
pub enum Math {
    /// Not negative.
    Integer(Integer),
    /// Not negative.
    Decimal(Decimal),
    Symbol(String),
    Pi,
    Infinity,
    ImaginaryUnit,
    /// Each term with whether it is subtracted.
    Sum(Vec<(bool, Math)>),
    /// The factors above the bar, of which there is at least one, and those below it.
    Fraction(Vec<Math>, Vec<Math>),
    Power(Box<Math>, Box<Math>),
    /// A built-in function, by its name in the language.
    Call(&'static str, Vec<Math>),
    /// A derivative of a user's function.
    Applied {
        name: String,
        order: usize,
        arguments: Vec<Math>,
    },
    Integral {
        body: Box<Math>,
        variable: String,
        limits: Box<[Math; 2]>,
        sense: Option<Sense>,
    },
    List(Vec<Math>),
    /// The first member, and each later one with the relation before it: `=`, `<`, `<=`, `>`, `>=` or `!=`.
    Relation(Box<Math>, Vec<(&'static str, Math)>),
    Words(String),
}

/// How a polynomial in two variables is arranged.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Collect {
    /// One term for each product of powers.
    Flat,
    /// One term for each power of the last variable, as the kernel paper prints them.
    Nested,
    /// As [`Self::Flat`], but from the lowest power up, as a series is written.
    Rising,
}

impl Math {
    /// Whether it needs no brackets as the base of a power.
    pub(crate) fn is_atomic(&self) -> bool {
        match self {
            Math::Decimal(decimal) => decimal.parts().1.is_none(),
            Math::Sum(_) | Math::Fraction(..) | Math::Power(..) | Math::Relation(..) => false,
            _ => true,
        }
    }

    pub(crate) fn is_number(&self) -> bool {
        matches!(self, Math::Integer(_) | Math::Decimal(_))
    }

    /// Adds the names that it depends on.
    pub(crate) fn free_names<'m>(&'m self, names: &mut BTreeSet<&'m str>) {
        match self {
            Math::Symbol(name) => drop(names.insert(name)),
            Math::Sum(terms) => terms.iter().for_each(|(_, term)| term.free_names(names)),
            Math::Fraction(above, below) => above.iter().chain(below).for_each(|factor| factor.free_names(names)),
            Math::Power(base, exponent) => [base, exponent].iter().for_each(|part| part.free_names(names)),
            Math::Call(_, parts) | Math::Applied { arguments: parts, .. } | Math::List(parts) => {
                parts.iter().for_each(|part| part.free_names(names))
            }
            Math::Integral { body, variable, limits, .. } => {
                let mut inside = BTreeSet::new();
                body.free_names(&mut inside);
                names.extend(inside.into_iter().filter(|name| name != variable));
                limits.iter().for_each(|limit| limit.free_names(names));
            }
            Math::Relation(first, links) => {
                first.free_names(names);
                links.iter().for_each(|(_, member)| member.free_names(names));
            }
            Math::Integer(_) | Math::Decimal(_) | Math::Pi | Math::Infinity | Math::ImaginaryUnit | Math::Words(_) => {}
        }
    }

    /// The same formula with `suffix` after each free name that is not `bound`.
    pub(crate) fn with_suffix(&self, suffix: &str, bound: &[&str]) -> Math {
        let all = |parts: &[Math]| parts.iter().map(|part| part.with_suffix(suffix, bound)).collect();
        let boxed = |part: &Math| Box::new(part.with_suffix(suffix, bound));
        match self {
            Math::Symbol(name) if !bound.contains(&name.as_str()) => Math::Symbol(format!("{name}{suffix}")),
            Math::Sum(terms) => {
                Math::Sum(terms.iter().map(|(sign, term)| (*sign, term.with_suffix(suffix, bound))).collect())
            }
            Math::Fraction(above, below) => Math::Fraction(all(above), all(below)),
            Math::Power(base, exponent) => Math::Power(boxed(base), boxed(exponent)),
            Math::Call(name, parts) => Math::Call(name, all(parts)),
            Math::Integral { body, variable, limits, sense } => Math::Integral {
                sense: *sense,
                body: Box::new(body.with_suffix(suffix, &[bound, &[variable]].concat())),
                variable: variable.clone(),
                limits: Box::new(limits.each_ref().map(|limit| limit.with_suffix(suffix, bound))),
            },
            other => other.clone(),
        }
    }

    /// The rows, if this is a list of equally long lists.
    pub(crate) fn as_matrix(&self) -> Option<Vec<&[Math]>> {
        let Math::List(items) = self else { return None };
        let rows = items.iter().map(|item| if let Math::List(row) = item { Some(row.as_slice()) } else { None });
        let rows: Vec<&[Math]> = rows.collect::<Option<_>>()?;
        let is_plain =
            |row: &&[Math]| row.len() == rows[0].len() && !row.iter().any(|entry| matches!(entry, Math::List(_)));
        (rows.first().is_some_and(|row| !row.is_empty()) && rows.iter().all(is_plain)).then_some(rows)
    }
}
