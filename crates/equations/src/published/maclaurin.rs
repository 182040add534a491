//! The barycentric Maclaurin method for Volterra equations of the second kind (Shoukralla, Elgohary and Magdy).
//!
//! The data and the kernel are interpolated on the equispaced grid, and the polynomial `u_n` satisfies
//! `int_0^x s^i (u_n(s) - int_0^s k_n(s,t) u_n(t) dt - f_n(s)) ds = 0` for `i = 0..n`, the paper's (17).
//! That is a Galerkin method on [0, x], so it is solved afresh for each `x`.

use std::sync::Arc;

use barycas_algebra::numeric::{enclose, enclose_all};
use barycas_algebra::{Expr, Holds, Opaque, Source, Symbol, linear};
use barycas_approx::{Entries, LazyTable, Maclaurin, Monomials, NodeKind, Nodes, check_degree};
use barycas_function::{BallMemo, Bindings, Memo, Part, Range, bind, describe, sample};
use barycas_number::{Ball, Result, Scalar, control, error, fail, precision};

use super::galerkin::Interpolated;
use super::screen::RoughValues;
use crate::formula::Solution;
use crate::model::Problem;

pub(super) const EXPECTED: &str =
    "one linear Volterra equation of the second kind with a smooth kernel, u(x) = f(x) + int(k(x,t) u(t), t = a..x)";
const MOST_DEGREE: usize = 80;
/// Up to this degree the intermediate matrices and a fixed polynomial are written out.
const SHORT_DEGREE: usize = 8;

/// `f` and `k` of `u = f + int k u`.
pub(super) fn standard_form(problem: &Problem) -> Option<(Expr, Expr)> {
    let linear = problem.linear_equation().ok()??;
    let ([coefficient], term) = (linear.coefficients.as_slice(), linear.lone_integral()?) else { return None };
    let fits = problem.is_volterra(term) && problem.is_smooth_on_diagonal(&term.kernel);
    fits.then_some((linear.data.over(coefficient).ok()?, (-&term.kernel).over(coefficient).ok()?))
}

struct Method {
    /// From zero, the left end.
    nodes: Nodes,
    data: Vec<Expr>,
    kernel: Vec<Vec<Expr>>,
    parameters: Vec<Symbol>,
    name: String,
    exact: Memo<(), Interpolated<Expr>>,
    balls: BallMemo<Interpolated<Ball>>,
}

impl Method {
    fn lost_bits(&self) -> u32 {
        // The last part is what the elimination adds.
        let n = self.nodes.degree();
        32 + Monomials::lost_bits(n) + (n * n / 60) as u32
    }

    fn exact(&self) -> Result<Arc<Interpolated<Expr>>> {
        self.exact.get(|| {
            let matrix = Maclaurin::new(self.nodes.clone())?;
            let along = |rows: &[Vec<Expr>]| rows.iter().map(|row| matrix.combine(row)).collect::<Result<Vec<_>>>();
            Interpolated::new(matrix.combine(&self.data)?, &along(&linear::transpose(&along(&self.kernel)?))?)
        })
    }

    fn balls(&self, bindings: &Bindings) -> Result<Arc<Interpolated<Ball>>> {
        let compute = || {
            let monomials = Monomials::new(&self.nodes, bindings)?;
            let coefficients = |values: &[Expr]| {
                let values = enclose_all(values, bindings)?;
                monomials.coefficients(&values.iter().collect::<Vec<_>>())
            };
            let size = self.kernel.len();
            let rows = control::map(size, 2.0 * Monomials::cost(size), |i| coefficients(&self.kernel[i]))?;
            Interpolated::new(coefficients(&self.data)?, &monomials.of_columns(&rows)?)
        };
        self.balls.serving(bindings, precision::bits(), compute)
    }

    /// The coefficients in `z` of the solution on [0, x].
    fn solve_exactly(&self, x: &Expr) -> Result<Vec<Expr>> {
        self.exact()?.galerkin(x, |mut rows| {
            let right: Vec<Vec<Expr>> = rows.iter_mut().map(|row| row.split_off(row.len() - 1)).collect();
            if right.iter().flatten().all(|entry| entry.as_rational().is_some()) {
                return Ok(linear::solve(&rows, &right)?.concat());
            }
            // The right side's constants stay out of the elimination, where each would be one more variable.
            Ok(linear::product(&linear::solve(&rows, &linear::identity(rows.len()))?, &right)?.concat())
        })
    }

    fn solve_in_balls(&self, x: &Expr, bindings: &Bindings) -> Result<Vec<Ball>> {
        self.balls(bindings)?.galerkin(&enclose(x)?, Ball::solve)
    }

    /// The coefficients of a polynomial that satisfies the interpolated equation identically, if there is one.
    fn identical_solution(&self) -> Result<Option<Vec<Expr>>> {
        let size = self.data.len();
        let generic: Vec<_> =
            self.parameters.iter().cloned().zip((0..).map(|k| Expr::ratio(53 + 11 * k, 71))).collect();
        let beyond = barycas_number::Error::tolerate(precision::with_bits(128 + self.lost_bits(), || {
            self.balls(&generic)?.series()
        }))?;
        if beyond.is_some_and(|rest| rest[size..].iter().any(|ball| !ball.least().is_zero())) {
            return Ok(None);
        }
        let mut rest = self.exact()?.series()?;
        Ok(rest
            .split_off(size)
            .iter()
            .map(Expr::vanishes)
            .collect::<Result<Vec<_>>>()?
            .iter()
            .all(|zero| *zero)
            .then_some(rest))
    }
}

/// The value at a point, from the system solved for that point.
struct PerPoint {
    method: Arc<Method>,
    origin: Expr,
}

impl Opaque for PerPoint {
    fn name(&self) -> String {
        self.method.name.clone()
    }

    fn is_exact(&self) -> bool {
        !self.method.data.iter().chain(self.method.kernel.iter().flatten()).any(|value| value.holds(Holds::Inexact))
    }

    fn is_function(&self) -> bool {
        true
    }

    fn enclose(&self, order: usize, arguments: &[Expr]) -> Result<Ball> {
        let bindings = bind(&self.method.parameters, &arguments[1..]);
        let x = &arguments[0] - self.origin.subs_all(&bindings)?;
        if order > 0 || x.is_literal_zero() {
            return self.closed_form(order, arguments)?.map_or(Ok(Ball::unknown()), |form| enclose(&form));
        }
        let coefficients = precision::with_bits(precision::bits() + self.method.lost_bits(), || {
            Ok::<_, barycas_number::Error>(
                self.method.solve_in_balls(&x, &bindings)?.into_iter().fold(Ball::zero(), |sum, c| sum + c),
            )
        })?;
        Ok(Ball::from_ball(&coefficients))
    }

    fn closed_form(&self, order: usize, arguments: &[Expr]) -> Result<Option<Expr>> {
        let (x, bindings) = (Symbol::internal("x"), bind(&self.method.parameters, &arguments[1..]));
        let distance = &arguments[0] - self.origin.subs_all(&bindings)?;
        let form = match order {
            0 if distance.is_literal_zero() => self.method.data[0].clone(),
            0 if distance.is_constant() => Expr::sum(self.method.solve_exactly(&distance)?),
            _ => Expr::sum(self.method.solve_exactly(&Expr::from(&x))?).cancel()?.diff_n(&x, order)?,
        };
        form.subs_all(&[bindings, vec![(x, distance)]].concat()).map(Some)
    }
}

/// The coefficients in `z` of the solution on [0, fix].
struct Fixed(Arc<Method>, Expr);

impl Entries for Fixed {
    fn balls(&self, bindings: &Bindings) -> Result<Vec<Ball>> {
        self.0.solve_in_balls(&self.1.subs_all(bindings)?, bindings)
    }

    fn exact(&self) -> Result<Vec<Expr>> {
        self.0.solve_exactly(&self.1)
    }

    fn lost_bits(&self) -> u32 {
        self.0.lost_bits()
    }
}

pub(super) fn solve(problem: &Problem, (data, kernel): (Expr, Expr), n: usize, fix: Option<&Expr>) -> Result<Solution> {
    check_degree(n, MOST_DEGREE)?;
    if n == 0 {
        fail!(BadArgument, "the method needs n of at least 1"; "the paper uses n = 1 to 7");
    }
    let (range, x) = (&problem.range, problem.x());
    let points = NodeKind::Equispaced.points(range, n)?;
    let on_grid = |function: &Expr, variable: &Symbol| {
        let singular = |point| error!(SingularNode, "the equation has no value at the node {variable} = {}", describe(point); "use `method = numeric`");
        points
            .iter()
            .map(|point| sample(function, variable, point, &range.sides_of(point))?.ok_or_else(|| singular(point)))
            .collect::<Result<Vec<_>>>()
    };
    let (data, rows) = (on_grid(&data, x)?, on_grid(&kernel, x)?);
    let method = Arc::new(Method {
        nodes: Nodes::new(
            NodeKind::Equispaced.points(&Range { lower: Expr::zero(), upper: range.length(), ..range.clone() }, n)?,
        )?,
        data,
        kernel: control::map(n + 1, 2_000.0 * n as f64, |i| on_grid(&rows[i], &problem.t))?,
        parameters: problem.parameters().into_iter().collect(),
        name: problem.unknowns[0].name().into(),
        exact: Memo::default(),
        balls: Memo::default(),
    });
    let (distance, title) = (Expr::from(x) - &range.lower, format!("Barycentric Maclaurin method with n = {n}"));
    let parameters = || method.parameters.iter().map(Expr::from);
    if let Some(fix) = fix.filter(|fix| range.check_contains(fix).is_err() || **fix == range.lower) {
        fail!(BadArgument, "fix = {} must lie in the interval, right of its left end", describe(fix); "try fix = {}", describe(&range.upper));
    }
    let mut solution = match (method.identical_solution()?, fix) {
        (Some(coefficients), _) => {
            let formula = Expr::polynomial(&coefficients, &distance)?;
            let is_true =
                barycas_number::Error::tolerate(crate::verify::prove(problem, std::slice::from_ref(&formula)))?
                    .flatten()
                    .is_some();
            Solution::new(problem, formula, format!("{title}, the same polynomial for every {x}"), is_true)
        }
        (None, Some(fix)) => {
            let entries = Fixed(method.clone(), fix - &range.lower);
            let is_short =
                n <= SHORT_DEGREE && method.kernel.iter().flatten().all(|entry| entry.as_rational().is_some());
            let ingredients: Vec<Expr> = parameters()
                .chain(method.data.iter().chain(method.kernel.iter().flatten()).chain([fix]).cloned())
                .collect();
            let coefficients =
                if is_short { entries.exact()? } else { LazyTable::atoms(entries, n + 1, &ingredients, &[]) };
            let formula = Expr::polynomial(&coefficients, &distance.over(fix - &range.lower)?)?;
            Solution::new(problem, formula, format!("{title}, solved at {x} = {}", describe(fix)), false)
        }
        (None, None) => {
            let source = Source::new(Arc::new(PerPoint { method: method.clone(), origin: range.lower.clone() }));
            Solution::new(
                problem,
                source.at(0, std::iter::once(x.into()).chain(parameters()).collect()),
                format!("{title}, solved afresh at each {x}"),
                false,
            )
        }
    };
    solution.steps =
        vec![vec![Part::List("nodes".into(), points.clone())], vec![Part::List("F".into(), method.data.clone())]];
    if n <= SHORT_DEGREE {
        solution.steps.push(vec![Part::Matrix("K".into(), method.kernel.clone())]);
        solution.steps.push(vec!["The paper's C^T W, the transposed Maclaurin matrix:".into()]);
        solution.steps.push(vec![Part::Matrix(
            "M".into(),
            linear::transpose(&Maclaurin::new(Nodes::new(points.clone())?)?.rows()?),
        )]);
    }
    solution.steps.push(vec![format!("The residual is made orthogonal to the polynomials of degree {n} between the left end and {x}; values(...) gives U.").into()]);
    if fix.is_none() && solution.formula.holds(Holds::Opaque) {
        let (lower, length) = (range.lower.clone(), range.length());
        solution.screen = Some(Arc::new(move |points: &[Expr]| {
            let points: Vec<Expr> = points.iter().map(|point| point - &lower).collect();
            let rough = RoughValues { length: &length, data: &method.data, kernel: &method.kernel, points: &points };
            precision::dispatch(2 * n as u32, rough)
        }));
    }
    solution.nodes = Some(points);
    Ok(solution)
}
