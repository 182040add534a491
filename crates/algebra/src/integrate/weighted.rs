//! Log and power kernels against their matching weight, for `-1 <= x <= 1`:
//!
//! `int |x-t|^-a (1-t^2)^((a-1)/2) C_n(t) dt = pi (a)_n / (n! cos(pi a/2)) C_n(x)`, with the Gegenbauer
//! polynomials of index `a/2` (Pólya and Szegő, J. Reine Angew. Math. 165, 1931), and
//! `int log|x-t| T_n(t) / sqrt(1-t^2) dt = -pi T_n(x) / n`, or `-pi log 2` for `n = 0`.

use barycas_number::Result;

use super::Context;
use super::shape::{Distance, recentred};
use crate::Expr;

pub(super) fn integral(
    context: &mut Context,
    polynomial: &[Expr],
    exponents: [&Expr; 2],
    (point, kernel): (&Expr, &Distance),
    [lower, upper]: [&Expr; 2],
) -> Result<Option<Expr>> {
    let a = -&kernel.exponent;
    let is_log = kernel.logs == 1 && a.is_literal_zero();
    let weight = (&a - 1) * Expr::ratio(1, 2);
    let [Some(left), Some(right)] = exponents.map(|exponent| (exponent - &weight).as_usize().filter(|n| *n < 200))
    else {
        return Ok(None);
    };
    let mut conditions = vec![(point - lower, true), (upper - point, true)];
    conditions.extend([(&a + 1, false), (-&a + 1, false)]);
    for (value, may_be_zero) in conditions {
        if (!is_log && kernel.logs > 0) || !context.assume_positive(&value, may_be_zero)? {
            return Ok(None);
        }
    }
    let (half, centre) = ((upper - lower) * Expr::ratio(1, 2), (upper + lower) * Expr::ratio(1, 2));
    let mut rest = recentred(polynomial, &centre, &half)?;
    for sign in std::iter::repeat_n(1, left).chain(std::iter::repeat_n(-1, right)) {
        rest.push(Expr::zero());
        (1..rest.len()).rev().for_each(|k| rest[k] = &rest[k] + &rest[k - 1] * sign);
    }
    let basis = monic_gegenbauer(&a, rest.len())?;
    let mut image = vec![Expr::zero(); rest.len()];
    for (n, orthogonal) in basis.iter().enumerate().rev() {
        let component = rest[n].cancel()?;
        let eigenvalue = match (is_log, n) {
            (true, 0) => (&half * Expr::ratio(1, 2)).log()?,
            (true, _) => Expr::ratio(-1, n as u64),
            (false, _) => Expr::product((0..n).map(|k| &a + k)).over(Expr::factorial(n))?,
        };
        for (k, coefficient) in orthogonal.iter().enumerate() {
            let part = component.times(coefficient)?;
            image[k] = &image[k] + part.times(&eigenvalue)?;
            rest[k] = &rest[k] - part;
        }
    }
    let image = image.iter().map(Expr::cancel).collect::<Result<Vec<_>>>()?;
    let scale = (Expr::pi() * half.pow(left + right)?).over((Expr::pi() * &a * Expr::ratio(1, 2)).cos()?)?;
    Expr::polynomial(&image, &(point - centre).times(&half.recip()?)?)?.times(&scale).map(Some)
}

/// The first `count` monic polynomials of index `a/2`, by their three-term recurrence. At zero they are Chebyshev's.
fn monic_gegenbauer(a: &Expr, count: usize) -> Result<Vec<Vec<Expr>>> {
    let mut basis: Vec<Vec<Expr>> = vec![vec![Expr::one()], vec![Expr::zero(), Expr::one()]];
    for n in 1..count.saturating_sub(1) {
        let step = match n {
            1 => (a + 2).recip()?,
            _ => ((a + (n - 1)) * n).over((a + 2 * n) * (a + (2 * n - 2)))?,
        };
        let mut next = [vec![Expr::zero()], basis[n].clone()].concat();
        for (k, coefficient) in basis[n - 1].iter().enumerate() {
            next[k] = (&next[k] - coefficient * &step).cancel()?;
        }
        basis.push(next);
    }
    basis.truncate(count);
    Ok(basis)
}
