//! The exponents that the data and the kernels contribute at a breakpoint, and the roughness that they add up to.

use super::behaviour::{Behaviour, Exponent};
use super::segment::Roughness;

/// Under a logarithm the singular factor is lowered by half its distance from -1, in whole parts of this size.
const LOWERING_UNIT: u64 = 64;
/// Exponents closer than this are the same one, rounded twice.
pub(super) const SAME_EXPONENT: f64 = 1e-9;

/// Exponents of the highest derivative, gathered from all their causes.
#[derive(Default)]
pub(super) struct Causes {
    /// Those that occur as they are.
    pub direct: Vec<Exponent>,
    /// Those that are added to others, again and again.
    pub steps: Vec<Exponent>,
    pub logarithm: Option<f64>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Direct,
    Step,
}

impl Causes {
    pub fn note_logarithm(&mut self, exponent: f64) {
        self.logarithm = Some(self.logarithm.map_or(exponent, |known| known.min(exponent)));
    }

    pub fn add(&mut self, behaviour: &Behaviour, shift: &Exponent, role: Role) {
        let shifted = behaviour.exponents.iter().map(|exponent| exponent.plus(shift));
        if role == Role::Step { &mut self.steps } else { &mut self.direct }.extend(shifted);
        behaviour.logarithm.inspect(|exponent| self.note_logarithm(exponent + shift.value));
    }

    pub fn into_roughness(self, smoothing: usize) -> Roughness {
        let lowest = self.direct.iter().min_by(|a, b| a.value.total_cmp(&b.value));
        let mut factor = lowest.filter(|lowest| lowest.value < 0.0).cloned().unwrap_or(Exponent::whole(0));
        if self.logarithm.is_some_and(|exponent| exponent <= factor.value + SAME_EXPONENT) {
            // A slightly lower power keeps a logarithm bounded.
            let units = ((1.0 + factor.value) / 2.0 * LOWERING_UNIT as f64).floor().max(1.0) as i64;
            factor = factor.plus(&Exponent::ratio(-units, LOWERING_UNIT));
        }
        let relative = self.direct.iter().map(|exponent| exponent.plus(&factor.negated()));
        let mut exponents: Vec<Exponent> = relative.chain(self.steps).collect();
        exponents.extend((smoothing > 0).then(|| factor.plus(&Exponent::whole(1))));
        exponents.retain(|exponent| !exponent.is_whole() && exponent.value > 0.0);
        // An unbounded highest derivative is integrated by the panel's own rule, so its power must itself be high.
        let smoothing = if factor.value < 0.0 { 0 } else { smoothing };
        Roughness {
            logarithm: self.logarithm.map(|exponent| exponent - factor.value),
            factor: factor.exact,
            exponents,
            smoothing,
        }
    }
}
