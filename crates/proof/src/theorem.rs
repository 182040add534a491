//! The proof as a whole: an approximation, a contraction about it, and its residual.

use barycas_number::{Mag, Result, fail, precision};

use crate::approximation::{Approximation, Sampled};
use crate::block::above;
use crate::contraction::Contraction;
use crate::distance::{Piece, Search};
use crate::linearised::Derivative;
use crate::patch::Fitter;
use crate::residual::{Bounds, Residual};
use crate::span::Span;
use crate::system::System;

/// The first approximation, and the tube about it, in parts of each unknown's scale.
const ROUGH_NOISE: f64 = 1e-9;
const FIRST_TUBE: f64 = 1e-7;
/// Wider tubes that are tried, for what is said of uniqueness.
const WIDER_TUBES: [f64; 4] = [1e-1, 1e-2, 1e-3, 1e-5];
/// A residual sums about this many remainders.
const PATCHES_PER_POINT: f64 = 8.0;
/// The approximation must be this much better than a patch, which multiplies its noise by two Lebesgue constants.
const NOISE_MARGIN: f64 = 300.0;
/// No unknown's scale is taken below this part of the largest.
const LEAST_SCALE: f64 = 1e-2;

/// Gives the unknowns to so many digits of their sizes. Nothing rests on its being right.
pub type Solver<'a> = dyn FnMut(u32) -> Result<Vec<Sampled<'a>>> + 'a;

/// The system has a solution, and each unknown is within its radius of the approximation at every point.
pub struct Theorem<'a> {
    system: &'a System,
    approximation: Approximation,
    radii: Vec<Mag>,
    /// No other solution stays within this distance of that one in all its unknowns. For a linear system it is infinite.
    isolation: Mag,
    effort: Effort,
}

/// What a relative accuracy takes.
#[derive(Clone, Copy)]
pub(crate) struct Effort {
    digits: u32,
    pub points: usize,
    pub bits: u32,
    pub deepest: u32,
}

impl Effort {
    pub fn new(accuracy: Mag) -> Effort {
        /// A power down to this is followed to its root.
        const LEAST_EXPONENT: f64 = 1.0 / 8.0;
        let (digits, bits) = (-accuracy.log10().min(-1.0), -accuracy.log2().min(-4.0));
        let points = (1.3 * digits) as usize + 8;
        Effort {
            digits: digits.ceil() as u32,
            points,
            // Clenshaw's recurrence widens an interval by 1.3 bits a step.
            bits: (bits as u32 + 3 * points as u32 / 2 + 24).next_multiple_of(64) - 1,
            deepest: (bits / LEAST_EXPONENT) as u32,
        }
    }

    fn approximate(&self, solver: &mut Solver, noise: Mag) -> Result<Approximation> {
        let unknowns = solver(self.digits)?;
        // Fewer points than a patch has leave room for the kernel's own variation.
        precision::with_bits(self.bits, || Approximation::fit(&unknowns, noise, self.points - 2, self.deepest))
    }
}

impl<'a> Theorem<'a> {
    /// `size` is about that of the largest unknown, and `target` the radius to aim at.
    pub fn prove(system: &'a System, solver: &mut Solver, size: Mag, target: Mag) -> Result<Theorem<'a>> {
        const LARGEST_SIZE_DIGITS: f64 = 100.0;
        if size.log10().abs() > LARGEST_SIZE_DIGITS {
            fail!(Unsupported, "a proof takes solutions of sizes between 1e-100 and 1e100"; "scale the unknown");
        }
        let first = Effort::new(Mag::new(ROUGH_NOISE));
        let rough = first.approximate(solver, size * ROUGH_NOISE)?;
        let scales: Vec<f64> = (0..system.size()).map(|at| rough.size(at).max(size * LEAST_SCALE).to_f64()).collect();
        let tube = |part: f64| scales.iter().map(|scale| Mag::new(scale * part)).collect::<Vec<Mag>>();
        let (mut contraction, amplification) = precision::with_bits(first.bits, || {
            Contraction::find(&Derivative::new(system, &rough, &scales)?, &tube(FIRST_TUBE))
        })?;
        let target = target.min(size * if system.is_linear() { 1e-3 } else { FIRST_TUBE * LEAST_SCALE * 0.1 });
        let tolerance = target / Mag::new(amplification * PATCHES_PER_POINT);
        let noise = tolerance / Mag::new(NOISE_MARGIN * contraction.kernel_size());
        let effort = Effort::new(noise / size);
        let approximation = effort.approximate(solver, noise)?;
        let (mut tubes, mut widest) = (vec![Mag::INFINITY; system.size()], None);
        if !system.is_linear() {
            tubes = tube(FIRST_TUBE);
            (contraction, widest) = precision::with_bits(first.bits, || {
                let derivative = Derivative::new(system, &approximation, &scales)?;
                let narrow = match contraction.again(&derivative, &tubes)? {
                    Some(own) => own,
                    None => Contraction::find(&derivative, &tubes)?.0,
                };
                let holds =
                    |wider: Vec<Mag>| narrow.again(&derivative, &wider).map(|own| own.map(|_| wider)).transpose();
                let widest = WIDER_TUBES.map(tube).into_iter().find_map(holds).transpose()?;
                Ok::<_, barycas_number::Error>((narrow, widest))
            })?;
            approximation.forget();
        }
        let residual = precision::with_bits(effort.bits, || {
            Residual::bound(system, &approximation, tolerance, effort.points, effort.deepest)
        })?;
        let radii = radii(&contraction, &residual, &tubes)?;
        let room = |(tube, radius): (&Mag, &Mag)| if tube.is_finite() { tube.less(*radius) } else { *tube };
        let isolation = widest.unwrap_or(tubes).iter().zip(&radii).map(room).fold(Mag::INFINITY, Mag::min);
        Ok(Theorem { system, approximation, radii, isolation, effort })
    }

    /// A bound on the distance between one unknown of the solution and a candidate, whose pieces cover [0, 1].
    pub fn distance(&self, unknown: usize, pieces: &[Piece], floor: Mag) -> Result<Mag> {
        precision::with_bits(self.effort.bits, || {
            let search = Search {
                names: &self.system.names,
                approximation: &self.approximation,
                fitter: Fitter::new(self.effort.points),
                floor,
                deepest: self.effort.deepest,
            };
            Ok(search.largest(unknown, pieces)? + self.radii[unknown])
        })
    }

    pub fn isolation(&self) -> Mag {
        self.isolation
    }
}

/// The radius of each unknown, which lies inside its tube.
fn radii(contraction: &Contraction, residual: &Bounds, tubes: &[Mag]) -> Result<Vec<Mag>> {
    let on_cell = |cell: &Span| {
        let met = &residual[residual.partition_point(|(own, _)| own.upper <= cell.lower)
            ..residual.partition_point(|(own, _)| own.lower < cell.upper)];
        (0..tubes.len()).map(move |at| above(met.iter().fold(Mag::ZERO, |most, (_, own)| most.max(own[at]))))
    };
    let Some(radii) = contraction.radii(&contraction.mesh.iter().flat_map(on_cell).collect::<Vec<_>>())? else {
        fail!(NotConverged, "the residual could not be carried through the inverse");
    };
    let largest = |at: usize| Mag::new(radii[at..].iter().step_by(tubes.len()).copied().fold(0.0, f64::max));
    let radii: Vec<Mag> = (0..tubes.len()).map(largest).collect();
    if tubes.iter().zip(&radii).any(|(tube, radius)| radius >= tube) {
        fail!(NotConverged, "the residual is too large for the nonlinearity");
    }
    Ok(radii)
}

#[cfg(test)]
mod tests {
    use barycas_algebra::Expr;
    use rug::Float;

    use super::*;
    use crate::testing::{equation, names};
    use crate::{Side, Weight};

    /// The bound for `candidate` when the solver claims the constant `claimed`.
    fn bound(system: &System, claimed: f64, candidate: Expr) -> Result<f64> {
        let at = move |_: &rug::Rational| Ok(Float::with_val(53, claimed));
        let mut solver = |_| Ok(vec![Sampled { at: Box::new(at), joints: Vec::new() }]);
        let theorem = Theorem::prove(system, &mut solver, Mag::ONE, Mag::new(1e-6))?;
        let piece = Piece { ends: [Expr::zero(), Expr::one()], formula: candidate };
        theorem.distance(0, &[piece], Mag::new(1e-6)).map(Mag::to_f64)
    }

    fn halving() -> System {
        equation(Expr::one(), Side::Whole, Weight::plain(), Expr::from(&names().at_source[0]) * Expr::ratio(-1, 2))
    }

    #[test]
    fn a_wrong_solver_gives_a_true_bound() {
        // The solution is 2.
        assert!((0.5..0.6).contains(&bound(&halving(), 1.5, Expr::ratio(3, 2)).unwrap()));
    }

    #[test]
    fn the_distance_of_the_candidate_counts() {
        let parabola = Expr::from(&names().x) * (Expr::one() - &names().x) + 2;
        assert!((0.25..0.251).contains(&bound(&halving(), 2.0, parabola).unwrap()));
    }

    #[test]
    fn a_box_that_leaves_the_tube_proves_nothing() {
        // y = 1 + int y^2 has no real solution, though its derivative at 0 is the identity.
        let square = Expr::from(&names().at_source[0]).pow(2).unwrap();
        assert!(bound(&equation(Expr::one(), Side::Whole, Weight::plain(), -square), 0.0, Expr::zero()).is_err());
    }
}
