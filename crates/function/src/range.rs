//! A variable with its interval, and points as messages name them.

use std::cmp::Ordering;

use barycas_algebra::numeric::rough_value;
use barycas_algebra::{Domain, Expr, Symbol};
use barycas_number::{Result, fail};

use crate::Bindings;

/// A variable with its interval.
#[derive(Clone, Debug, PartialEq)]
pub struct Range {
    pub variable: Symbol,
    pub lower: Expr,
    pub upper: Expr,
}

impl Range {
    pub fn length(&self) -> Expr {
        &self.upper - &self.lower
    }

    /// The point that lies `fraction` of the way along.
    pub fn point(&self, fraction: &Expr) -> Result<Expr> {
        let outward = |fraction: &Expr| fraction.over(-fraction + 1);
        Ok(match (self.lower.is_infinite(), self.upper.is_infinite()) {
            (false, false) => &self.lower + self.length().times(fraction)?,
            (false, true) => &self.lower + outward(fraction)?,
            (true, false) => &self.upper - outward(&(-fraction + 1))?,
            (true, true) => outward(fraction)? - outward(&(-fraction + 1))?,
        })
    }

    /// The directions from which `point` can be approached within the interval.
    pub fn sides_of(&self, point: &Expr) -> Vec<i32> {
        [(1, &self.upper), (-1, &self.lower)]
            .into_iter()
            .filter(|(_, end)| *end != point)
            .map(|(side, _)| side)
            .collect()
    }

    pub fn domain(&self) -> Domain {
        Domain::interval(&self.variable, &self.lower, &self.upper)
    }

    /// Whether both ends are numbers, and so finite.
    pub fn is_constant(&self) -> bool {
        self.lower.is_constant() && self.upper.is_constant() && !self.is_unbounded()
    }

    pub fn is_unbounded(&self) -> bool {
        self.lower.is_infinite() || self.upper.is_infinite()
    }

    pub fn subs_all(&self, bindings: &Bindings) -> Result<Range> {
        Ok(Range {
            variable: self.variable.clone(),
            lower: self.lower.subs_all(bindings)?,
            upper: self.upper.subs_all(bindings)?,
        })
    }

    /// Refuses an interval that is empty or runs backwards.
    pub fn check(&self) -> Result<()> {
        if self.lower.depends_on(&self.variable) || self.upper.depends_on(&self.variable) {
            fail!(BadArgument, "the ends of the interval of {0} depend on {0}", self.variable; "use another symbol, such as b");
        }
        if self.length().sign()?.is_some_and(Ordering::is_le) {
            fail!(BadArgument, "the interval of {} is empty", self.variable; "write its smaller end first, as in x = 0..1");
        }
        Ok(())
    }

    /// Refuses a point that lies outside.
    pub fn check_contains(&self, point: &Expr) -> Result<()> {
        if point.compare(&self.lower)? == Some(Ordering::Less) || point.compare(&self.upper)? == Some(Ordering::Greater)
        {
            fail!(Undefined, "{} = {} lies outside the interval of the solution", self.variable, describe(point);
                "solve on an interval that holds this point");
        }
        Ok(())
    }
}

/// A point as a message names it.
pub fn describe(point: &Expr) -> String {
    match (point.as_rational(), point.as_symbol()) {
        (Some(rational), _) if rational.numer().significant_bits() + rational.denom().significant_bits() < 128 => {
            rational.to_string()
        }
        (_, Some(symbol)) => symbol.to_string(),
        _ if let Some(side) = point.infinite_side() => if side > 0 { "inf" } else { "-inf" }.into(),
        _ => rough_value(point).map_or_else(|_| "a symbolic point".into(), |value| format!("{value:.6}")),
    }
}
