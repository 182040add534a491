//! The rules of one resolution, and the test of whether one resolves an integrand.

use std::collections::BTreeMap;
use std::sync::Arc;

use barycas_number::program::{Constant, Rounding};
use barycas_number::{Mag, Real, Result};

use super::cell_rule::CellRule;
use super::kernel::BoundKernel;
use crate::mesh::{Grid, Map, Panel, Resolution};
use crate::plan::{Plan, Singularity, Term};

/// The ratios in which cells may grow away from a singularity. Below them cells are too many, and above too wide.
const GRADINGS: [f64; 2] = [1.5, 8.0];
/// `exp(-e)` is negligible beyond `e = ln(10) digits`, and a margin for the factors beside it.
const FLAT_EXPONENT_PER_DIGIT: f64 = 2.31;
const FLAT_EXPONENT_MARGIN: f64 = 30.0;
/// Below this, hardware floats have too few bits left for a null rule to mean anything.
const UNDERFLOW: f64 = 1e-280;
/// A null rule of this many units of rounding is noise.
const NOISE_UNITS: f64 = 50.0;

/// What a rule shows of an integrand.
#[derive(Clone, Copy)]
pub(crate) struct RuleTest {
    /// The sum of `|weight value|`.
    pub size: Mag,
    /// The larger of the null rules.
    pub null: Mag,
}

impl RuleTest {
    pub fn of<S: Real>(weights: &[S], null_rules: &[Vec<S>; 2], values: &[S]) -> RuleTest {
        let null = S::dot(&null_rules[0], values).mag().max(S::dot(&null_rules[1], values).mag());
        RuleTest { size: S::abs_dot(weights, values).mag(), null }
    }

    pub fn scaled(self, factor: Mag) -> RuleTest {
        RuleTest { size: self.size * factor, null: self.null * factor }
    }
}

pub(crate) struct Quadrature<'p, S> {
    pub plan: &'p Plan,
    pub grid: Grid<'p, S>,
    pub rounding: Rounding,
    /// By term.
    pub kernels: Vec<BoundKernel<S>>,
    pub(super) plain_rule: Arc<CellRule<S>>,
    /// By term.
    pub(super) diagonal_rules: Vec<Arc<CellRule<S>>>,
    /// By term and segment.
    breakpoint_rules: Vec<Vec<Arc<CellRule<S>>>>,
    /// Relative to the integral of the kernel's size.
    pub(super) tolerance: Mag,
    is_strict: bool,
    /// The ratio in which cells grow away from a singularity.
    pub(super) grading: f64,
    /// An exponent beyond this has flattened its function.
    pub flat_exponent: f64,
}

/// Makes each rule once.
struct RuleCache<S> {
    known: BTreeMap<(Constant, bool), Arc<CellRule<S>>>,
    count: usize,
    digits: f64,
}

impl<S: Real> RuleCache<S> {
    fn rule(&mut self, singularity: &Singularity) -> Result<Arc<CellRule<S>>> {
        let exponent = if singularity.is_smooth() { Constant::zero() } else { singularity.exponent.clone() };
        let key = (exponent, singularity.is_pure);
        if let Some(rule) = self.known.get(&key) {
            return Ok(rule.clone());
        }
        let rule = match &key {
            (exponent, true) => CellRule::for_power(exponent, self.count)?,
            (exponent, false) => CellRule::graded(exponent.nearest()?, self.digits, self.count)?,
        };
        Ok(self.known.entry(key).or_insert(Arc::new(rule)).clone())
    }
}

impl<'p, S: Real> Quadrature<'p, S> {
    /// `margin` is the quadrature's tolerance over that of the `resolution`.
    pub fn new(
        plan: &'p Plan,
        grid: Grid<'p, S>,
        resolution: Resolution,
        margin: f64,
        rounding: Rounding,
    ) -> Result<Self> {
        let mut cache = RuleCache { known: BTreeMap::new(), count: grid.node_count(), digits: resolution.digits };
        let smooth = Singularity { exponent: Constant::zero(), is_pure: true };
        let mut breakpoint_rules = Vec::new();
        for term in &plan.terms {
            // With `d = s^q`, the integrand `d^e dd` is `s^(q e + q - 1) ds`.
            let in_s = |(own, map): (&Option<Singularity>, &Map<S>)| {
                let mapped = own.as_ref().map(|own| Singularity {
                    exponent: own.exponent.affine(map.power, i64::from(map.power) - 1),
                    ..*own
                });
                cache.rule(mapped.as_ref().unwrap_or(&smooth))
            };
            breakpoint_rules.push(term.at_breakpoints.iter().zip(&grid.maps).map(in_s).collect::<Result<_>>()?);
        }
        let tolerance = resolution.tolerance() * margin;
        // The Bernstein ellipse on which the null rule, or its square, falls to the tolerance.
        let share = if resolution.is_strict { 1.0 } else { 0.5 };
        let ellipse = tolerance.powf(-share / (grid.node_count() as f64 - 2.0)).to_f64();
        Ok(Quadrature {
            kernels: plan.terms.iter().map(|term| BoundKernel::new(&term.kernel, rounding)).collect::<Result<_>>()?,
            plain_rule: cache.rule(&smooth)?,
            diagonal_rules: plan.terms.iter().map(|term| cache.rule(&term.diagonal)).collect::<Result<_>>()?,
            grading: ((ellipse + 1.0) / (ellipse - 1.0)).powi(2).clamp(GRADINGS[0], GRADINGS[1]),
            flat_exponent: FLAT_EXPONENT_PER_DIGIT * resolution.digits + FLAT_EXPONENT_MARGIN,
            is_strict: resolution.is_strict,
            plan,
            grid,
            rounding,
            breakpoint_rules,
            tolerance,
        })
    }

    pub fn tolerance(&self) -> Mag {
        self.tolerance
    }

    pub fn term(&self, term: usize) -> &'p Term {
        &self.plan.terms[term]
    }

    /// Equal singularities share one rule, at one address.
    pub fn breakpoint_rule(&self, term: usize, segment: usize) -> &CellRule<S> {
        &self.breakpoint_rules[term][segment]
    }

    /// Whether a term's integrand is singular at the end of `panel`, so that the panel's own rule cannot serve.
    pub fn needs_breakpoint_rule(&self, term: usize, panel: Panel) -> bool {
        panel.touches_breakpoint() && !self.breakpoint_rule(term, panel.segment).is_plain
    }

    /// An integral much smaller than `scale` needs no relative accuracy. The coefficients are taken to fall as much
    /// again up to the rule's degree, but by no more than the factor `decay` that a known singularity allows.
    pub fn resolves(&self, RuleTest { size, null }: RuleTest, scale: Mag, decay: Mag) -> bool {
        let allowed = self.tolerance * scale.max(size);
        let has_underflowed = S::HAS_HARDWARE_RANGE && size < Mag::new(UNDERFLOW) && null.is_finite();
        let falls_enough = || null * null <= allowed * size && null * decay <= allowed;
        has_underflowed
            || null <= allowed
            || (!self.is_strict && falls_enough())
            || null <= size * S::epsilon() * NOISE_UNITS
    }
}
