//! Where the solution is rough, and the change of variable that makes it smooth there.
//!
//! The interval is cut into segments, each measured from an anchor at one of its ends by
//! `x = anchor ± length s^q` with `0 <= s <= 1`. Near an anchor the solution is a sum of powers of the
//! distance, whose exponents follow from those of the data and the kernels. If they are multiples of `1/q`,
//! it is analytic in `s`. Otherwise `q` is taken so large that the lowest is a high power of `s`.
//! An unbounded solution is a known power, the weight, times such a sum.

use barycas_algebra::numeric::{Break, Guard, GuardKind, breaks, guards, rough_value};
use barycas_algebra::{Expr, Symbol};
use barycas_number::{Error, Result, fail};

use super::behaviour::Behaviour;
use super::exponents::analyse;
use super::forecast::Power;
use super::system::System;

const MOST_SEGMENTS: usize = 400;

#[derive(Clone, Debug)]
pub(crate) struct Segment {
    pub anchor: Break,
    /// 1 if the segment lies right of its anchor, and -1 if left.
    pub direction: i32,
    pub length: Expr,
    pub roughness: Roughness,
    /// Whether the data are rough at the anchor, and so may cancel what the kernels cause there.
    pub has_rough_data: bool,
    /// Fractions of the length at which the data call for a cut.
    pub cuts: Vec<f64>,
    /// For each term, whether it integrates over this segment, and how its kernel behaves at the anchor.
    pub sources: Vec<Option<Behaviour>>,
}

/// The highest derivative is `distance^weight` times a sum of whole and of these other powers.
#[derive(Clone, Debug)]
pub(crate) struct Roughness {
    pub weight: Expr,
    pub exponents: Vec<(Expr, f64)>,
    /// The lowest exponent with a logarithm.
    pub logarithm: Option<f64>,
    /// How many integrations lie between the highest derivative and the solution.
    pub smoothing: usize,
}

impl Roughness {
    pub fn is_smooth(&self) -> bool {
        self.weight.is_literal_zero() && self.exponents.is_empty() && self.logarithm.is_none()
    }

    /// The lowest terms of the solution's regular factor that are not polynomials in `s`.
    pub fn rough_in_s(&self, power: u32) -> impl Iterator<Item = Power> {
        let is_rough = |(exponent, _): &&(Expr, f64)| (exponent * power as usize).as_integer().is_none();
        let lowest = self.exponents.iter().filter(is_rough).map(|(_, value)| *value).reduce(f64::min);
        let terms = lowest.map(|value| (value, false)).into_iter().chain(self.logarithm.map(|value| (value, true)));
        terms.map(|(value, has_logarithm)| (value + self.smoothing as f64, has_logarithm))
    }

    /// The lowest term of the solution that is not a polynomial in the distance.
    pub fn leading(&self) -> Option<Power> {
        let weight = rough_value(&self.weight).ok().filter(|weight| *weight != 0.0);
        weight.map(|weight| (weight, false)).or_else(|| self.rough_in_s(1).min_by(|a, b| a.0.total_cmp(&b.0)))
    }

    /// The power `q` that suits `digits`.
    pub fn power(&self, digits: f64) -> u32 {
        let wanted = 0.4 * digits + 1.0;
        let for_exponent =
            |exponent: f64| (wanted / (exponent + self.smoothing as f64)).ceil().clamp(1.0, 20_000.0) as u32;
        let for_logarithm = self.logarithm.map_or(1, for_exponent);
        let general = self.exponents.iter().map(|(_, exponent)| for_exponent(*exponent)).fold(for_logarithm, u32::max);
        let common = self
            .exponents
            .iter()
            .try_fold(rug::Integer::from(1), |common, (exponent, _)| Some(common.lcm(exponent.as_rational()?.denom())));
        common
            .and_then(|common| for_logarithm.checked_next_multiple_of(common.to_u32()?))
            .map_or(general, |lattice| lattice.min(general))
    }
}

pub(crate) fn distance() -> Symbol {
    Symbol::internal("d")
}

impl Segment {
    /// `value` in the distance from the anchor.
    pub fn localise(&self, value: &Expr, variable: &Symbol, distance: &Symbol) -> Result<Expr> {
        match self.anchor.vanishing.is_empty() {
            true => value.subs(variable, &self.anchor.at + Expr::from(distance) * self.direction),
            false => self.anchor.localise(value, variable, self.direction, distance, &self.length),
        }
    }

    pub fn far_end(&self) -> Expr {
        &self.anchor.at + &self.length * self.direction
    }
}

/// Ordered from left to right.
pub(crate) fn segments(system: &System) -> Result<Vec<Segment>> {
    let range = &system.problem.range;
    let points = breaks(&all_guards(system)?, &range.variable, &range.lower, &range.upper)?;
    let is_anchor = |at: &usize| *at == 0 || at + 1 == points.len() || !points[*at].vanishing.is_empty();
    let anchors: Vec<usize> = (0..points.len()).filter(is_anchor).collect();
    if anchors.len() > MOST_SEGMENTS {
        fail!(Limit, "the equation has more than {MOST_SEGMENTS} kinks or singular points"; "solve on a shorter interval");
    }
    let mut segments = Vec::new();
    for pair in anchors.windows(2) {
        let (left, right) = (&points[pair[0]], &points[pair[1]]);
        let length = &right.at - &left.at;
        let both = [analyse(system, left, 1, &length)?, analyse(system, right, -1, &length)?];
        let needs_anchor = both.each_ref().map(|(segment, has_pole)| *has_pole || !segment.roughness.is_smooth());
        let count = needs_anchor.iter().filter(|needs| **needs).count().max(1);
        for (which, (mut segment, _)) in
            both.into_iter().enumerate().filter(|(which, _)| needs_anchor[*which] || (*which == 0 && !needs_anchor[1]))
        {
            segment.length = &length * Expr::ratio(1, count as u64);
            let fraction = |point: &Break| {
                rough_value(&((&point.at - &segment.anchor.at) * (1 - 2 * which as i32)).over(&segment.length)?)
            };
            segment.cuts = points[pair[0] + 1..pair[1]].iter().map(fraction).collect::<Result<_>>()?;
            segment.cuts.retain(|cut| *cut < 0.999_999_999);
            segments.push(segment);
        }
    }
    Ok(segments)
}

fn all_guards(system: &System) -> Result<Vec<Guard>> {
    let (x, t) = (system.problem.x(), &system.problem.t);
    let mut all: Vec<Guard> = system.equations().iter().flat_map(guards).collect();
    for equation in system.equations() {
        if let [only] = system.leading_coefficients(equation)?.as_slice() {
            all.push(Guard { kind: GuardKind::Pole, value: only.clone() });
        }
    }
    for term in &system.terms {
        all.extend(term.limits.iter().map(|limit| Guard { kind: GuardKind::Kink, value: Expr::from(x) - limit }));
        for Guard { kind, value } in guards(&(system.plain_kernel(term)? * &term.density)) {
            // A feature of the kernel marks the solution where it meets a limit, or crosses the diagonal.
            let places = if value.depends_on(x) && value.depends_on(t) { &term.limits[..] } else { &[] };
            for place in places.iter().cloned().chain([Expr::from(x)]) {
                all.extend(Error::tolerate(value.subs(t, place))?.map(|value| Guard { kind, value }));
            }
        }
    }
    all.retain(|guard| !guard.value.is_constant());
    all.sort();
    all.dedup();
    Ok(all)
}
