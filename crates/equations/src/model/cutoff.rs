//! The finite stand-ins of an unbounded interval.

use barycas_algebra::Expr;
use barycas_algebra::numeric::{horizon, indicators, rough_value};
use barycas_function::Range;
use barycas_number::Result;

use super::Problem;

/// Where a problem's interval has been cut out of an unbounded one.
#[derive(Clone, Debug, Default)]
pub(crate) struct Cutoff {
    /// Which ends are cuts. Nothing of the true problem happens there.
    pub is_open: [bool; 2],
    /// Where a first mesh is to be cut, so that its panels grow outward.
    pub seams: Vec<Expr>,
}

impl Problem {
    /// The directions in which the interval is unbounded.
    pub(crate) fn infinite_sides(&self) -> Vec<i32> {
        [&self.range.lower, &self.range.upper].into_iter().filter_map(Expr::infinite_side).collect()
    }

    /// The point from which distances to the infinite ends are measured.
    pub(crate) fn centre(&self) -> Expr {
        [&self.range.lower, &self.range.upper]
            .into_iter()
            .find(|end| !end.is_infinite())
            .cloned()
            .unwrap_or_else(Expr::zero)
    }

    pub(crate) fn is_cut_at(&self, point: &Expr) -> bool {
        [&self.range.lower, &self.range.upper]
            .into_iter()
            .zip(self.cutoff.is_open)
            .any(|(end, is_open)| is_open && end == point)
    }

    /// The interval with each infinite end at its `distance` from the centre.
    pub(crate) fn range_within(&self, distance: impl Fn(i32) -> Result<Expr>) -> Result<Range> {
        let end = |end: &Expr| {
            end.infinite_side()
                .map_or(Ok(end.clone()), |side| Ok::<_, barycas_number::Error>(self.centre() + distance(side)? * side))
        };
        Ok(Range { variable: self.x().clone(), lower: end(&self.range.lower)?, upper: end(&self.range.upper)? })
    }

    /// How far from the centre the features of `functions` reach on one side.
    pub(crate) fn horizon(&self, functions: &[Expr], side: i32) -> Result<f64> {
        let (x, start) = (self.x(), self.centre() * side);
        let outward = functions.iter().map(|own| own.subs(x, Expr::from(x) * side)).collect::<Result<Vec<_>>>()?;
        Ok(horizon(&outward.iter().flat_map(indicators).collect::<Vec<_>>(), x, &start)?.max(-rough_value(&start)?))
    }

    /// A finite interval that holds every kink and pole of the statements and of `functions`.
    pub(crate) fn finite_range(&self, functions: &[Expr]) -> Result<Range> {
        if !self.range.is_unbounded() || !self.centre().is_constant() {
            return Ok(self.range.clone());
        }
        let all: Vec<Expr> = self.statements().chain(functions).cloned().collect();
        self.range_within(|side| Ok(Expr::from(self.horizon(&all, side)?.min(1e15) as i64 + 2)))
    }
}
