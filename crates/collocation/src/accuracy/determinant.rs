//! The Fredholm determinant `det(I - K)`, as that of Nyström's matrix (Bornemann, Math. Comp. 79, 2010).
//!
//! For a smooth kernel that converges as fast as the quadrature, and two rules are compared. A kink on the diagonal
//! leaves an error in powers of the panels' width `h`. In a trace of a power of `K`, a chain of `m` points within one
//! panel gives `h^(2m-2)` and a closed loop `h^(2m-1)`, from `m = 3` on. Those powers are extrapolated away.

use barycas_number::precision::{self, Generic};
use barycas_number::{Ball, Complex, ComplexBall, Mag, Matrix, Real, Scalar, control};

use super::schedule::MARGIN;
use crate::failure::{Failure, Result};
use crate::operator::{Nystrom, Sampling};
use crate::plan::SampledKernel;

/// The difference of two results counts this many times, which covers a convergence that is only algebraic.
const SAFETY: f64 = 4.0;
const MOST_UNKNOWNS: usize = 1_200;
const GUARD_DIGITS: f64 = 8.0;
/// From one rule to the next: the ratio of the nodes, and the further guard digits.
const GROWTH: f64 = 1.4;
const RISING_DIGITS: f64 = 5.0;
/// A determinant that cannot be told from zero is given up at this many digits beyond those asked for.
const SEARCHED_DIGITS: f64 = 60.0;
const MOST_EXTRAPOLATED: usize = 14;

struct Round<'a> {
    kernel: &'a SampledKernel,
    sampling: Sampling,
}

/// Of the matrix with these real and perhaps imaginary `parts`, by elimination with partial pivoting.
fn determinant_of<S: Real>(parts: &[Matrix<S>]) -> Result<Complex<S>> {
    let size = parts[0].rows();
    let mut rows: Vec<Vec<Vec<S>>> =
        (0..size).map(|i| parts.iter().map(|part| part.row(i).to_vec()).collect()).collect();
    let entry = |row: &[Vec<S>], j: usize| Complex {
        re: row[0][j].clone(),
        im: row.get(1).map_or_else(S::zero, |im| im[j].clone()),
    };
    let mut product = Complex::of(1.0);
    for k in 0..size {
        let best = (0..rows.len())
            .fold(0, |best, i| if entry(&rows[i], k).mag() > entry(&rows[best], k).mag() { i } else { best });
        let top = rows.remove(best);
        let pivot = entry(&top, k);
        product = product * &pivot * if best % 2 == 0 { 1.0 } else { -1.0 };
        if pivot.is_zero() {
            break;
        }
        let cost = ((size - k) * parts.len().pow(2)) as f64 * S::nanoseconds();
        rows = control::map_owned(rows, cost, |mut row: Vec<Vec<S>>| {
            let factor = -entry(&row, k) / &pivot;
            for (part, own) in row.iter_mut().enumerate() {
                S::add_scaled(&mut own[k..], &factor.re, &top[part][k..]);
                if let [re, im] = top.as_slice() {
                    let (factor, other) = if part == 0 { (-factor.im.clone(), im) } else { (factor.im.clone(), re) };
                    S::add_scaled(&mut own[k..], &factor, &other[k..]);
                }
            }
            Ok(row)
        })?;
    }
    Ok(product)
}

impl Generic for Round<'_> {
    type Output = Result<Option<ComplexBall>>;

    /// `None` if the rule could miss a feature.
    fn run<S: Real>(self) -> Self::Output {
        let Nystrom { mut parts, weights, may_hide_feature } = Nystrom::<S>::new(self.kernel, self.sampling)?;
        if may_hide_feature {
            return Ok(None);
        }
        (0..weights.len()).for_each(|i| parts[0][(i, i)] -= &S::one());
        let value = determinant_of(&parts)? * if weights.len() % 2 == 0 { 1.0 } else { -1.0 };
        Ok(Some(Complex { re: value.re.to_ball(), im: value.im.to_ball() }.centre()))
    }
}

/// The value at `h = 0`, from values for some numbers of panels.
fn extrapolated(known: &[(usize, ComplexBall)]) -> Result<ComplexBall> {
    let known = &known[known.len().saturating_sub(MOST_EXTRAPOLATED)..];
    let at_zero = |part: fn(&ComplexBall) -> &Ball| {
        let row = |(panels, value): &(usize, ComplexBall)| {
            let powers = [0, 2].into_iter().chain(4..).take(known.len()).map(|power| Ball::int(*panels).powi(-power));
            powers.chain([part(value).clone()]).collect()
        };
        Ball::solve(known.iter().map(row).collect()).map(|mut all| all.swap_remove(0))
    };
    Ok(Complex { re: at_zero(|value| &value.re)?, im: at_zero(|value| &value.im)? }.centre())
}

/// With its estimated error as the radius. That is below `10^-digits` of its size, unless it cannot be told from zero.
pub fn determinant(kernel: &SampledKernel, digits: u32) -> Result<ComplexBall> {
    let (wanted, target) = (f64::from(digits), Mag::exp10(-f64::from(digits)) * MARGIN);
    let mut sampling = Sampling { panels: 1, nodes: digits as usize / 2 + 4, for_waves: 1.0 };
    let (mut known, mut values, mut reached) = (Vec::new(), Vec::<ComplexBall>::new(), None);
    let mut working = GUARD_DIGITS + if kernel.has_kink { 1.5 * wanted } else { wanted };
    while sampling.size(kernel)? <= MOST_UNKNOWNS {
        control::report(|| format!("determinant with {} panels of {} nodes", sampling.panels, sampling.nodes));
        let (bits, round) = (precision::bits_for(working), Round { kernel, sampling });
        let value = match precision::dispatch(bits, round) {
            Err(Failure::NotFinite { .. }) if working < wanted + SEARCHED_DIGITS => {
                working += 2.0 * GUARD_DIGITS;
                continue;
            }
            value => value?,
        };
        let settled = precision::with_bits(4 * bits, || {
            let Some(value) = value else { return Ok(None) };
            known.push((sampling.panels, value.clone()));
            values.push(if kernel.has_kink { extrapolated(&known)? } else { value });
            // An extrapolation may agree with the last one by chance.
            let Some([earlier @ .., last]) =
                values.len().checked_sub(2 + usize::from(kernel.has_kink)).map(|at| &values[at..])
            else {
                return Ok(None);
            };
            let error = earlier
                .iter()
                .fold(last.mag() * Mag::exp10(2.0 - working), |most, other| most.max((last - other).mag() * SAFETY));
            reached = Some(error / last.mag());
            let is_zero = last.mag() <= error
                && error < Mag::exp10(-wanted - if kernel.has_kink { 0.0 } else { SEARCHED_DIGITS / 2.0 });
            Ok::<_, Failure>((error <= last.mag() * target || is_zero).then(|| {
                last.clone()
                    .widened(error.max(Mag::exp10(-working) * f64::from(u8::from(is_zero))), kernel.parts.len() == 1)
            }))
        })?;
        if let Some(value) = settled {
            return Ok(value);
        }
        if kernel.has_kink {
            sampling.panels += sampling.panels.div_ceil(4);
        } else {
            sampling = Sampling {
                nodes: (sampling.nodes as f64 * GROWTH) as usize,
                for_waves: sampling.for_waves * 1.1,
                ..sampling
            };
            // More digits are spent only once the value is seen to be small, or to have settled in part.
            working += if values.last().is_some_and(|last| last.mag() < Mag::exp10(wanted + 4.0 - working)) {
                2.0 * RISING_DIGITS
            } else {
                0.0
            };
        }
    }
    Err(Failure::TooManyRefinements { rounds: values.len(), reached })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn elimination_keeps_the_sign_of_an_exchange() {
        let parts =
            [[[0.0, 2.0], [3.0, 1.0]], [[0.0, 1.0], [0.0, 5.0]]].map(|rows| Matrix::from_fn(2, 2, |i, j| rows[i][j]));
        let value = determinant_of::<f64>(&parts).unwrap();
        assert!((value - Complex { re: -6.0, im: -3.0 }).mag() < Mag::new(1e-14));
    }
}
