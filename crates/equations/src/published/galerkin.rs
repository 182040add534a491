//! The Galerkin system of the [Maclaurin method](super::maclaurin) on [0, x].
//!
//! With `s = x z`, the residual's projection on the polynomials of degree `n` over [0, 1] must vanish. The
//! projection of `z^l` has the coefficients `(-1)^(n-m) (n+m+1)! / (m!^2 (n-m)!) prod_(j != m) (l-j) / prod_j (l+j+1)`,
//! by Cauchy's determinant, with `j = 0..n`.

use barycas_algebra::Expr;
use barycas_number::{Ball, Result, control};
use rug::{Integer, Rational};

/// The arithmetic in which the system is set up: exact, or in balls.
pub(super) trait Entry: Clone + Send + Sync + 'static {
    fn of(value: &Rational) -> Self;
    fn product(&self, other: &Self) -> Result<Self>;
    fn less(&self, other: &Self) -> Self;
    /// Entry `[i][j]` is the dot product of `a[i]` and `b[j]`, as far as the shorter goes.
    fn dot_table(a: &[&[Self]], b: &[&[Self]]) -> Result<Vec<Vec<Self>>>;
}

impl Entry for Expr {
    fn of(value: &Rational) -> Expr {
        Expr::from(value.clone())
    }

    fn product(&self, other: &Expr) -> Result<Expr> {
        self.times(other)
    }

    fn less(&self, other: &Expr) -> Expr {
        self - other
    }

    fn dot_table(a: &[&[Expr]], b: &[&[Expr]]) -> Result<Vec<Vec<Expr>>> {
        let cost = 500.0 * b.iter().map(|row| row.len()).sum::<usize>() as f64;
        control::map(a.len(), cost, |i| b.iter().map(|row| Expr::dot(a[i], *row)).collect())
    }
}

impl Entry for Ball {
    fn of(value: &Rational) -> Ball {
        Ball::rational(value)
    }

    fn product(&self, other: &Ball) -> Result<Ball> {
        Ok(self.clone() * other)
    }

    fn less(&self, other: &Ball) -> Ball {
        self.clone() - other
    }

    fn dot_table(a: &[&[Ball]], b: &[&[Ball]]) -> Result<Vec<Vec<Ball>>> {
        Ball::dot_table(a, b)
    }
}

fn slices<T>(rows: &[Vec<T>]) -> Vec<&[T]> {
    rows.iter().map(Vec::as_slice).collect()
}

/// The monomial coefficients of `f_n` and `k_n`, in the distance from the left end.
pub(super) struct Interpolated<T> {
    data: Vec<T>,
    /// Entry `[k][l]` is the coefficient of `s^l` in `s^k - int_0^s k_n(s, t) t^k dt`.
    images: Vec<Vec<T>>,
    /// Entry `[m][l]` is minus the coefficient of `z^m` in the projection of `z^(n+1+l)`.
    projections: Vec<Vec<T>>,
}

impl<T: Entry> Interpolated<T> {
    /// Entry `[j][i]` of `kernel` belongs to `s^i t^j`.
    pub fn new(data: Vec<T>, kernel: &[Vec<T>]) -> Result<Self> {
        let (size, n) = (data.len(), data.len() - 1);
        let (zero, one) = (T::of(Rational::ZERO), T::of(Rational::ONE));
        let inverses: Vec<T> = (1..2 * size).map(|k| T::of(&Rational::from((-1, k)))).collect();
        // The terms of one total degree all add to one power of `s`.
        let of_degree = |degree: usize| {
            (0..size.min(degree + 1)).map(|j| kernel[j].get(degree - j).unwrap_or(&zero).clone()).collect()
        };
        let by_degree: Vec<Vec<T>> = (0..=2 * n).map(of_degree).collect();
        let integrals =
            T::dot_table(&(0..size).map(|k| &inverses[k..k + size]).collect::<Vec<_>>(), &slices(&by_degree))?;
        let image = |(k, integral): (usize, Vec<T>)| {
            let zeros = |count: usize| std::iter::repeat_n(&zero, count).cloned();
            zeros(k).chain([one.clone()]).chain(integral).chain(zeros(n - k)).collect()
        };
        let images = integrals.into_iter().enumerate().map(image).collect();
        let projections = control::map(size, 2_000.0 * size as f64, |m| {
            let factorial = |k: usize| Integer::from(Integer::factorial(k as u32));
            let mut coefficient = Rational::from((
                factorial(n + m + 1) * factorial(size).square(),
                factorial(m).square() * factorial(n - m) * factorial(2 * size) * (size - m),
            ));
            coefficient *= if (n - m).is_multiple_of(2) { -1 } else { 1 };
            let next = |l: usize| {
                let entry = T::of(&coefficient);
                coefficient *= Rational::from(((l + 1) * (l + 1) * (l - m), (l - n) * (l + n + 2) * (l + 1 - m)));
                entry
            };
            Ok((size..3 * size - 1).map(next).collect())
        })?;
        Ok(Interpolated { data, images, projections })
    }

    /// The coefficients in `z` of the solution on [0, x]. `solve` takes rows that end in their right sides.
    pub fn galerkin(&self, x: &T, solve: impl FnOnce(Vec<Vec<T>>) -> Result<Vec<T>>) -> Result<Vec<T>> {
        let (size, mut powers) = (self.data.len(), vec![T::of(Rational::ONE)]);
        for k in 0..3 * size {
            powers.push(powers[k].product(x)?);
        }
        let scaled: Vec<Vec<T>> = control::map(size, 300.0 * size as f64, |m| {
            self.projections[m].iter().zip(&powers[size - m..]).map(|(entry, power)| entry.product(power)).collect()
        })?;
        let high_parts: Vec<&[T]> = self.images.iter().zip(2 * size..).map(|(image, end)| &image[size..end]).collect();
        let row = |(m, projected): (usize, &Vec<T>)| {
            let entries = self.images.iter().zip(projected).map(|(image, high)| image[m].less(high));
            entries.chain([self.data[m].clone()]).collect()
        };
        let rows = T::dot_table(&slices(&scaled), &high_parts)?.iter().enumerate().map(row).collect();
        solve(rows)?.iter().zip(&powers).map(|(coefficient, power)| coefficient.product(power)).collect()
    }

    /// The solution's Maclaurin coefficients up to degree `n`, and then the residual that they leave.
    pub fn series(&self) -> Result<Vec<T>> {
        let mut rest: Vec<T> = Vec::new();
        for l in 0..3 * self.data.len() - 1 {
            let column: Vec<T> = self.images.iter().take(l).map(|image| image[l].clone()).collect();
            let known = T::dot_table(&[&rest[..column.len()]], &[&column])?;
            rest.push(self.data.get(l).unwrap_or(&T::of(Rational::ZERO)).less(&known[0][0]));
        }
        Ok(rest)
    }
}
