//! The Maclaurin matrix: row `i` holds the monomial coefficients of the cardinal polynomial
//! `L_i(x) = l(x) / ((x - x_i) l'(x_i))`, where `l(x) = prod (x - x_j)`.
//!
//! Each row is one synthetic division of `l`. Nodes on a lattice are scaled to integers, and a row
//! then has a single denominator. Rows are computed when asked for, since the matrix is large.

use std::collections::BTreeMap;

use barycas_algebra::{Expr, Factor, Term};
use barycas_function::Bindings;
use barycas_number::{Ball, Result, Scalar, control, fail, limits};
use rug::{Integer, Rational};

use crate::nodes::Lattice;
use crate::{Entries, LazyTable, Nodes};

/// The most that the numbers of a written-out matrix or polynomial may take, in bits.
const MOST_BITS: f64 = 2e9;

pub struct Maclaurin {
    nodes: Nodes,
    /// The coefficients of `l` in the lattice's units; empty without a lattice.
    node_polynomial: Vec<Integer>,
}

impl Maclaurin {
    pub fn new(nodes: Nodes) -> Result<Maclaurin> {
        let mut node_polynomial = Vec::new();
        if let Some(lattice) = &nodes.lattice {
            node_polynomial.push(Integer::from(1));
            for root in &lattice.multiples {
                control::checkpoint()?;
                node_polynomial.insert(0, Integer::new());
                for k in 1..node_polynomial.len() {
                    let (low, high) = node_polynomial.split_at_mut(k);
                    low[k - 1] -= root * &high[0];
                }
            }
        }
        Ok(Maclaurin { nodes, node_polynomial })
    }

    pub fn size(&self) -> usize {
        self.nodes.degree() + 1
    }

    /// Calls `visit` with each power from the top down to `lowest`, and its coefficient in `l / (y - y_i)`.
    fn divide(&self, lattice: &Lattice, i: usize, lowest: usize, mut visit: impl FnMut(usize, &Integer)) {
        let mut coefficient = Integer::new();
        for power in (lowest..self.size()).rev() {
            coefficient *= &lattice.multiples[i];
            coefficient += &self.node_polynomial[power + 1];
            visit(power, &coefficient);
        }
    }

    fn check_room(&self, entries: usize) -> Result<()> {
        let widest = self.node_polynomial.iter().map(Integer::significant_bits).max().unwrap_or(0);
        if entries > limits::ENTRIES || entries as f64 * f64::from(widest) > MOST_BITS {
            fail!(Limit, "the exact result is too large to write out"; "ask for decimals with N(...), or take single entries");
        }
        Ok(())
    }

    /// Whether single entries are cheap, so that the matrix need not be written out.
    pub fn has_cheap_entries(&self) -> bool {
        self.nodes.lattice.is_some()
    }

    /// The entries of row `i` for the powers in `powers`.
    pub fn row(&self, i: usize, powers: std::ops::Range<usize>) -> Result<Vec<Expr>> {
        let Some(lattice) = &self.nodes.lattice else { return Ok(self.rows()?.swap_remove(i)[powers].to_vec()) };
        let (gaps, mut numerators) = (lattice.gaps(i, 0..self.size()), Vec::new());
        self.divide(lattice, i, powers.start, |power, numerator| {
            numerators.extend(powers.contains(&power).then(|| numerator.clone()))
        });
        let entry = |(numerator, power): (Integer, usize)| {
            control::checkpoint()?;
            Ok(lattice.unit.pow(-(power as i64))? * Rational::from((numerator, &gaps)))
        };
        numerators.into_iter().rev().zip(powers).map(entry).collect()
    }

    pub fn rows(&self) -> Result<Vec<Vec<Expr>>> {
        let size = self.size();
        if size * size > limits::ENTRIES {
            self.check_room(size * size)?;
        }
        let entries = AllEntries(self.nodes.clone());
        let is_short = self.nodes.is_simple() && size <= 64;
        let all =
            if is_short { entries.exact()? } else { LazyTable::atoms(entries, size * size, self.nodes.points(), &[]) };
        Ok(all.chunks(size).map(<[Expr]>::to_vec).collect())
    }

    fn exact_rows(&self) -> Result<Vec<Vec<Expr>>> {
        let size = self.size();
        self.check_room(size * size)?;
        if self.nodes.lattice.is_some() {
            return control::map(size, (size * size * 50) as f64, |i| self.row(i, 0..size));
        }
        if size > 24 {
            fail!(Limit, "the exact result for {size} irrational nodes is too large to write out"; "ask for decimals with N(...)");
        }
        let points = self.nodes.points();
        let row = |i: usize| {
            let mut coefficients = vec![Expr::one()];
            for root in points.iter().enumerate().filter(|(j, _)| *j != i).map(|(_, root)| root) {
                coefficients.insert(0, Expr::zero());
                for k in 1..coefficients.len() {
                    coefficients[k - 1] = &coefficients[k - 1] - coefficients[k].times(root)?;
                }
            }
            let scale = self.nodes.inverse_gaps(i, 0..size)?;
            let is_surd = scale.is_constant() && self.nodes.is_simple();
            coefficients.iter().map(|c| if is_surd { c.times(&scale) } else { Ok(c * &scale) }).collect()
        };
        (0..size).map(row).collect()
    }

    /// The monomial coefficients of the polynomial that takes `values` at the nodes.
    pub fn combine(&self, values: &[Expr]) -> Result<Vec<Expr>> {
        let size = self.size();
        let Some(lattice) = &self.nodes.lattice else {
            let rows = self.exact_rows()?;
            return (0..size).map(|k| Expr::dot(values, rows.iter().map(|row| &row[k]))).collect();
        };
        // Each irrational part of the values gets integer sums over one denominator.
        let mut parts: BTreeMap<&[Factor], Vec<(usize, Rational)>> = BTreeMap::new();
        for (i, value) in values.iter().enumerate() {
            control::checkpoint()?;
            let gaps = lattice.gaps(i, 0..size);
            for term in value.terms() {
                parts.entry(&term.factors).or_default().push((i, Rational::from(&term.coefficient / &gaps)));
            }
        }
        if parts.len() * size > limits::TERMS {
            fail!(Limit, "the exact polynomial would have more than {} terms", limits::TERMS; "ask for decimals with N(...)");
        }
        self.check_room(parts.len() * size)?;
        let mut terms = vec![Vec::new(); size];
        for (factors, weighted) in parts {
            let common = weighted.iter().fold(Integer::from(1), |common, (_, weight)| common.lcm(weight.denom()));
            let mut sums = vec![Integer::new(); size];
            for (i, weight) in &weighted {
                control::checkpoint()?;
                let multiple = Integer::from(&common / weight.denom()) * weight.numer();
                self.divide(lattice, *i, 0, |power, numerator| sums[power] += &multiple * numerator);
            }
            for (terms, sum) in terms.iter_mut().zip(sums) {
                control::checkpoint()?;
                terms.push(Term { factors: factors.to_vec(), coefficient: Rational::from((sum, &common)) });
            }
        }
        let scaled = |(power, terms)| Expr::from_terms(terms).times(&lattice.unit.pow(-(power as i64))?);
        terms.into_iter().enumerate().map(scaled).collect()
    }
}

struct AllEntries(Nodes);

impl Entries for AllEntries {
    fn balls(&self, bindings: &Bindings) -> Result<Vec<Ball>> {
        let points = self.0.balls(bindings)?;
        let mut whole = vec![Ball::one()];
        for root in &points {
            control::checkpoint()?;
            whole.insert(0, Ball::zero());
            (1..whole.len()).for_each(|k| whole[k - 1] = whole[k - 1].clone() - whole[k].clone() * root);
        }
        let rows = control::map(points.len(), 500.0 * points.len() as f64, |i| {
            let others = points.iter().enumerate().filter(|(j, _)| *j != i);
            let scale =
                Ball::one() / others.fold(Ball::one(), |product, (_, other)| product * (points[i].clone() - other));
            let (mut row, mut coefficient) = (Vec::new(), Ball::zero());
            for above in whole[1..].iter().rev() {
                coefficient = coefficient * &points[i] + above;
                row.push(coefficient.clone() * &scale);
            }
            // At a node in zero, every other cardinal polynomial vanishes, which the division would blur.
            if let (Some(zero), Some(constant)) = (points.iter().position(Ball::is_zero), row.last_mut()) {
                *constant = Ball::int(usize::from(zero == i));
            }
            Ok(row)
        })?;
        Ok(rows.into_iter().flat_map(|row| row.into_iter().rev()).collect())
    }

    fn exact(&self) -> Result<Vec<Expr>> {
        Ok(Maclaurin::new(self.0.clone())?.exact_rows()?.concat())
    }

    fn lost_bits(&self) -> u32 {
        32 + 3 * self.0.degree() as u32
    }
}
