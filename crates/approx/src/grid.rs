//! The nodes of a double interpolant, the kernel's values there, and the coefficients that follow from them.

use std::sync::Arc;

use barycas_algebra::numeric::{compile, enclose};
use barycas_algebra::{Expr, Symbol, linear};
use barycas_function::{BallMemo, Bindings, Memo, describe, sample};
use barycas_number::program::{Evaluator, Registers};
use barycas_number::{Ball, Error, Result, control, error, fail, limits, precision};

use crate::lazy::LEAST_SERVED_BITS;
use crate::{DoubleRequest, Entries, Maclaurin, Monomials, Nodes};

pub(crate) struct Grid {
    pub request: DoubleRequest,
    pub x_nodes: Nodes,
    pub t_nodes: Vec<Nodes>,
    omega: BallMemo<Vec<Vec<Ball>>>,
}

impl Grid {
    pub fn new(request: DoubleRequest) -> Result<Grid> {
        let x_nodes = Nodes::new(request.x_points()?)?;
        let t_nodes = control::map(request.n + 1, 2_000.0 * request.n as f64, |i| {
            let in_row =
                |error: Error| Error { message: format!("among the t nodes of row {i}, {}", error.message), ..error };
            Nodes::new(request.t_points(i, &x_nodes.points()[i])?).map_err(in_row)
        })?;
        let grid = Grid { request, x_nodes, t_nodes, omega: Memo::default() };
        if grid.ingredients().all(|part| part.symbols().iter().all(|symbol| grid.variables().contains(&symbol))) {
            precision::with_bits(grid.first_bits(), || grid.enclose_rows(&[]))?;
        } else {
            grid.samples()?;
        }
        Ok(grid)
    }

    pub fn variables(&self) -> [&Symbol; 2] {
        self.request.ranges.each_ref().map(|range| &range.variable)
    }

    pub fn ingredients(&self) -> impl Iterator<Item = &Expr> {
        std::iter::once(&self.request.kernel)
            .chain(self.x_nodes.points())
            .chain(self.t_nodes.iter().flat_map(Nodes::points))
    }

    pub fn sample(&self, i: usize, j: usize) -> Result<Expr> {
        let ([x, t], xi, tij) = (self.variables(), &self.x_nodes.points()[i], &self.t_nodes[i].points()[j]);
        let value = match sample(&self.request.kernel, x, xi, &[])? {
            Some(row) => sample(&row, t, tij, &[1, -1])?,
            None => None,
        };
        value.ok_or_else(|| {
            error!(
                SingularNode,
                "the kernel has no value at the node {x} = {}, {t} = {} (i = {i}, j = {j})",
                describe(xi),
                describe(tij)
            )
        })
    }

    fn samples(&self) -> Result<Vec<Vec<Expr>>> {
        let size = self.request.n + 1;
        control::map(size, 10_000.0 * size as f64, |i| (0..size).map(|j| self.sample(i, j)).collect())
    }

    /// The kernel at the nodes of row `i`.
    fn enclose_samples(
        &self,
        kernel: &Evaluator<Ball>,
        i: usize,
        nodes: [&[Ball]; 2],
        bindings: &Bindings,
    ) -> Result<Vec<Ball>> {
        let (mut registers, size) = (Registers::default(), self.request.n + 1);
        let is_run = Error::tolerate(kernel.run(&mut registers, size, &nodes))?.is_some();
        let value = |j: usize| match is_run.then(|| &registers.output(0)[j]) {
            // A node on a jump, a zero or a singularity leaves a wide ball at every precision.
            Some(ball) if ball.accurate_bits() > f64::from(precision::bits() / 2) => Ok(ball.clone()),
            _ => enclose(&self.sample(i, j)?.subs_all(bindings)?),
        };
        (0..size).map(value).collect()
    }

    fn lost_bits(&self) -> u32 {
        32 + Monomials::lost_bits(self.request.n)
    }

    /// The precision at which one pass serves the error estimate and the usual digits.
    pub fn first_bits(&self) -> u32 {
        LEAST_SERVED_BITS + self.lost_bits()
    }

    /// Balls around [`Self::row_coefficients`].
    pub fn enclose_rows(&self, bindings: &Bindings) -> Result<Arc<Vec<Vec<Ball>>>> {
        let (bits, size) = (precision::bits(), self.request.n + 1);
        self.omega.serving(bindings, bits, || {
            let kernel = [self.request.kernel.subs_all(bindings)?];
            let kernel = compile(&kernel, &self.variables().map(Clone::clone))?.bind::<Ball>()?;
            let (xs, first) = (self.x_nodes.balls(bindings)?, Monomials::new(&self.t_nodes[0], bindings)?);
            let row = |i: usize| {
                let own = first.for_other(&self.t_nodes[i], bindings)?;
                let samples = self.enclose_samples(&kernel, i, [&xs[i..=i], own.points()], bindings)?;
                own.coefficients(&samples.iter().collect::<Vec<_>>())
            };
            control::map(size, 3.0 * Monomials::cost(size), row)
        })
    }

    /// The paper's Omega: row `i` holds the coefficients of the interpolant of `k(x_i, t)`.
    pub fn row_coefficients(&self) -> Result<Vec<Vec<Expr>>> {
        self.rows_from(&self.samples()?)
    }

    fn rows_from(&self, samples: &[Vec<Expr>]) -> Result<Vec<Vec<Expr>>> {
        let cost = 1_500.0 * samples.len().pow(2) as f64;
        control::map(samples.len(), cost, |i| Maclaurin::new(self.t_nodes[i].clone())?.combine(&samples[i]))
    }
}

/// Entry `i (n+1) + j` belongs to `x^i t^j`.
pub(crate) struct Coefficients(pub Arc<Grid>);

impl Entries for Coefficients {
    fn balls(&self, bindings: &Bindings) -> Result<Vec<Ball>> {
        let (grid, size) = (&self.0, self.0.request.n + 1);
        let columns = Monomials::new(&grid.x_nodes, bindings)?.of_columns(&grid.enclose_rows(bindings)?)?;
        let mut columns: Vec<_> = columns.into_iter().map(Vec::into_iter).collect();
        let computed = (0..size * size).filter_map(|at| columns[at % size].next());
        let best = |(ball, evident): (Ball, Option<Expr>)| {
            evident.map_or(Ok(ball), |value| enclose(&value.subs_all(bindings)?))
        };
        computed.zip(grid.evident_coefficients()?).map(best).collect()
    }

    fn exact(&self) -> Result<Vec<Expr>> {
        let size = self.0.request.n + 1;
        let samples = self.0.samples()?;
        let kinds: std::collections::BTreeSet<_> =
            samples.iter().flatten().flat_map(Expr::terms).map(|term| &term.factors).collect();
        if kinds.len() * size * size > limits::TERMS {
            fail!(Limit, "the exact interpolant would have more than {} terms", limits::TERMS; "ask for decimals with N(...), or lower n");
        }
        let (matrix, columns) =
            (Maclaurin::new(self.0.x_nodes.clone())?, linear::transpose(&self.0.rows_from(&samples)?));
        let columns = control::map(size, (2_000 * size * kinds.len()) as f64, |j| matrix.combine(&columns[j]))?;
        Ok(linear::transpose(&columns).concat())
    }

    fn lost_bits(&self) -> u32 {
        self.0.lost_bits()
    }
}

/// The value at one point, which is much shorter than the polynomial.
pub(crate) struct PointValue {
    pub grid: Arc<Grid>,
    pub point: [Expr; 2],
    /// The same value, from the coefficients.
    pub polynomial: Expr,
}

impl Entries for PointValue {
    fn balls(&self, bindings: &Bindings) -> Result<Vec<Ball>> {
        Ok(vec![enclose(&self.polynomial.subs_all(bindings)?)?])
    }

    fn exact(&self) -> Result<Vec<Expr>> {
        let along = |(values, nodes): (&Vec<Expr>, &Nodes)| Expr::dot(&nodes.cardinal_values(&self.point[1])?, values);
        let rows = self.grid.samples()?.iter().zip(&self.grid.t_nodes).map(along).collect::<Result<Vec<_>>>()?;
        Ok(vec![Expr::dot(&self.grid.x_nodes.cardinal_values(&self.point[0])?, &rows)?])
    }

    fn lost_bits(&self) -> u32 {
        0
    }
}
