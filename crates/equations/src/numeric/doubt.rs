//! The error of a solution from not knowing just where its equation switches.
//!
//! A jump that is off by `h` changes an integral by about `h` over the length, and the solution by as much as that
//! varies over `h` beside the jump. For a kink, the square and the second difference take their place. Read off the
//! solution, both follow the power that a singular kernel gives them. A large kernel carries the change further, so the
//! integrands are enclosed over the stretch in doubt too.

use barycas_algebra::numeric::{Feature, compile, indicators, scalar};

use barycas_number::program::Evaluator;
use barycas_number::{Ball, Error, Mag, Result, Scalar};

use crate::compile::Compiled;
use crate::result::NumericSolution;

/// The differences, as pairs of a weight and a multiple of `h`. Those for a jump keep clear of its breakpoint.
const BESIDE_JUMP: [&[[f64; 2]]; 2] = [&[[1.0, 4.0], [-1.0, 8.0]], &[[1.0, -4.0], [-1.0, -8.0]]];
const ACROSS_KINK: &[[f64; 2]] = &[[1.0, -2.0], [-1.0, -0.01], [-1.0, 0.01], [1.0, 2.0]];

/// Where a kernel's size is read, as fractions of the interval that are special to no formula.
const TARGETS: [f64; 5] = [0.0137, 0.2618, 0.5279, 0.7639, 0.9863];
/// A breakpoint may lie three radii from the true place, and an enclosure spans two. Like any estimate, that is doubled.
const DOUBTFUL_RADII: f64 = 12.0;

/// A term's kernel and density, in `x` and `t`.
struct Integrand {
    parts: Evaluator<Ball>,
    has_kink: bool,
}

/// Its errors are relative to the unknowns' sizes.
pub(super) struct Doubt<'a> {
    solutions: Evaluator<Ball>,
    integrands: Vec<Integrand>,
    targets: Vec<Ball>,
    sizes: &'a [Mag],
    length: Mag,
    /// From a change in the equations to the error.
    gain: Mag,
}

impl<'a> Doubt<'a> {
    /// At the ambient precision.
    pub fn new(
        compiled: &Compiled,
        solutions: &[NumericSolution],
        sizes: &'a [Mag],
        amplification: Mag,
    ) -> Result<Doubt<'a>> {
        let (system, problem) = (&compiled.system, &compiled.system.problem);
        let formulas: Vec<_> = solutions.iter().map(|own| own.formula(problem.x().into())).collect();
        let mut integrands = Vec::new();
        for (parts, term) in compiled.integrands(&formulas)?.iter().zip(&system.terms) {
            let has_kink = indicators(&term.density).iter().any(|own| own.kind == Feature::Kink);
            integrands.push(Integrand {
                parts: compile(parts, &[problem.x().clone(), problem.t.clone()])?.bind()?,
                has_kink,
            });
        }
        let (start, length) = (scalar::<Ball>(&problem.range.lower)?, scalar::<Ball>(&problem.range.length())?);
        let of_unknown = |(order, size): (&usize, &Mag)| length.mag().powf(*order as f64) / *size;
        Ok(Doubt {
            solutions: compile(&formulas, std::slice::from_ref(problem.x()))?.bind()?,
            integrands,
            targets: TARGETS.iter().map(|own| Ball::of(*own) * &length + &start).collect(),
            sizes,
            length: length.mag(),
            gain: system.orders.iter().zip(sizes).map(of_unknown).fold(Mag::ZERO, Mag::max)
                * amplification.max(Mag::ONE),
        })
    }

    /// Through the integrals over `place`. At a kink, a density without one changes nothing.
    pub fn in_integrals(&self, place: &Ball, is_jump: bool) -> Result<Mag> {
        let mut sum = Mag::ZERO;
        for integrand in self.integrands.iter().filter(|own| is_jump || own.has_kink) {
            let mut most = Mag::ZERO;
            for target in &self.targets {
                // Beyond the diagonal a kernel need have no value.
                let parts = Error::tolerate(integrand.parts.at(&[target.clone(), place.clone()]))?;
                let change = parts.map(|own| own[0].mag() * own[1].radius()).filter(|own| own.is_finite());
                most = most.max(change.unwrap_or(Mag::ZERO));
            }
            sum = sum + most;
        }
        Ok(sum * place.radius() * DOUBTFUL_RADII * self.gain)
    }

    /// Zero if it reaches beyond the interval.
    fn difference(&self, place: &Ball, stencil: &[[f64; 2]]) -> Result<Mag> {
        let point = |ball: &Ball| Ball::new(ball.mid(), Mag::ZERO);
        let (step, mut sums) = (Ball::new(&place.radius().to_float(), Mag::ZERO), vec![Ball::zero(); self.sizes.len()]);
        for [weight, multiple] in stencil {
            let at = point(&(Ball::of(*multiple) * &step + place));
            let Some(values) = Error::tolerate(self.solutions.at(&[at]))? else { return Ok(Mag::ZERO) };
            sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += &(point(&value) * Ball::of(*weight)));
        }
        Ok(sums.iter().zip(self.sizes).fold(Mag::ZERO, |most, (sum, size)| most.max(sum.mag() / *size)))
    }

    pub fn of_jump(&self, place: &Ball) -> Result<Mag> {
        let share = (place.radius() * 2.0 / self.length).max(self.in_integrals(place, true)?);
        BESIDE_JUMP.iter().try_fold(share, |most, stencil| Ok(most.max(self.difference(place, stencil)?)))
    }

    /// `place` is centred on the breakpoint, and reaches the kink.
    pub fn of_kink(&self, place: &Ball) -> Result<Mag> {
        let share = (place.radius() * 2.0 / self.length).powf(2.0).max(self.in_integrals(place, false)?);
        Ok(share.max(self.difference(place, ACROSS_KINK)?))
    }
}
