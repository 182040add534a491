//! Sets of distinct nodes with their barycentric weights.

use std::cmp::Ordering;
use std::sync::Arc;

use barycas_algebra::numeric::{enclose_all, rough_value};
use barycas_algebra::{Expr, Func, Symbol};
use barycas_function::{Bindings, Range, describe};
use barycas_number::{Ball, Result, control, error, fail, limits};
use rug::{Integer, Rational};

use crate::{Entries, LazyTable, floater_hormann_weights};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NodeKind {
    Equispaced,
    /// The extrema of the Chebyshev polynomial.
    Chebyshev,
    Legendre,
}

impl NodeKind {
    pub const ALL: [(&str, NodeKind); 3] =
        [("equispaced", NodeKind::Equispaced), ("chebyshev", NodeKind::Chebyshev), ("legendre", NodeKind::Legendre)];

    pub fn name(self) -> &'static str {
        NodeKind::ALL[self as usize].0
    }

    /// `degree + 1` nodes, ascending. A single node is the midpoint.
    pub fn points(self, range: &Range, degree: usize) -> Result<Vec<Expr>> {
        check_degree(degree, limits::DEGREE)?;
        range.check()?;
        let half = Expr::ratio(1, 2);
        let fraction = |k: usize| match self {
            _ if degree == 0 => Ok(half.clone()),
            NodeKind::Equispaced => Ok(Expr::ratio(k as i64, degree as u64)),
            NodeKind::Chebyshev => Ok(&half - (Expr::pi() * Expr::ratio(k as i64, degree as u64)).cos()? * &half),
            NodeKind::Legendre => {
                Ok(&half + Expr::call(Func::LegendreRoot, vec![(degree + 1).into(), (k + 1).into()])? * &half)
            }
        };
        (0..=degree).map(|k| range.point(&fraction(k)?)).collect()
    }
}

pub fn check_degree(degree: usize, limit: usize) -> Result<()> {
    if degree > limit {
        fail!(Limit, "the degree {degree} is above the limit of {limit}"; "use a smaller n");
    }
    Ok(())
}

/// Nodes that are whole multiples of one unit, so that the work can be done in integers.
#[derive(Clone, Debug)]
pub(crate) struct Lattice {
    pub unit: Expr,
    pub multiples: Vec<Integer>,
}

impl Lattice {
    fn of(points: &[Expr]) -> Option<Lattice> {
        let Some(reference) = points.iter().find(|point| !point.is_literal_zero()) else {
            return Some(Lattice { unit: Expr::one(), multiples: vec![Integer::new(); points.len()] });
        };
        let lead = &reference.terms()[0].coefficient;
        let ratio = |point: &Expr| {
            let ratio =
                point.terms().first().map_or_else(Rational::new, |term| Rational::from(&term.coefficient / lead));
            let is_plain = reference.as_rational().is_some() && point.as_rational().is_some();
            (is_plain || reference.scaled(&ratio) == *point).then_some(ratio)
        };
        let ratios: Vec<Rational> = points.iter().map(ratio).collect::<Option<_>>()?;
        let common = ratios.iter().fold(Integer::from(1), |common, ratio| common.lcm(ratio.denom()));
        let multiples = ratios.iter().map(|ratio| Integer::from(&common / ratio.denom()) * ratio.numer()).collect();
        Some(Lattice { unit: reference.scaled(&Rational::from((1, common))), multiples })
    }

    /// `prod (multiple[i] - multiple[j])` over the `j` in `among` other than `i`.
    pub fn gaps(&self, i: usize, among: std::ops::Range<usize>) -> Integer {
        let mut gap = Integer::new();
        among.filter(|j| *j != i).fold(Integer::from(1), |product, j| {
            rug::Assign::assign(&mut gap, &self.multiples[i] - &self.multiples[j]);
            product * &gap
        })
    }
}

/// Distinct nodes.
#[derive(Clone, Debug)]
pub struct Nodes {
    points: Arc<[Expr]>,
    pub(crate) lattice: Option<Arc<Lattice>>,
}

impl Nodes {
    pub fn new(points: Vec<Expr>) -> Result<Nodes> {
        if points.is_empty() {
            fail!(BadArgument, "there are no nodes"; "give at least one");
        }
        check_degree(points.len() - 1, limits::DEGREE)?;
        let points = points.iter().map(|point| point.unrounded()?.expand()).collect::<Result<Vec<_>>>()?;
        let mut order: Vec<usize> = (0..points.len()).collect();
        let lattice = Lattice::of(&points);
        match &lattice {
            Some(lattice) => order.sort_by_key(|at| &lattice.multiples[*at]),
            None if points.iter().all(Expr::is_constant) => {
                let places = points.iter().map(rough_value).collect::<Result<Vec<f64>>>()?;
                order.sort_by(|a, b| places[*a].total_cmp(&places[*b]));
            }
            None => order.sort_by_key(|at| &points[*at]),
        }
        for pair in order.windows(2) {
            let (first, second) = (pair[0].min(pair[1]), pair[0].max(pair[1]));
            if points[first] == points[second]
                || (lattice.is_none() && (&points[first] - &points[second]).vanishes()?)
            {
                return Err(error!(DuplicateNodes, "nodes {first} and {second} are both {}", describe(&points[first]);
                    "nodes must be distinct: drop or move one of them"));
            }
        }
        Ok(Nodes { points: points.into(), lattice: lattice.map(Arc::new) })
    }

    pub fn points(&self) -> &[Expr] {
        &self.points
    }

    pub fn degree(&self) -> usize {
        self.points.len() - 1
    }

    pub fn position(&self, point: &Expr) -> Option<usize> {
        self.points.iter().position(|node| node == point)
    }

    /// Whether exact formulas in these nodes stay short.
    pub(crate) fn is_simple(&self) -> bool {
        self.lattice.is_some()
            || self.degree() <= 4
            || (self.degree() <= 12 && !self.points.iter().all(Expr::is_constant))
    }

    pub fn balls(&self, bindings: &Bindings) -> Result<Vec<Ball>> {
        enclose_all(&self.points, bindings)
    }

    /// `1 / prod (x_i - x_j)` over the `j` in `among` other than `i`.
    pub(crate) fn inverse_gaps(&self, i: usize, among: std::ops::Range<usize>) -> Result<Expr> {
        control::spend(1 + among.len() / 16)?;
        if let Some(lattice) = &self.lattice {
            return (lattice.unit.pow(among.len() - 1)? * lattice.gaps(i, among)).recip();
        }
        let product = Expr::product(among.filter(|j| *j != i).map(|j| &self.points[i] - &self.points[j]));
        if product.is_constant() && self.is_simple() { product.expand()?.recip()?.cancel() } else { product.recip() }
    }

    /// The value of each cardinal polynomial at `point`.
    pub fn cardinal_values(&self, point: &Expr) -> Result<Vec<Expr>> {
        let count = self.points.len();
        if let Some(at) = self.position(point) {
            return Ok((0..count).map(|i| Expr::from(i32::from(i == at))).collect());
        }
        let whole = Expr::product(self.points.iter().map(|node| point - node));
        (0..count).map(|i| (whole.over(point - &self.points[i])? * self.inverse_gaps(i, 0..count)?).expand()).collect()
    }

    fn is_chebyshev(&self) -> Result<bool> {
        let (lower, upper) = (self.points[0].clone(), self.points[self.degree()].clone());
        if self.lattice.is_some() || lower.compare(&upper)? != Some(Ordering::Less) {
            return Ok(false);
        }
        Ok(NodeKind::Chebyshev.points(&Range { variable: Symbol::internal("x"), lower, upper }, self.degree())?
            == *self.points)
    }

    /// Refuses a Floater-Hormann order that these nodes cannot have.
    pub(crate) fn check_order(&self, d: usize) -> Result<()> {
        if d > self.degree() {
            fail!(BadArgument, "d = {d} is above the degree {}", self.degree(); "d must lie between 0 and n");
        }
        if d < self.degree() {
            let steps = self.points.windows(2).map(|pair| pair[0].compare(&pair[1])).collect::<Result<Vec<_>>>()?;
            if steps.contains(&Some(Ordering::Less)) && steps.contains(&Some(Ordering::Greater)) {
                fail!(BadArgument, "Floater-Hormann weights need the nodes in order"; "sort them first");
            }
        }
        Ok(())
    }

    /// Floater-Hormann weights of order `d`, which for `d = degree` are the polynomial ones, scaled to start with 1.
    pub fn weights(&self, d: usize) -> Result<Vec<Expr>> {
        self.check_order(d)?;
        if d == self.degree() && self.is_chebyshev()? {
            return Ok((0..=d)
                .map(|k| Expr::from(if k % d == 0 { 1 } else { 2 }) * if k % 2 == 0 { 1 } else { -1 })
                .collect());
        }
        let weights = Weights { nodes: self.clone(), d };
        if self.is_simple() && (self.degree() <= 200 || d < 20) {
            weights.exact()
        } else {
            Ok(LazyTable::atoms(weights, self.points.len(), self.points(), &[]))
        }
    }
}

struct Weights {
    nodes: Nodes,
    d: usize,
}

impl Entries for Weights {
    fn balls(&self, bindings: &Bindings) -> Result<Vec<Ball>> {
        let Some(lattice) = self.nodes.lattice.as_ref().filter(|_| self.d == self.nodes.degree()) else {
            return floater_hormann_weights(&self.nodes.balls(bindings)?, self.d);
        };
        let gaps =
            control::map(self.d + 1, 100.0 * self.d as f64, |i| Ok(Ball::integer(&lattice.gaps(i, 0..self.d + 1))))?;
        Ok(gaps.iter().map(|gap| gaps[0].clone() / gap).collect())
    }

    fn exact(&self) -> Result<Vec<Expr>> {
        let (n, d) = (self.nodes.degree(), self.d);
        let weight = |k: usize| {
            let part =
                |i: usize| Ok(self.nodes.inverse_gaps(k, i..i + d + 1)? * if i.is_multiple_of(2) { 1 } else { -1 });
            (k.saturating_sub(d)..=k.min(n - d)).map(part).collect::<Result<Vec<_>>>().map(Expr::sum)
        };
        let scale = weight(0)?.recip()?;
        let tidy = |w: Expr| if n <= 12 { w.simplified() } else { Ok(w) };
        (0..=n).map(|k| tidy(weight(k)? * &scale)).collect()
    }

    fn lost_bits(&self) -> u32 {
        32
    }
}
