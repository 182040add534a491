//! A formula as it reads, apart from any notation.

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
