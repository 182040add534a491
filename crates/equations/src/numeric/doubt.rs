//! The error of a solution from not knowing just where its equation switches.
//!
//! A jump that is off by `h` changes an integral by about `h` over the length, and the solution by as much as that
//! varies over `h` beside the jump. For a kink, the square and the second difference take their place. Read off the
//! solution, both follow the power that a singular kernel gives them.

use barycas_algebra::numeric::{compile, scalar};

use barycas_number::program::Evaluator;
use barycas_number::{Ball, Error, Mag, Result, Scalar};

use crate::model::Problem;
use crate::result::NumericSolution;

/// The differences, as pairs of a weight and a multiple of `h`. Those for a jump keep clear of its breakpoint.
const BESIDE_JUMP: [&[[f64; 2]]; 2] = [&[[1.0, 4.0], [-1.0, 8.0]], &[[1.0, -4.0], [-1.0, -8.0]]];
const ACROSS_KINK: &[[f64; 2]] = &[[1.0, -2.0], [-1.0, -0.01], [-1.0, 0.01], [1.0, 2.0]];

/// Its errors are relative to the unknowns' sizes.
pub(super) struct Doubt<'a> {
    solutions: Evaluator<Ball>,
    sizes: &'a [Mag],
    length: Mag,
}

impl<'a> Doubt<'a> {
    /// At the ambient precision.
    pub fn new(problem: &Problem, solutions: &[NumericSolution], sizes: &'a [Mag]) -> Result<Doubt<'a>> {
        let formulas: Vec<_> = solutions.iter().map(|own| own.formula(problem.x().into())).collect();
        let solutions = compile(&formulas, std::slice::from_ref(problem.x()))?.bind()?;
        Ok(Doubt { solutions, sizes, length: scalar::<Ball>(&problem.range.length())?.mag() })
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
        let share = place.radius() * 2.0 / self.length;
        BESIDE_JUMP.iter().try_fold(share, |most, stencil| Ok(most.max(self.difference(place, stencil)?)))
    }

    /// `place` is centred on the breakpoint, and reaches the kink.
    pub fn of_kink(&self, place: &Ball) -> Result<Mag> {
        let share = (place.radius() * 2.0 / self.length).powf(2.0);
        Ok(share.max(self.difference(place, ACROSS_KINK)?))
    }
}
