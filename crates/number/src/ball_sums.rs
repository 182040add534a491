//! Dot products, matrix products and linear solves in balls, which round once for each sum.

use crate::magnitude::MagSum;
use crate::products::{Columns, Operand, WithLimbs, sum_of_products, with_limbs};
use crate::{Ball, Mag, Result, Scalar, control, precision};

impl Ball {
    /// `sum a b`.
    pub fn dot<'a>(pairs: impl Iterator<Item = (&'a Ball, &'a Ball)> + Clone) -> Ball {
        let mut spread = MagSum::default();
        for (a, b) in pairs.clone() {
            if !(a.is_finite() && b.is_finite()) {
                return Ball::unknown();
            }
            spread.add_product(a.mag(), b.radius());
            spread.add_product(Mag::of(b.mid()), a.radius());
        }
        let (sum, error) = sum_of_products(pairs.map(|(a, b)| [a.mid(), b.mid()]), precision::bits());
        Ball::new(&sum, spread.total() + error)
    }

    /// Entry `[i][j]` is the dot product of `a[i]` and `b[j]`, as far as the shorter goes.
    pub fn dot_table(a: &[&[Ball]], b: &[&[Ball]]) -> Result<Vec<Vec<Ball>>> {
        let table = Table { a, b };
        let is_finite = a.iter().chain(b).all(|row| row.iter().all(Ball::is_finite));
        let packed = is_finite.then(|| with_limbs(precision::bits(), table)).flatten();
        packed.unwrap_or_else(|| table.fill(&|_, _| None))
    }

    /// Crout's elimination, which is all dot products, on rows that end in their right side.
    /// A singular system gives unknown balls.
    pub fn solve(mut rows: Vec<Vec<Ball>>) -> Result<Vec<Ball>> {
        let size = rows.len();
        for k in 0..size {
            control::checkpoint()?;
            let (done, rest) = rows.split_at_mut(k);
            let reduce = |row: &mut [Ball], column: usize| {
                let (left, right) = row.split_at_mut(k);
                right[column - k] -= &Ball::dot(left.iter().zip(done.iter().map(|above| &above[column])));
            };
            rest.iter_mut().for_each(|row| reduce(row, k));
            let best =
                (0..rest.len()).fold(0, |best, i| if rest[i][k].least() > rest[best][k].least() { i } else { best });
            rest.swap(0, best);
            let inverse = Ball::one() / &rest[0][k];
            for column in k + 1..=size {
                reduce(&mut rest[0], column);
                rest[0][column] *= &inverse;
            }
        }
        let mut solution: Vec<Ball> = rows.iter_mut().filter_map(Vec::pop).collect();
        for (k, row) in rows.iter().enumerate().rev() {
            let (unknown, known) = solution.split_at_mut(k + 1);
            unknown[k] -= &Ball::dot(row[k + 1..].iter().zip(&*known));
        }
        Ok(solution)
    }
}

#[derive(Clone, Copy)]
struct Table<'a> {
    a: &'a [&'a [Ball]],
    b: &'a [&'a [Ball]],
}

impl Table<'_> {
    fn fill(self, fast: &(dyn Fn(usize, usize) -> Option<Ball> + Sync)) -> Result<Vec<Vec<Ball>>> {
        let entry = |i: usize, j: usize| fast(i, j).unwrap_or_else(|| Ball::dot(self.a[i].iter().zip(self.b[j])));
        let cost = self.b.iter().map(|row| row.len() + 10).sum::<usize>() as f64 * f64::from(precision::bits()) / 10.0;
        control::map(self.a.len(), cost, |i| Ok((0..self.b.len()).map(|j| entry(i, j)).collect()))
    }
}

/// A ball, read once for all the products that it takes part in.
struct Packed<const LIMBS: usize> {
    mid: Option<Operand<LIMBS>>,
    size: Mag,
    radius: Mag,
}

impl WithLimbs for Table<'_> {
    type Output = Result<Vec<Vec<Ball>>>;

    fn run<const LIMBS: usize>(self) -> Self::Output {
        let pack =
            |ball: &Ball| Packed::<LIMBS> { mid: Operand::of(ball.mid()), size: ball.mag(), radius: ball.radius() };
        let [a, b] =
            [self.a, self.b].map(|rows| rows.iter().map(|row| row.iter().map(pack).collect()).collect::<Vec<Vec<_>>>());
        self.fill(&|i, j| {
            let mids = a[i].iter().zip(&b[j]).filter_map(|(a, b)| a.mid.as_ref().zip(b.mid.as_ref()));
            let mut columns = Columns::new(mids.clone().map(|(a, b)| a.exponent + b.exponent).max()?)?;
            mids.for_each(|(a, b)| columns.add_product(a, b));
            let ((sum, error), mut spread) = (columns.total(), MagSum::default());
            for (a, b) in a[i].iter().zip(&b[j]) {
                spread.add_product(a.size, b.radius);
                spread.add_product(b.size, a.radius);
            }
            Some(Ball::new(&sum, spread.total() + error))
        })
    }
}

#[cfg(test)]
mod tests {
    use rug::Rational;

    use super::*;

    #[test]
    fn sums_of_products_enclose_the_exact_ones_tightly() {
        let fractions: Vec<Rational> =
            (0..40).map(|k| Rational::from((k * k - 49, 3 * k + 1)) << (k % 9 * 5)).collect();
        let exact =
            |shift: usize| fractions.iter().zip(&fractions[shift..]).map(|(a, b)| a.clone() * b).sum::<Rational>();
        for bits in [53, 123, 124, 400, 2000] {
            precision::with_bits(bits, || {
                let balls: Vec<Ball> = fractions.iter().map(Ball::rational).collect();
                let shifted: Vec<&[Ball]> = (0..30).map(|shift| &balls[shift..]).collect();
                let table = Ball::dot_table(&[&balls], &shifted).unwrap().concat();
                for (shift, from_table) in table.into_iter().enumerate() {
                    for found in [from_table, Ball::dot(balls.iter().zip(shifted[shift]))] {
                        let [low, high] = found.ends();
                        assert!(low <= exact(shift) && exact(shift) <= high, "{found:?}");
                        assert!(found.accurate_bits() > f64::from(bits - 12), "{found:?}");
                    }
                }
            });
        }
    }

    #[test]
    fn a_solve_encloses_a_planted_solution_and_a_singular_one_is_unknown() {
        precision::with_bits(200, || {
            let row = |i: usize| {
                let entries: Vec<Rational> = (0..8).map(|j| Rational::from((usize::from(i != j), i + j + 1))).collect();
                let right: Rational = entries.iter().zip(1..).map(|(entry, planted)| entry.clone() * planted).sum();
                entries.iter().chain([&right]).map(Ball::rational).collect()
            };
            for (found, planted) in Ball::solve((0..8).map(row).collect()).unwrap().iter().zip(1..) {
                assert!(found.overlaps(&Ball::int(planted)) && found.accurate_bits() > 150.0);
            }
            assert!(!Ball::solve([0, 1, 2, 3, 4, 5, 6, 6].map(row).into()).unwrap()[0].is_finite());
        });
    }
}
