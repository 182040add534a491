//! The powers of the distance `d` that make up the solution near a breakpoint, from those of the data and the kernels.
//!
//! All follows from Euler's integral, `int_0^d (d - t)^k t^p dt = B(k + 1, p + 1) d^(p + k + 1)`: a kernel with the
//! exponent `k` on its diagonal raises every power by its *reach* `k + 1`.
//!
//! - **Second kind, one side.** The Neumann series applies the kernel again and again to the data, so the exponents
//!   are those of the data plus any number of *steps* `k + 1` (Brunner, *Collocation Methods for Volterra Integral and
//!   Related Functional Equations*, chapter 6). A coefficient's exponents are steps too.
//! - **Second kind, both sides.** The part from `d` outward gives `d^(p + k + 1)` with a factor
//!   `B(k + 1, -p - k - 1)`, which has a pole where that exponent is whole. There it becomes a logarithm (Graham,
//!   *Singularity expansions for the solutions of second kind Fredholm integral equations*, J. Integral Eq. 4, 1982).
//! - **First kind, one side.** The kernel is undone, so the data's exponents are lowered by the reach (Abel).
//! - **First kind, both sides.** At an end the solution has the exponent `-reach / 2`, whatever the smooth data are
//!   (Carleman, Math. Z. 15, 1922). A logarithm counts as `k = 0`, and gives the inverse square root.
//! - **A vanishing leading coefficient** gives exponents that depend on the coefficients. They are treated as unknown
//!   roughness.
//! - **A kernel of degree -1 at a corner** has no reach: it takes `d^p` to `M(p) d^p`, with `M` its Mellin transform,
//!   and the exponents are the roots of `M(p) = 1`. These too count as unknown. If the kernel goes like `1/t` for
//!   small `x`, then `M` has a pole at 0, and a positive coefficient puts a root below it. The singular factor is then
//!   taken below any root that can occur: at -1/2, where `M` is least for `1/(x + t)`, or near -1 for a one-sided one.
//!
//! A negative lowest exponent becomes the singular factor. The exponents only choose the map and the quadrature rules:
//! one that is missed costs panels, since the tails then fall slowly.

use std::collections::BTreeMap;

use barycas_algebra::numeric::{Breakpoint, Feature, Indicator, indicators};
use barycas_algebra::{Domain, Expr, Symbol};
use barycas_collocation::plan::Side;
use barycas_number::{Error, Result};

use super::behaviour::{Behaviour, Exponent, UNKNOWN_ROUGHNESS, vanishes_at_zero};
use super::causes::{Causes, Role, SAME_EXPONENT};
use super::integrability::check_integrable;
use super::rows::data_parts;
use super::segment::{Segment, Source, distance};
use super::symbols::gap;
use super::system::{System, Term};

/// Ratios that are special to no formula: of a fixed point to half the segment, and of `t` to `x` on a ray.
const GENERIC_POINT: (i64, u64) = (9_001, 7_919);
const RAY: (u32, u32) = (37, 101);
/// The singular factors at a corner of degree -1, and the least exponent that is expected beyond them.
const TWO_SIDED_FACTOR: (i64, u64) = (-1, 2);
const ONE_SIDED_FACTOR: (i64, u64) = (-15, 16);
const BEYOND_FACTOR: f64 = 0.25;
/// How near to the corner a kernel's sign is read, as a fraction of the segment.
const NEAR_CORNER: u64 = 1_000_000_000;

struct Analysis<'a> {
    system: &'a System,
    segment: Segment,
    causes: Causes,
    /// The lowest of the terms that act here.
    reach: Option<Exponent>,
    /// By function and variable. The two sides of a diagonal share their kernel.
    known: BTreeMap<(Expr, Symbol), Behaviour>,
    /// Whether a kernel is more singular at the corner than along the diagonal.
    has_corner: bool,
    /// Whether every exponent so far rests on a series.
    is_known: bool,
    /// The lowest exponent that the equations' free parts give the solution.
    lowest_of_data: Option<Exponent>,
}

/// The segment at one side of a breakpoint.
pub(super) fn analyse(
    system: &System,
    breakpoint: &Breakpoint,
    direction: i32,
    length: &Expr,
    has_half_powers: bool,
) -> Result<Segment> {
    let segment = Segment::smooth(breakpoint, direction, length);
    let (causes, known) = (
        Causes { steps: has_half_powers.then(|| Exponent::ratio(1, 2)).into_iter().collect(), ..Causes::default() },
        BTreeMap::new(),
    );
    let mut analysis = Analysis {
        system,
        segment,
        causes,
        reach: None,
        known,
        has_corner: false,
        is_known: true,
        lowest_of_data: None,
    };
    for (index, term) in system.terms.iter().enumerate() {
        let source = analysis.add_term(index)?;
        let is_data = term.density.symbols().iter().all(|symbol| *symbol == system.problem.t);
        analysis.segment.has_rough_data |= is_data && !term.diagonal.is_smooth();
        analysis.segment.has_pole |=
            source.as_ref().is_some_and(|behaviour| !behaviour.is_smooth()) || analysis.wraps(term);
        let source =
            source.map(|own| if analysis.is_unreached(term) { Source::Unreached } else { Source::Reached(own) });
        analysis.segment.sources.push(source);
    }
    for slice in system.convolution_slices()?.iter().filter(|_| breakpoint.at == system.problem.range.lower) {
        let behaviour = Behaviour::of_rough(&analysis.localised(slice)?, &distance())?;
        analysis.causes.add(&behaviour, &Exponent::whole(1), Role::Step);
    }
    system.equations().iter().try_for_each(|equation| analysis.add_equation(equation))?;
    if analysis.has_corner && system.is_first_kind() && system.terms.iter().all(|term| analysis.is_unreached(term)) {
        // The data say ever less of the solution towards such an end, and a map would crowd the nodes just there.
        (analysis.causes, analysis.segment.has_pole) = (Causes::default(), false);
    }
    let (smoothing, lowest) = (analysis.smoothing(), analysis.lowest_of_data.take());
    let segment = Segment { roughness: analysis.causes.into_roughness(smoothing), ..analysis.segment };
    check_integrable(system, &segment, lowest.filter(|_| analysis.is_known && !analysis.has_corner))?;
    Ok(segment)
}

impl Analysis<'_> {
    fn is_end(&self) -> bool {
        let range = &self.system.problem.range;
        [&range.lower, &range.upper].contains(&&self.segment.breakpoint.at)
    }

    fn is_two_sided(&self) -> bool {
        [Side::Below, Side::Above].iter().all(|side| self.system.terms.iter().any(|term| term.side == *side))
    }

    /// Whether the integral starts at the breakpoint and grows with the distance.
    fn is_outgoing(&self, term: &Term) -> bool {
        term.side != Side::Whole && term.side.sign() == self.segment.direction
    }

    fn is_unreached(&self, term: &Term) -> bool {
        self.is_end() && term.side != Side::Whole && !self.is_outgoing(term)
    }

    fn smoothing(&self) -> usize {
        self.system.orders.iter().copied().min().unwrap_or(0)
    }

    /// Whether the kernel is singular where the two ends meet, as a periodic one is. The interval then has no end.
    fn wraps(&self, term: &Term) -> bool {
        let (problem, [lower, upper]) = (&self.system.problem, &term.limits);
        let across = [(problem.x().clone(), upper.clone()), (problem.t.clone(), lower.clone()), (gap(), upper - lower)];
        let vanishes = |own: &Indicator| {
            own.kind == Feature::Pole
                && own.value.symbols().len() > usize::from(!own.value.depends_on(&gap()))
                && own.value.vanishes_at(&across) == Ok(true)
        };
        self.is_end()
            && term.side == Side::Below
            && !term.diagonal.is_smooth()
            && indicators(&term.kernel).iter().any(vanishes)
    }

    fn at_fraction(&self, fraction: Expr) -> Expr {
        &self.segment.breakpoint.at + &self.segment.length * fraction * self.segment.direction
    }

    fn localised(&self, value: &Expr) -> Result<Expr> {
        self.segment.localise(value, self.system.problem.x(), &distance())
    }

    /// As `varying` goes to the breakpoint while `fixed` stays away from it.
    fn behaviour_in(&mut self, value: &Expr, varying: &Symbol, fixed: &Symbol) -> Result<Behaviour> {
        let key = (value.clone(), varying.clone());
        if let Some(known) = self.known.get(&key) {
            return Ok(known.clone());
        }
        let generic = self.at_fraction(Expr::ratio(GENERIC_POINT.0, 2 * GENERIC_POINT.1));
        let behaviour = match Error::tolerate(value.subs(fixed, &generic))? {
            Some(value) if self.segment.has_feature() => {
                Behaviour::of_rough(&self.segment.localise(&value, varying, &distance())?, &distance())?
            }
            _ => Behaviour::smooth(),
        };
        Ok(self.known.entry(key).or_insert(behaviour).clone())
    }

    /// Along a ray into the corner, the kernel shows singularities such as that of `1/(x + t)`.
    fn at_corner(&self, term: &Term, kernel: &Expr) -> Result<Behaviour> {
        let (problem, d) = (&self.system.problem, distance());
        let along = |ratio: Expr| &self.segment.breakpoint.at + Expr::from(&d) * ratio * self.segment.direction;
        let (of_t, of_x) = if self.is_outgoing(term) || term.side == Side::Whole { RAY } else { (RAY.1, RAY.0) };
        let source = along(Expr::ratio(of_t.into(), of_x.into()));
        let ray = kernel.subs_all(&[(problem.x().clone(), along(Expr::one())), (problem.t.clone(), source)])?;
        let near = Domain::interval(&d, &Expr::zero(), &(&self.segment.length * Expr::ratio(1, 4)));
        Behaviour::of_rough(&near.refine(&ray)?, &d)
    }

    /// Adds what a kernel's own singularities at the breakpoint cause. Returns its behaviour in `t`, if the term
    /// covers the segment.
    fn add_term(&mut self, index: usize) -> Result<Option<Behaviour>> {
        let (system, term) = (self.system, &self.system.terms[index]);
        let (x, t, kernel) = (system.problem.x(), &system.problem.t, system.plain_kernel(term)?);
        let in_x = self.behaviour_in(&kernel, x, t)?;
        if !in_x.is_smooth() {
            self.causes.add(&in_x, &Exponent::whole(self.is_outgoing(term).into()), Role::Direct);
        }
        let middle = self.at_fraction(Expr::ratio(1, 2));
        if !(term.limits[0].compare(&middle)?.is_some_and(|o| o.is_lt())
            && term.limits[1].compare(&middle)?.is_some_and(|o| o.is_gt()))
        {
            return Ok(None);
        }
        let in_t = self.behaviour_in(&kernel, t, x)?;
        let state: Vec<Symbol> = term.density.symbols().into_iter().filter(|symbol| symbol != t).collect();
        for part in data_parts(&term.density, t, &state)? {
            let behaviour = self.behaviour_in(&part, t, x)?;
            self.causes.add(&behaviour, &Exponent::whole(0), Role::Step);
        }
        let corner = self.at_corner(term, &kernel)?;
        let is_beyond_diagonal = (&corner.leading().exact - &term.diagonal.leading().exact).as_usize().is_none()
            || (!corner.is_pure() && term.diagonal.is_pure());
        let reach = corner.leading().plus(&Exponent::whole(1));
        let outer = self.outer_exponent(index, &reach)?;
        let net = reach.plus(&outer);
        let is_rough_in_x = |own: &Indicator| {
            own.value.symbols().iter().eq([x]) && self.segment.breakpoint.vanishing.contains(&own.value)
        };
        self.is_known &= !(system.is_first_kind() && indicators(&kernel).iter().any(is_rough_in_x));
        self.is_known &= term.diagonal.is_known && corner.is_known && in_t.is_known;
        if is_beyond_diagonal && (term.side != Side::Whole || (in_x.is_smooth() && in_t.is_smooth())) {
            let shift = Exponent::whole(1).plus(&if reach.value > 0.0 { Exponent::whole(0) } else { outer });
            let lowest = corner.leading().plus(&shift).value;
            self.causes.add(&corner, &shift, if lowest > 0.0 { Role::Step } else { Role::Direct });
            if !self.is_outgoing(term) || lowest <= 0.0 {
                self.causes.note_logarithm(lowest.max(UNKNOWN_ROUGHNESS));
            }
            self.has_corner = true;
        }
        let smoothing = if term.power == 0 { self.smoothing() } else { 0 };
        if net.value + (smoothing as f64) < SAME_EXPONENT
            && !system.is_first_kind()
            && term.density.symbols().iter().any(|symbol| symbol != t)
        {
            (self.segment.is_singular_point, self.has_corner) = (true, true);
            self.add_mellin_factor(index, &kernel)?;
        }
        if term.side != Side::Whole
            && (self.is_outgoing(term) || system.terms.iter().any(|other| other.side != term.side))
        {
            self.reach = Some(self.reach.take().filter(|known| known.value < reach.value).unwrap_or(reach));
            if !term.diagonal.is_pure() && system.terms.iter().all(|other| other.side.sign() == term.side.sign()) {
                // Undoing the leading power leaves the others as steps.
                let powers = Behaviour { logarithm: None, ..term.diagonal.clone() };
                self.causes.add(&powers, &term.diagonal.leading().negated(), Role::Step);
                term.diagonal.logarithm.inspect(|exponent| self.causes.note_logarithm(exponent + 1.0));
            }
        }
        Ok(Some(in_t))
    }

    /// The exponent of a term's coefficient, where that or the kernel could take the term's `reach` away.
    fn outer_exponent(&self, index: usize, reach: &Exponent) -> Result<Exponent> {
        let coefficient = if self.segment.has_feature() { self.system.coefficient(index)? } else { None };
        let Some(local) = coefficient.map(|coefficient| self.localised(&coefficient)).transpose()? else {
            return Ok(Exponent::whole(0));
        };
        let behaviour = if reach.value > 0.0 {
            Behaviour::of_rough(&local, &distance())
        } else {
            Behaviour::of(&local, &distance())
        };
        Ok(behaviour?.leading().clone())
    }

    fn add_mellin_factor(&mut self, index: usize, kernel: &Expr) -> Result<()> {
        let (system, term) = (self.system, &self.system.terms[index]);
        let Some(coefficient) =
            system.coefficient(index)?.filter(|_| system.is_linear && term.power == 1 && !self.is_outgoing(term))
        else {
            return Ok(());
        };
        let source = self.at_fraction(Expr::ratio(1, NEAR_CORNER));
        let local = self.localised(&(coefficient * kernel.subs(&system.problem.t, source)?))?;
        let limit = Error::tolerate(local.limit(&distance(), &Expr::zero(), 1))?.flatten();
        if limit.map(|limit| limit.sign()).transpose()?.flatten().is_some_and(|sign| sign.is_gt()) {
            let is_one_sided = system.terms.iter().all(|term| self.is_unreached(term));
            let (numerator, denominator) = if is_one_sided { ONE_SIDED_FACTOR } else { TWO_SIDED_FACTOR };
            let factor = Exponent::ratio(numerator, denominator);
            self.causes.note_logarithm(factor.value + BEYOND_FACTOR);
            self.causes.direct.push(factor);
        }
        Ok(())
    }

    fn add_equation(&mut self, equation: &Expr) -> Result<()> {
        let leading = self.system.leading_coefficients(equation)?;
        let is_first_kind = leading.is_empty();
        // A delay carries a kink to many points at which the data are smooth.
        let is_own = |value: &Expr| self.segment.breakpoint.vanishing.contains(value);
        let is_echo = self.system.terms.is_empty()
            && !is_first_kind
            && !leading.iter().any(is_own)
            && !indicators(equation).iter().any(|own| is_own(&own.value));
        if self.segment.has_feature() && !is_echo {
            let shift = self.shift_of_data(&leading)?;
            self.add_coefficients(equation)?;
            for symbol in self.system.state().iter().filter(|_| is_first_kind) {
                // The data may be as rough as the factor of an integral is.
                let factor = self.localised(&equation.diff(symbol)?)?;
                self.is_known &=
                    !indicators(&factor).iter().any(|own| vanishes_at_zero(&own.value, &distance()) != Ok(false));
                self.is_known &= !factor.depends_on(&distance()) || !vanishes_at_zero(&factor, &distance())?;
            }
            self.add_free_part(equation, &shift, is_first_kind)?;
        }
        if !is_first_kind {
            self.causes.direct.push(Exponent::whole(0));
            return self.add_diagonals();
        }
        let at_end = self
            .reach
            .as_ref()
            .filter(|_| self.is_two_sided() && self.is_end() && !self.system.terms.iter().any(|term| self.wraps(term)));
        self.causes.direct.extend(at_end.map(|reach| reach.halved().negated()));
        Ok(())
    }

    /// What solving for the highest derivative adds to the exponents of the data.
    fn shift_of_data(&mut self, leading: &[Expr]) -> Result<Exponent> {
        Ok(match (leading, &self.reach) {
            ([only], _) if only.symbols().iter().eq([self.system.problem.x()]) => {
                let behaviour = Behaviour::of(&self.localised(only)?, &distance())?;
                if behaviour.leading().value > 0.0 {
                    self.causes.note_logarithm(UNKNOWN_ROUGHNESS);
                }
                behaviour.leading().negated()
            }
            ([], Some(reach)) => reach.negated(),
            _ => Exponent::whole(0),
        })
    }

    fn add_coefficients(&mut self, equation: &Expr) -> Result<()> {
        for part in data_parts(equation, self.system.problem.x(), &self.system.state())? {
            let local = self.localised(&part)?;
            let mut poles = indicators(&local).into_iter().filter(|indicator| indicator.kind == Feature::Pole);
            self.segment.has_pole |= poles.any(|pole| vanishes_at_zero(&pole.value, &distance()).unwrap_or(true));
            let behaviour = Behaviour::of_rough(&local, &distance())?;
            self.segment.has_rough_data |= !behaviour.is_smooth();
            let shift = if behaviour.is_unbounded() { behaviour.leading().negated() } else { Exponent::whole(0) };
            self.causes.add(&behaviour, &shift, Role::Step);
        }
        Ok(())
    }

    /// The part of the equation without the unknown.
    fn add_free_part(&mut self, equation: &Expr, shift: &Exponent, is_first_kind: bool) -> Result<()> {
        let zeros: Vec<_> = self.system.state().into_iter().map(|symbol| (symbol, Expr::zero())).collect();
        let Some(free_part) = equation.subs_all(&zeros).ok().filter(|part| !part.is_literal_zero()) else {
            return Ok(());
        };
        let local = match self.localised(&free_part) {
            // As above, the equation need have no value where the unknown is zero.
            Err(cause) if cause.code == barycas_number::Code::Undefined && !self.system.is_linear => return Ok(()),
            local => local?,
        };
        let (d, is_end) = (distance(), self.is_end());
        let mut behaviour =
            if shift.value == 0.0 { Behaviour::of_rough(&local, &d) } else { Behaviour::of(&local, &d) }?;
        if is_first_kind && (self.is_two_sided() || !is_end) {
            // The smooth part of the data is met by the solution far away.
            let has_jump = !barycas_algebra::numeric::jumps(&free_part).is_empty();
            behaviour.exponents.retain(|exponent| {
                !exponent.is_whole() || (!is_end && exponent.value >= f64::from(u8::from(!has_jump)))
            });
            if !behaviour.exponents.is_empty() && self.is_two_sided() {
                self.causes.note_logarithm(behaviour.leading().value + shift.value + f64::from(u8::from(is_end)));
            }
            self.causes.direct.extend((!is_end).then(|| Exponent::whole(0)));
        }
        self.causes.add(&behaviour, shift, Role::Direct);
        self.is_known &= behaviour.is_known;
        if self.segment.has_pole && !behaviour.exponents.is_empty() || shift.value != 0.0 {
            let lowest = Behaviour::of(&local, &d)?.leading().plus(shift);
            self.lowest_of_data =
                Some(self.lowest_of_data.take().filter(|known| known.value < lowest.value).unwrap_or(lowest));
        }
        Ok(())
    }

    /// A singular kernel adds its reach on the side to which it carries a breakpoint's roughness.
    fn add_diagonals(&mut self) -> Result<()> {
        for term in self.system.terms.iter().filter(|term| !term.diagonal.is_smooth()) {
            let at = &self.segment.breakpoint.at;
            let is_touched = term.limits[0].compare(at)?.is_some_and(|o| o.is_le())
                && term.limits[1].compare(at)?.is_some_and(|o| o.is_ge());
            if is_touched && (self.is_two_sided() || term.side.sign() == self.segment.direction) {
                self.causes.add(&term.diagonal, &Exponent::whole(1), Role::Step);
                if self.is_two_sided() {
                    let is_unbounded = self.causes.direct.iter().any(|exponent| exponent.value < 0.0);
                    self.causes.note_logarithm(if is_unbounded { 0.0 } else { 1.0 });
                }
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::compile::segment::Roughness;
    use crate::model::Problem;

    /// At 0, for `local u(x) + int_0^upper |x - t|^k u(t) dt = x^p` on [0, 1].
    fn roughness(local: i32, is_volterra: bool, k: Expr, p: Expr) -> Roughness {
        let [x, t, u] = ["x", "t", "u"].map(Symbol::new);
        let kernel = (Expr::from(&x) - &t).abs().unwrap().pow(k).unwrap();
        let upper = if is_volterra { Expr::from(&x) } else { Expr::one() };
        let integral = Expr::integral(kernel * Expr::unknown(&u, 0, (&t).into()), &t, Expr::zero(), upper).unwrap();
        let equation = Expr::unknown(&u, 0, (&x).into()) * local + integral - Expr::from(&x).pow(p).unwrap();
        let system =
            System::new(Problem::new(&[equation], vec![u], x.clone(), Some([Expr::zero(), Expr::one()])).unwrap())
                .unwrap();
        let origin = Breakpoint { at: Expr::zero(), vanishing: vec![(&x).into()] };
        analyse(&system, &origin, 1, &Expr::one(), false).unwrap().roughness
    }

    fn exponents(roughness: &Roughness) -> std::collections::BTreeSet<Expr> {
        roughness.exponents.iter().map(|exponent| exponent.exact.clone()).collect()
    }

    #[test]
    fn a_volterra_equation_has_the_powers_of_its_data_and_its_reach() {
        let found = roughness(1, true, Expr::ratio(-1, 3), Expr::ratio(1, 4));
        assert_eq!(exponents(&found), [Expr::ratio(1, 4), Expr::ratio(2, 3)].into());
        assert!(found.factor.is_literal_zero() && found.logarithm.is_none());
    }

    #[test]
    fn a_fredholm_equation_gains_a_logarithm() {
        let found = roughness(1, false, Expr::ratio(-1, 2), Expr::zero());
        assert_eq!((exponents(&found), found.logarithm), ([Expr::ratio(1, 2)].into(), Some(1.0)));
    }

    #[test]
    fn abels_and_carlemans_solutions_have_their_singular_factors() {
        assert_eq!(roughness(0, true, Expr::ratio(-1, 3), Expr::zero()).factor, Expr::ratio(-2, 3));
        assert_eq!(roughness(0, false, Expr::ratio(-1, 3), Expr::zero()).factor, Expr::ratio(-1, 3));
    }
}
