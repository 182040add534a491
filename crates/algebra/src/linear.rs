//! Exact linear algebra by fraction-free elimination.
//!
//! Each step replaces an entry by `(pivot * entry - left * above) / previous pivot`, a division that is
//! always exact (Bareiss, Math. Comp. 22, 1968). Rational matrices run on integers, and others on
//! integer polynomials in their atoms.

use barycas_number::{Error, Result, control, error, fail};
use rug::{Integer, Rational};

use crate::Expr;
use crate::fraction::{Fraction, Ring};
use crate::multivariate::Multivariate;

pub type Rows = Vec<Vec<Expr>>;

/// The integral domain that an elimination runs in.
trait Entries {
    type Entry: Clone;
    fn one(&self) -> Self::Entry;
    /// A row without denominators, and what it was multiplied by.
    fn clear(&self, row: &[Expr]) -> Result<(Vec<Self::Entry>, Expr)>;
    /// A rough size, or `None` for zero.
    fn pivot_cost(&self, entry: &Self::Entry) -> Result<Option<usize>>;
    /// `(a b - c d) / divisor`.
    fn cross(&self, parts: [&Self::Entry; 4], divisor: &Self::Entry) -> Result<Self::Entry>;
    fn quotient(&self, numerator: &Self::Entry, denominator: &Self::Entry) -> Result<Expr>;
}

struct Integers;

impl Entries for Integers {
    type Entry = Integer;

    fn one(&self) -> Integer {
        Integer::from(1)
    }

    fn clear(&self, row: &[Expr]) -> Result<(Vec<Integer>, Expr)> {
        let common = row.iter().fold(Integer::from(1), |common, entry| common.lcm(entry.rational_part().denom()));
        let scale = |value: &Rational| Integer::from(common.div_exact_ref(value.denom())) * value.numer();
        Ok((row.iter().map(|entry| scale(entry.rational_part())).collect(), Expr::from(common)))
    }

    fn pivot_cost(&self, entry: &Integer) -> Result<Option<usize>> {
        Ok((!entry.is_zero()).then(|| entry.significant_bits() as usize))
    }

    fn cross(&self, [a, b, c, d]: [&Integer; 4], divisor: &Integer) -> Result<Integer> {
        Ok((Integer::from(a * b) - c * d).div_exact(divisor))
    }

    fn quotient(&self, numerator: &Integer, denominator: &Integer) -> Result<Expr> {
        Ok(Expr::from(Rational::from((numerator, denominator))))
    }
}

impl Entries for Ring {
    type Entry = Multivariate;

    fn one(&self) -> Multivariate {
        self.constant(1)
    }

    fn clear(&self, row: &[Expr]) -> Result<(Vec<Multivariate>, Expr)> {
        let fractions = row.iter().map(|entry| self.fraction(entry)).collect::<Result<Vec<_>>>()?;
        let mut common = self.one();
        for Fraction { denominator, .. } in &fractions {
            common = common.times(&denominator.divide(&denominator.gcd(&common)?)?.ok_or_else(inexact_division)?)?;
        }
        let scale = |f: &Fraction| f.numerator.times(&common.divide(&f.denominator)?.ok_or_else(inexact_division)?);
        Ok((fractions.iter().map(scale).collect::<Result<_>>()?, self.expr(&common)?))
    }

    fn pivot_cost(&self, entry: &Multivariate) -> Result<Option<usize>> {
        match if entry.is_zero() { Some(true) } else { self.expr(entry)?.is_zero()? } {
            Some(is_zero) => Ok((!is_zero).then(|| entry.0.keys().map(|e| 1 + e.iter().sum::<u32>() as usize).sum())),
            None => fail!(Unsupported, "a pivot cannot be told from zero"; "simplify the entries first"),
        }
    }

    fn cross(&self, [a, b, c, d]: [&Multivariate; 4], divisor: &Multivariate) -> Result<Multivariate> {
        a.times(b)?.minus(&c.times(d)?)?.divide(divisor)?.ok_or_else(inexact_division)
    }

    fn quotient(&self, numerator: &Multivariate, denominator: &Multivariate) -> Result<Expr> {
        let (top, bottom) = self.parts(Fraction { numerator: numerator.clone(), denominator: denominator.clone() })?;
        Expr::quotient(top, bottom)
    }
}

fn inexact_division() -> Error {
    error!(Unsupported, "the exact elimination broke down")
}

/// All solutions of `A X = B`.
pub struct Solutions {
    /// One solution, with a row for each unknown; `None` if there is none.
    pub particular: Option<Rows>,
    /// A basis of the null space of `A`; left empty if `B` has no columns.
    pub null_space: Rows,
    /// Of a square `A`. For other shapes, a minor that must not vanish for the result to hold.
    pub determinant: Expr,
}

fn eliminate<R: Entries>(ring: &R, augmented: &[Vec<Expr>], unknowns: usize) -> Result<Solutions> {
    let cleared = augmented.iter().map(|row| ring.clear(row)).collect::<Result<Vec<_>>>()?;
    let (mut rows, mut scales): (Vec<_>, Vec<_>) = cleared.into_iter().unzip();
    let width = augmented.first().map_or(unknowns, Vec::len);
    let (mut pivots, mut free, mut previous, mut sign) = (Vec::new(), Vec::new(), ring.one(), 1);
    for column in 0..unknowns {
        let top = pivots.len();
        let costs = rows[top..].iter().map(|row| ring.pivot_cost(&row[column])).collect::<Result<Vec<_>>>()?;
        let Some((_, best)) = costs.iter().enumerate().filter_map(|(at, cost)| Some(((*cost)?, top + at))).min() else {
            free.push(column);
            continue;
        };
        rows.swap(top, best);
        scales.swap(top, best);
        sign *= if best == top { 1 } else { -1 };
        let pivot_row = rows[top].clone();
        // The rows above matter only when there is something to solve for.
        let first = if width > unknowns { 0 } else { top };
        for (_, row) in rows.iter_mut().enumerate().skip(first).filter(|(at, _)| *at != top) {
            control::spend(1 + (width - column) / 8)?;
            for j in free.iter().copied().chain(column + 1..width) {
                row[j] = ring.cross([&pivot_row[column], &row[j], &row[column], &pivot_row[j]], &previous)?;
            }
        }
        previous = pivot_row[column].clone();
        pivots.push(column);
    }
    let column_of = |j: usize, sign: i32| {
        let mut values = vec![Expr::zero(); unknowns];
        for (row, unknown) in rows.iter().zip(&pivots) {
            control::spend(1)?;
            values[*unknown] = ring.quotient(&row[j], &previous)? * sign;
        }
        Ok(values)
    };
    let mut is_consistent = true;
    for entry in rows[pivots.len()..].iter().flat_map(|row| &row[unknowns..]) {
        is_consistent &= ring.pivot_cost(entry)?.is_none();
    }
    let columns = (unknowns..width).filter(|_| is_consistent).map(|j| column_of(j, 1)).collect::<Result<Rows>>()?;
    let null_vector = |j: &usize| {
        let mut vector = column_of(*j, -1)?;
        vector[*j] = Expr::one();
        Ok(vector)
    };
    let scale = Expr::product(scales.into_iter().take(pivots.len()));
    let minor = (ring.quotient(&previous, &ring.one())? * sign).over(scale)?.cancel()?;
    Ok(Solutions {
        particular: is_consistent.then(|| transpose(&columns)),
        null_space: free.iter().filter(|_| width > unknowns).map(null_vector).collect::<Result<_>>()?,
        determinant: if free.is_empty() { minor } else { Expr::zero() },
    })
}

/// Solves the system whose rows hold the coefficients of `unknowns` unknowns and then the right sides.
pub fn solve_augmented(augmented: &[Vec<Expr>], unknowns: usize) -> Result<Solutions> {
    match augmented.iter().flatten().all(|entry| entry.as_rational().is_some()) {
        true => eliminate(&Integers, augmented, unknowns),
        false => eliminate(&Ring::of(augmented.iter().flatten()), augmented, unknowns),
    }
}

/// The determinant of a square matrix.
pub fn determinant(matrix: &[Vec<Expr>]) -> Result<Expr> {
    Ok(solve_augmented(matrix, matrix.len())?.determinant)
}

/// The only solution of `matrix X = right`.
pub fn solve(matrix: &[Vec<Expr>], right: &[Vec<Expr>]) -> Result<Rows> {
    solve_with_minor(matrix, right).map(|(solution, _)| solution)
}

/// [`solve`], with the minor that must not vanish.
pub fn solve_with_minor(matrix: &[Vec<Expr>], right: &[Vec<Expr>]) -> Result<(Rows, Expr)> {
    let augmented: Rows = matrix.iter().zip(right).map(|(left, right)| [left.as_slice(), right].concat()).collect();
    let solutions = solve_augmented(&augmented, matrix.first().map_or(0, Vec::len))?;
    match solutions.particular {
        Some(solution) if solutions.null_space.is_empty() => Ok((solution, solutions.determinant)),
        Some(_) => fail!(NoUniqueSolution, "the system has many solutions"; "add an independent equation"),
        None => fail!(NoUniqueSolution, "the system has no solution"; "check for equations that contradict each other"),
    }
}

pub fn identity(size: usize) -> Rows {
    (0..size).map(|i| (0..size).map(|j| Expr::from(i32::from(i == j))).collect()).collect()
}

pub fn transpose(matrix: &[Vec<Expr>]) -> Rows {
    (0..matrix.first().map_or(0, Vec::len)).map(|j| matrix.iter().map(|row| row[j].clone()).collect()).collect()
}

pub fn product(left: &[Vec<Expr>], right: &[Vec<Expr>]) -> Result<Rows> {
    let columns = transpose(right);
    left.iter().map(|row| columns.iter().map(|column| Expr::dot(row, column)).collect()).collect()
}
