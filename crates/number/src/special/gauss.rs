//! Gauss's hypergeometric function, and Legendre's and Chebyshev's of any degree.
//!
//! Where neither the series nor Pfaff's transformation converges fast, the differential equation carries the function
//! along a path, by Taylor series. That needs no case for parameters that differ by whole numbers. About `p`, with
//! `t_k = c_k h^k` and `s = c - (a + b + 1) p`,
//! `p (1 - p) (k + 1) (k + 2) t_(k+2) = (k + a) (k + b) h^2 t_k - (k + 1) ((1 - 2p) k + s) h t_(k+1)`.
//! Once the two factors add up to `q < 1` for all later `k`, the larger of two terms falls by `q` every two steps.

use super::method::{Bend, Method};
use super::series::{check_length, hypergeometric, negligible};
use crate::{Ball, Complex, ComplexBall as Z, Mag, Result, Scalar};

/// Within this radius a series is summed as it is.
const FAST: f64 = 0.75;
/// A step goes this fraction of the way to the nearer singular point.
const STEP: f64 = 0.3;

pub static HYP2F1: Method = Method {
    formula: |p, z| gauss(&p[0], &p[1], &p[2], z),
    margin: |p, x| if p[..2].iter().any(ends_the_series) { Ball::one() } else { Ball::one() - x },
    bend: Bend::Bounded(|p, x| bend(&p[0], &p[1], &p[2], &Z::real(x.clone()), 1.0)),
};
pub static LEGENDRE: Method = Method {
    formula: |p, z| gauss(&-&p[0], &(&p[0] + 1.0), &Z::of(1.0), &halfway(z)),
    margin: right_of_minus_one,
    bend: Bend::Bounded(|p, x| bend(&-&p[0], &(&p[0] + 1.0), &Z::of(1.0), &halfway(&Z::real(x.clone())), 0.5)),
};
pub static CHEBYSHEV: Method = Method {
    formula: |p, z| gauss(&-&p[0], &p[0], &Z::of(0.5), &halfway(z)),
    margin: right_of_minus_one,
    bend: Bend::Bounded(|p, x| bend(&-&p[0], &p[0], &Z::of(0.5), &halfway(&Z::real(x.clone())), 0.5)),
};

fn halfway(z: &Z) -> Z {
    (-z + 1.0) * 0.5
}

fn right_of_minus_one(parameters: &[Z], x: &Ball) -> Ball {
    if parameters[0].as_whole().is_some() { Ball::one() } else { Ball::one() + x }
}

fn ends_the_series(parameter: &Z) -> bool {
    parameter.as_whole().is_some_and(|whole| whole <= 0)
}

/// For a variable of which `z` is a linear function with this `slope`.
fn bend(a: &Z, b: &Z, c: &Z, z: &Z, slope: f64) -> [Mag; 3] {
    let leading = z.least() * (-z + 1.0).least();
    [(c - (a + b + 1.0) * z).most() * slope / leading, (a * b).most() * (slope * slope) / leading, Mag::ZERO]
}

struct Equation<'a> {
    a: &'a Z,
    b: &'a Z,
    c: &'a Z,
}

impl Equation<'_> {
    /// The value and the derivative at `point + h`, from those at `point`.
    fn step(&self, point: &Z, h: &Z, [value, slope]: [Z; 2]) -> Result<[Z; 2]> {
        let Equation { a, b, c } = *self;
        let (scale, tilt, s) = (h / (point * (-point + 1.0)), point * -2.0 + 1.0, c - (a + b + 1.0) * point);
        let is_real = [a, b, c, point, h, &value, &slope].into_iter().all(Z::is_real);
        let (mut before, mut term) = (value, slope * h);
        let (mut sum, mut weighted) = (&before + &term, term.clone());
        for count in 0.. {
            check_length(count)?;
            let k = count as f64;
            let pair = (Mag::ONE + a.most() * (1.0 / (k + 1.0))) * (Mag::ONE + b.most() * (1.0 / (k + 1.0)));
            let room = Mag::ONE.less(scale.most() * (tilt.most() + s.most() * (1.0 / (k + 1.0)) + h.most() * pair));
            let size = before.most().max(term.most());
            if !size.is_finite() {
                return Ok([Z::unknown(), Z::unknown()]);
            }
            if size <= negligible(&sum) && room > Mag::new(0.01) {
                let tail = size * 2.0 / room;
                let weighted_tail = tail * (Mag::new(k + 3.0) + Mag::new(2.0) / room);
                return Ok([sum.widened(tail, is_real), weighted.widened(weighted_tail, is_real) / h]);
            }
            let next = (before * (a + k) * (b + k) * h / (k + 1.0) - &term * (&tilt * k + &s)) * &scale / (k + 2.0);
            (sum, weighted) = (sum + &next, weighted + &next * (k + 2.0));
            (before, term) = (term, next);
        }
        Ok([sum, weighted])
    }

    /// Along straight lines from `point` through the `stops`.
    fn continued(&self, mut point: Z, stops: &[Z]) -> Result<Z> {
        let Equation { a, b, c } = *self;
        let series = |shift: f64| hypergeometric(&[a + shift, b + shift], &[c + shift], &point);
        let mut state = [series(0.0)?, series(1.0)? * a * b / c];
        for stop in stops {
            loop {
                let (rest, reach) = (stop - &point, point.least().min((&point - 1.0).least()) * STEP);
                if rest.most() <= reach * 1.1 {
                    state = if rest.is_zero() { state } else { self.step(&point, &rest, state)? };
                    point = stop.clone();
                    break;
                }
                if stop.radius() * 4.0 > reach {
                    return Ok(Z::unknown());
                }
                let share = Z::real(Ball::new(&(reach / rest.most()).to_float(), Mag::ZERO));
                let next = (&point + rest * share).centre();
                state = self.step(&point, &(&next - &point), state)?;
                point = next;
            }
        }
        let [value, _] = state;
        Ok(value)
    }
}

/// On the cut it has the value from below.
fn gauss(a: &Z, b: &Z, c: &Z, z: &Z) -> Result<Z> {
    let series = |b: &Z, z: &Z| hypergeometric(&[a.clone(), b.clone()], std::slice::from_ref(c), z);
    if ends_the_series(a) || ends_the_series(b) || z.most() <= Mag::new(FAST) {
        return series(b, z);
    }
    let (rest, equation) = (-z + 1.0, Equation { a, b, c });
    if (z / &rest).most() <= Mag::new(FAST) {
        return Ok(series(&(c - b), &(-z / &rest))? * rest.pow(&-a));
    }
    if rest.is_on_right() && !z.least().is_zero() {
        let shrink = Z::real(Ball::new(&(Mag::new(0.5) / z.most()).to_float(), Mag::ZERO));
        return equation.continued((z * shrink).centre(), std::slice::from_ref(z));
    }
    let Some(side) = z.im.sign().filter(|_| !rest.least().is_zero()) else { return Ok(Z::unknown()) };
    let beside = |x: f64| Complex { re: Ball::of(x), im: Ball::of(if side.is_gt() { x } else { -x }) };
    equation.continued(beside(0.375), &[beside(1.0), z.clone()])
}

#[cfg(test)]
mod tests {
    use super::super::testing::{assert_identity, complex, value};
    use super::*;

    #[test]
    fn the_logarithm_is_continued_to_both_sides_of_its_cut() {
        for (re, im) in
            [(0.5, 0.0), (0.999_999, 0.0), (-2.0, 0.0), (-900.0, 0.0), (0.5, 0.875), (3.0, 1e-9), (3.0, -1e-9)]
        {
            let z = || complex(re, im);
            assert_identity(|| [value(&HYP2F1, &[Z::of(1.0), Z::of(1.0), Z::of(2.0), z()]), -(-z() + 1.0).ln() / z()]);
        }
    }
}
