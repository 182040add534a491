//! Linear barycentric rational collocation for integro-differential equations (Li and Cheng, 2020).
//!
//! The nodal values solve `(sum_k a_k D^(k) + K) u = f`, the paper's (11), where the differentiation matrices
//! of the Floater-Hormann interpolant are `D^(k)_ij = k (w_j/w_i D^(k-1)_ii - D^(k-1)_ij) / (x_i - x_j)` with zero
//! row sums, and `K_ij = int K(x_i, t) L_j(t) dt` is summed from a Gauss rule between each two nodes.
//! The conditions replace some rows.
//!
//! To avoid a cost of `n^3`, a kernel is written as a short sum of products: exactly if it is separable, and
//! otherwise by Chebyshev interpolation in `x`.

use std::sync::Arc;

use barycas_algebra::numeric::{compile, enclose, sampler, scalar};
use barycas_algebra::{Expr, Opaque, Source};
use barycas_approx::{Barycentric, NodeKind, check_degree, floater_hormann_weights};
use barycas_function::{Part, describe};
use barycas_number::gauss::Rule;
use barycas_number::precision::{self, Generic};
use barycas_number::program::Registers;
use barycas_number::{Ball, Elementary, Mag, Matrix, Real, Result, Scalar, Solver, control, fail, max_abs};

use crate::exact::separate;
use crate::formula::Solution;
use crate::model::{IntegralTerm, Linear, Problem};

pub(super) const EXPECTED: &str = "one linear equation of the second kind, with smooth kernels integrated from the left end, and conditions at points";
const MOST_DEGREE: usize = 4_000;

/// The rows that the conditions replace.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ReplacedRows {
    /// As many at the start as at the end, or one more.
    Ends,
    First,
}

impl ReplacedRows {
    pub const ALL: [(&str, ReplacedRows); 2] = [("ends", ReplacedRows::Ends), ("first", ReplacedRows::First)];
}

/// The equation and the conditions.
pub(super) fn standard_form(problem: &Problem) -> Option<(Linear, Vec<Linear>)> {
    let equation = problem.linear_equation().ok()??;
    let conditions =
        problem.conditions.iter().map(|condition| problem.linear(condition).ok()?).collect::<Option<Vec<_>>>()?;
    let is_plain = |term: &IntegralTerm| {
        (problem.is_volterra(term) || problem.spans_interval(term)) && problem.is_smooth_on_diagonal(&term.kernel)
    };
    let fits = equation.coefficients.len() > problem.orders()[0]
        && equation.points.is_empty()
        && equation.integrals.iter().all(is_plain);
    (fits && conditions.iter().all(|condition| condition.integrals.is_empty())).then_some((equation, conditions))
}

struct Collocation<'a> {
    problem: &'a Problem,
    equation: &'a Linear,
    conditions: &'a [Linear],
    points: &'a [Expr],
    d: usize,
    rows: ReplacedRows,
    digits: f64,
}

/// Nodes and weights in one scalar.
struct Grid<S> {
    nodes: Vec<S>,
    weights: Vec<S>,
}

impl<S: Real> Grid<S> {
    /// Fills `values` with `w_j / (t - x_j)`, off the nodes, and returns the factor that makes them `L_j(t)`.
    fn cardinals(&self, t: &S, values: &mut [S]) -> S {
        let mut gap = S::zero();
        for ((value, node), weight) in values.iter_mut().zip(&self.nodes).zip(&self.weights) {
            gap.set(t);
            gap -= node;
            value.set(weight);
            *value /= &gap;
        }
        S::one() / S::sum(values)
    }

    /// Row `i` of the differentiation matrices of orders 0 to `order`.
    fn derivatives(&self, i: usize, order: usize) -> Vec<Vec<S>> {
        let mut rows = vec![(0..self.nodes.len()).map(|j| S::int(usize::from(i == j))).collect::<Vec<S>>()];
        for k in 1..=order {
            let (lower, scale) = (&rows[k - 1], rows[k - 1][i].clone() / &self.weights[i]);
            let entry = |j: usize| {
                (scale.clone() * &self.weights[j] - &lower[j]) * S::int(k) / (self.nodes[i].clone() - &self.nodes[j])
            };
            let mut row: Vec<S> = (0..lower.len()).map(|j| if j == i { S::zero() } else { entry(j) }).collect();
            row[i] = -S::sum(&row);
            rows.push(row);
        }
        rows
    }
}

/// A kernel as `sum_r mixing[i][r] b_r(t)` at each node `x_i`.
struct Factors<S> {
    mixing: Matrix<S>,
    /// The `b_r` of a separable kernel, or else the kernel with the values of `x` that give them.
    program: barycas_number::program::Evaluator<S>,
    sections: Option<Vec<S>>,
}

impl<S: Real> Factors<S> {
    fn at(&self, t: &S, registers: &mut Registers<S>) -> Result<Vec<S>> {
        match &self.sections {
            Some(sections) => self
                .program
                .run(registers, sections.len(), &[std::slice::from_ref(t), sections])
                .map(|()| registers.output(0).to_vec()),
            None => self.program.at(std::slice::from_ref(t)),
        }
    }
}

impl Collocation<'_> {
    fn on_nodes<S: Real>(&self, functions: &[Expr]) -> Result<Matrix<S>> {
        let sampler = sampler(functions, std::slice::from_ref(self.problem.x()), S::bits() + 10)?;
        let rows = control::map(self.points.len(), 100.0 * sampler.cost(), |i| {
            let point = precision::with_bits(2 * S::bits() + 60, || enclose(&self.points[i]))?;
            let balls = sampler.at(&[point], f64::from(S::bits()), S::epsilon().powf(1.5))?;
            let exactly = |(ball, function): (&Ball, &Expr)| {
                let sides = self.problem.range.sides_of(&self.points[i]);
                match if ball.is_finite() {
                    return Ok(S::from_ball(ball));
                } else {
                    barycas_function::sample(function, self.problem.x(), &self.points[i], &sides)?
                } {
                    Some(value) => scalar(&value),
                    None => {
                        fail!(SingularNode, "the equation has no value at the node {}", describe(&self.points[i]); "use `method = numeric`")
                    }
                }
            };
            balls.iter().zip(functions).map(exactly).collect()
        })?;
        Ok(Matrix::from_rows(rows))
    }

    fn factors<S: Real>(&self, kernel: &Expr, grid: &Grid<S>) -> Result<Factors<S>> {
        let (x, t) = (self.problem.x(), &self.problem.t);
        if let Some(products) = separate(kernel, x, t)?.filter(|products| products.len() <= 12) {
            let (in_x, in_t): (Vec<Expr>, Vec<Expr>) = products.into_iter().unzip();
            return Ok(Factors {
                mixing: self.on_nodes(&in_x)?,
                program: compile(&in_t, std::slice::from_ref(t))?.bind()?,
                sections: None,
            });
        }
        let (size, ends) = (grid.nodes.len(), [&grid.nodes[0], &grid.nodes[grid.nodes.len() - 1]]);
        let program = compile(std::slice::from_ref(kernel), &[t.clone(), x.clone()])?.bind::<S>()?;
        let mut factors = Factors { mixing: Matrix::zeros(0, 0), program, sections: None };
        let (mut rank, mut registers) = (12, Registers::default());
        while 2 * rank < size {
            let place = |r: usize| {
                (S::one() - (S::pi() * S::of(r as f64 + 0.5) / S::int(rank)).apply(Elementary::Cos))
                    * S::of(0.5)
                    * (ends[1].clone() - ends[0])
                    + ends[0]
            };
            let sections: Vec<S> = (0..rank).map(place).collect();
            let own = Grid { weights: floater_hormann_weights(&sections, rank - 1)?, nodes: sections.clone() };
            let row = |node: &S| {
                let mut values = vec![S::zero(); rank];
                let scale = own.cardinals(node, &mut values);
                values.into_iter().map(|value| value * &scale).collect()
            };
            let mixing = Matrix::from_rows(grid.nodes.iter().map(row).collect());
            let mut is_resolved = true;
            for t in grid.nodes.iter().step_by(size / 9) {
                factors.sections = Some(sections.clone());
                let mixed = mixing.apply(&factors.at(t, &mut registers)?);
                factors.sections = Some(grid.nodes.clone());
                let direct = factors.at(t, &mut registers)?;
                let error = max_abs(&mixed.into_iter().zip(&direct).map(|(a, b)| a - b).collect::<Vec<S>>());
                is_resolved &=
                    error.is_finite() && error <= max_abs(&direct) * Mag::exp10(-self.digits).max(S::epsilon() * 30.0);
            }
            if is_resolved {
                return Ok(Factors { mixing, sections: Some(sections), ..factors });
            }
            rank += (rank / 3).next_multiple_of(2);
        }
        Ok(Factors {
            mixing: Matrix::from_fn(size, size, |i, r| S::int(usize::from(i == r))),
            sections: Some(grid.nodes.clone()),
            ..factors
        })
    }

    /// The matrix of one integral term, with `count` Gauss nodes between each two nodes.
    fn integral<S: Real>(&self, term: &IntegralTerm, grid: &Grid<S>, count: usize) -> Result<Matrix<S>> {
        let (size, rule, factors) = (grid.nodes.len(), Rule::<S>::legendre(count)?, self.factors(&term.kernel, grid)?);
        let (rank, is_volterra) = (factors.mixing.columns(), self.problem.is_volterra(term));
        let moments = |gap: usize| {
            let half = (grid.nodes[gap + 1].clone() - &grid.nodes[gap]) * S::of(0.5);
            let (mut moments, mut cardinals, mut registers) =
                (Matrix::zeros(rank, size), vec![S::zero(); size], Registers::default());
            for (offset, weight) in rule.offsets.iter().zip(&rule.weights) {
                let t = half.clone() * offset + &grid.nodes[gap];
                let scale = grid.cardinals(&t, &mut cardinals) * weight * &half;
                // A Volterra kernel need not be defined where the integral does not reach.
                let unreached = if is_volterra && rank == size && factors.sections.is_some() { gap + 1 } else { 0 };
                for (r, value) in factors.at(&t, &mut registers)?.into_iter().enumerate().skip(unreached) {
                    S::add_scaled(moments.row_mut(r), &(value * &scale), &cardinals);
                }
            }
            Ok(moments)
        };
        let (mut total, mut rows) = (Matrix::<S>::zeros(rank, size), vec![vec![S::zero(); size]]);
        for start in (0..size - 1).step_by(16) {
            control::report(|| format!("integrating between nodes {start} and {size}"));
            for part in
                control::map(16.min(size - 1 - start), (count * size * (rank + 3)) as f64 * S::nanoseconds(), |k| {
                    moments(start + k)
                })?
            {
                (0..rank)
                    .for_each(|r| total.row_mut(r).iter_mut().zip(part.row(r)).for_each(|(sum, value)| *sum += value));
                rows.extend(is_volterra.then(|| total.apply_left(factors.mixing.row(rows.len()))));
            }
        }
        let matrix = if is_volterra { Matrix::from_rows(rows) } else { factors.mixing.times(&total)? };
        if term.order == 0 {
            Ok(matrix)
        } else {
            matrix.times(&Matrix::from_rows(
                (0..size).map(|i| grid.derivatives(i, term.order).swap_remove(term.order)).collect(),
            ))
        }
    }

    fn condition<S: Real>(&self, condition: &Linear, grid: &Grid<S>) -> Result<Vec<S>> {
        let (size, mut row) = (grid.nodes.len(), vec![S::zero(); grid.nodes.len()]);
        for term in &condition.points {
            let weights = match self.points.iter().position(|point| *point == term.at) {
                Some(i) => grid.derivatives(i, term.order).swap_remove(term.order),
                None => {
                    let mut cardinal =
                        Barycentric { nodes: grid.nodes.clone(), weights: grid.weights.clone(), values: Vec::new() };
                    let at: S = scalar(&term.at)?;
                    let of_cardinal = |j: usize| {
                        cardinal.values = (0..size).map(|k| S::int(usize::from(k == j))).collect();
                        cardinal.derivative(&at, term.order)
                    };
                    (0..size).map(of_cardinal).collect()
                }
            };
            S::add_scaled(&mut row, &scalar(&term.coefficient)?, &weights);
        }
        Ok(row)
    }

    /// The nodal values, and the effect of rounding on them.
    fn solve<S: Real>(&self, grid: &Grid<S>, count: usize) -> Result<(Vec<S>, Mag)> {
        let (size, order) = (grid.nodes.len(), self.equation.coefficients.len() - 1);
        let known: Matrix<S> =
            self.on_nodes(&[&self.equation.coefficients[..], std::slice::from_ref(&self.equation.data)].concat())?;
        let integrals =
            self.equation.integrals.iter().map(|term| self.integral(term, grid, count)).collect::<Result<Vec<_>>>()?;
        let mut rows = control::map(size, (8 * size * order) as f64 * S::nanoseconds(), |i| {
            let mut row = vec![S::zero(); size];
            grid.derivatives(i, order)
                .iter()
                .zip(known.row(i))
                .for_each(|(derivative, coefficient)| S::add_scaled(&mut row, coefficient, derivative));
            integrals
                .iter()
                .for_each(|matrix| row.iter_mut().zip(matrix.row(i)).for_each(|(sum, value)| *sum += value));
            Ok(row)
        })?;
        let mut right: Vec<S> = (0..size).map(|i| known[(i, order + 1)].clone()).collect();
        let leading = if self.rows == ReplacedRows::First { order } else { order.div_ceil(2) };
        for (at, condition) in self.conditions.iter().enumerate() {
            let i = if at < leading { at } else { size - order + at };
            (rows[i], right[i]) = (self.condition(condition, grid)?, scalar(&condition.data)?);
        }
        let solver = Solver::new(Matrix::from_rows(rows))?;
        let values = solver.solve(&right)?;
        let sizes: Vec<S> = (0..size).map(|i| S::abs_dot(solver.matrix().row(i), &values)).collect();
        let alternating: Vec<S> =
            sizes.iter().enumerate().map(|(i, size)| if i % 3 == 1 { -size.clone() } else { size.clone() }).collect();
        let noise = max_abs(&solver.solve_to(&sizes, Mag::new(1e-3))?)
            .max(max_abs(&solver.solve_to(&alternating, Mag::new(1e-3))?));
        Ok((values, noise * S::epsilon() * 2.0))
    }
}

impl Generic for &Collocation<'_> {
    type Output = Result<Barycentric<Ball>>;

    /// Solves with two Gauss rules, whose difference goes into the radii.
    fn run<S: Real>(self) -> Self::Output {
        Matrix::<S>::ensure_room(self.points.len(), 2 + self.equation.integrals.len())?;
        let balls = precision::with_bits(2 * S::bits() + 60, || {
            let nodes = self.points.iter().map(enclose).collect::<Result<Vec<_>>>()?;
            Ok::<_, barycas_number::Error>(Barycentric {
                weights: floater_hormann_weights(&nodes, self.d)?,
                nodes,
                values: Vec::new(),
            })
        })?;
        let grid = Grid {
            nodes: balls.nodes.iter().map(S::from_ball).collect(),
            weights: balls.weights.iter().map(S::from_ball).collect(),
        };
        let count = (0.7 * self.digits) as usize + 3 + self.d / 2;
        let (rough, (values, noise)) = (self.solve(&grid, count)?.0, self.solve(&grid, count + 2 + count / 8)?);
        let change = max_abs(&rough.into_iter().zip(&values).map(|(a, b)| a - b).collect::<Vec<S>>());
        Ok(Barycentric {
            values: values.iter().map(|value| value.to_ball().widened(change * 2.0 + noise)).collect(),
            ..balls
        })
    }
}

struct Interpolant {
    name: String,
    formula: Barycentric<Ball>,
    points: Vec<Expr>,
    bits: u32,
}

impl Opaque for Interpolant {
    fn name(&self) -> String {
        self.name.clone()
    }

    fn is_exact(&self) -> bool {
        false
    }

    fn is_function(&self) -> bool {
        true
    }

    fn enclose(&self, order: usize, arguments: &[Expr]) -> Result<Ball> {
        match self.points.iter().position(|point| order == 0 && *point == arguments[0]) {
            Some(node) => Ok(self.formula.values[node].clone()),
            None => self.enclose_at(order, &precision::with_bits(self.bits, || enclose(&arguments[0]))?),
        }
    }

    /// About each node, the barycentric formula is multiplied through by the distance from that node.
    fn pieces(&self, argument: &Expr) -> Result<Option<Vec<barycas_algebra::Stretch>>> {
        let stored = |balls: &[Ball]| {
            balls.iter().map(|own| Expr::from(own.mid().to_rational().unwrap_or_default())).collect::<Vec<_>>()
        };
        let [nodes, weights, values] =
            [&self.formula.nodes, &self.formula.weights, &self.formula.values].map(|own| stored(own));
        let shares = nodes
            .iter()
            .zip(&weights)
            .map(|(node, weight)| weight.over(argument - node))
            .collect::<Result<Vec<_>>>()?;
        let end = |j: usize| match j {
            0 => self.points[0].clone(),
            _ if j == nodes.len() => self.points[j - 1].clone(),
            _ => (&nodes[j - 1] + &nodes[j]) * Expr::ratio(1, 2),
        };
        let piece = |j: usize| {
            let others = || (0..nodes.len()).filter(|k| *k != j);
            let rise = Expr::sum(others().map(|k| &shares[k] * (&values[k] - &values[j]))) * (argument - &nodes[j]);
            let total = Expr::sum(others().map(|k| shares[k].clone())) * (argument - &nodes[j]) + &weights[j];
            Ok(([end(j), end(j + 1)], rise.over(total)? + &values[j]))
        };
        (0..nodes.len()).map(piece).collect::<Result<_>>().map(Some)
    }

    fn enclose_at(&self, order: usize, point: &Ball) -> Result<Ball> {
        Ok(precision::with_bits(self.bits, || self.formula.derivative(&Ball::from_ball(point), order)))
    }
}

pub(super) fn solve(
    problem: &Problem,
    (equation, conditions): (Linear, Vec<Linear>),
    n: usize,
    d: usize,
    kind: NodeKind,
    rows: ReplacedRows,
    digits: u32,
) -> Result<Solution> {
    check_degree(n, MOST_DEGREE)?;
    if let Some(symbol) = problem.parameters().first() {
        fail!(BadArgument, "`{symbol}` has no value, and `method = rational` needs one"; "give it one first, as in {symbol} = 1/2");
    }
    if d > n || n < conditions.len().max(1) || kind == NodeKind::Legendre {
        fail!(BadArgument, "the method needs d <= n, n of at least {}, and nodes that include the ends", conditions.len().max(1); "try n = 20, d = 3, nodes = chebyshev");
    }
    let points = kind.points(&problem.range, n)?;
    let crowding = if kind == NodeKind::Chebyshev { 1.5 } else { 1.0 };
    let mut lost = (conditions.len() as f64 * crowding * (n as f64).log10() + 0.3 * d as f64 + 1.0).ceil();
    let (mut quadrature_digits, target) = (f64::from(digits) + 1.0, Mag::exp10(-f64::from(digits)) * 0.02);
    let (formula, bits) = loop {
        let bits = precision::bits_for(f64::from(digits) + lost);
        let collocation = Collocation {
            problem,
            equation: &equation,
            conditions: &conditions,
            points: &points,
            d,
            rows,
            digits: quadrature_digits,
        };
        let formula = precision::dispatch(bits, &collocation)?;
        let excess = (formula.values[0].radius() / (max_abs(&formula.values) * target)).log10();
        if excess <= 0.0 && formula.values[0].is_finite() {
            break (formula, 2 * precision::granted(bits) + 60);
        }
        if f64::from(digits) + lost > f64::from(4 * digits + 50) {
            fail!(NoUniqueSolution, "the collocation system is still singular at {} working digits", 4 * digits + 50; "change n or d, or use `method = numeric`");
        }
        let more = if excess < f64::from(digits) { excess + 3.0 } else { f64::from(digits) + lost };
        (lost, quadrature_digits) = (lost + more, quadrature_digits + more);
    };
    let interpolant =
        Arc::new(Interpolant { name: problem.unknowns[0].name().into(), formula, points: points.clone(), bits });
    let formula = Source::new(interpolant.clone()).at(0, vec![problem.x().into()]);
    let mut solution = Solution::new(
        problem,
        formula,
        format!("Floater-Hormann collocation with n = {n}, d = {d}, on {} nodes", kind.name()),
        false,
    );
    let replaced = if rows == ReplacedRows::First { "the first rows" } else { "the first and the last rows" };
    solution.steps = vec![vec![
        format!(
            "The system is (sum of a_k D^(k) + K) u = f, and the conditions replace {replaced}; values(...) gives u."
        )
        .into(),
    ]];
    if n <= 40 {
        solution.steps.push(vec![Part::List("nodes".into(), points.clone())]);
        solution.steps.push(vec![Part::List("w".into(), barycas_approx::Nodes::new(points.clone())?.weights(d)?)]);
    }
    solution.recipe = Some(Arc::new(move || interpolant.formula.recipe()));
    (solution.nodes, solution.is_judged_at_nodes) = (Some(points), true);
    Ok(solution)
}
