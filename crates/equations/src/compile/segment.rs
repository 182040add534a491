//! A part of the interval with its exact ends and exponents. The plan's segment is its rounded copy.

use barycas_algebra::numeric::Breakpoint;
use barycas_algebra::{Expr, Symbol};
use barycas_number::Result;

use super::behaviour::{Behaviour, Exponent};

#[derive(Clone, Debug)]
pub(crate) struct Segment {
    pub breakpoint: Breakpoint,
    /// 1 if the segment lies right of its breakpoint, and -1 if left.
    pub direction: i32,
    pub length: Expr,
    pub roughness: Roughness,
    /// Whether the data are rough at the breakpoint, and so may cancel what the kernels cause there.
    pub has_rough_data: bool,
    /// Whether some formula divides by zero at the breakpoint.
    pub has_pole: bool,
    /// Whether an integral keeps its strength however near to the breakpoint it is confined. The operator is then not
    /// compact, and which solutions it has depends on how rough they may be.
    pub is_singular_point: bool,
    /// Fractions of the length at which the data call for a cut.
    pub cuts: Vec<f64>,
    /// For each term that integrates over this segment.
    pub sources: Vec<Option<Source>>,
}

#[derive(Clone, Debug)]
pub(crate) enum Source {
    /// The integral comes only as near to the breakpoint as `x` does.
    Unreached,
    /// How the kernel behaves there.
    Reached(Behaviour),
}

/// The highest derivative is `distance^factor` times a sum of whole and of these other powers.
#[derive(Clone, Debug)]
pub(crate) struct Roughness {
    pub factor: Expr,
    pub exponents: Vec<Exponent>,
    /// The lowest exponent with a logarithm.
    pub logarithm: Option<f64>,
    /// How many integrations lie between the highest derivative and the solution.
    pub smoothing: usize,
}

impl Roughness {
    pub fn is_smooth(&self) -> bool {
        self.factor.is_literal_zero() && self.exponents.is_empty() && self.logarithm.is_none()
    }
}

/// From a segment's breakpoint.
pub(super) fn distance() -> Symbol {
    Symbol::internal("d")
}

impl Segment {
    /// A segment at which nothing is known to be rough yet.
    pub fn smooth(breakpoint: &Breakpoint, direction: i32, length: &Expr) -> Segment {
        Segment {
            breakpoint: breakpoint.clone(),
            direction,
            length: length.clone(),
            roughness: Roughness { factor: Expr::zero(), exponents: Vec::new(), logarithm: None, smoothing: 0 },
            has_rough_data: false,
            has_pole: false,
            is_singular_point: false,
            cuts: Vec::new(),
            sources: Vec::new(),
        }
    }

    /// Whether any formula has a kink or a singularity at the breakpoint.
    pub(super) fn has_feature(&self) -> bool {
        !self.breakpoint.vanishing.is_empty()
    }

    /// `value` in the distance from the breakpoint.
    pub(super) fn localise(&self, value: &Expr, variable: &Symbol, distance: &Symbol) -> Result<Expr> {
        match self.has_feature() {
            false => value.subs(variable, &self.breakpoint.at + Expr::from(distance) * self.direction),
            true => self.breakpoint.localise(value, variable, self.direction, distance, &self.length),
        }
    }

    pub fn far_end(&self) -> Expr {
        &self.breakpoint.at + &self.length * self.direction
    }
}
