//! The double interpolant `k_nn(x,t) = w(t) sum_i L_i(x) sum_j k(x_i, t_ij) M_ij(t)`, where the `L_i` are
//! cardinal on the x nodes and the `M_ij` on row i's own t nodes (Shoukralla, J. Math. Comput. Sci. 11, 2021).
//!
//! It is kept as its nodes and kernel. Coefficients are written out at once for a low degree; for a
//! high one they are enclosed in balls when decimals are wanted.

use std::sync::Arc;

use barycas_algebra::numeric::{accurate, accurate_or_below, enclose};
use barycas_algebra::{Expr, Holds, linear};
use barycas_function::{Accuracy, Bindings, Function, Line, Memo, Part, Range, Warning, estimate, sample};
use barycas_number::{Ball, Code, Error, Mag, Result, Scalar, fail, limits, precision};

use crate::grid::{Coefficients, Grid, PointValue};
use crate::{
    Barycentric, Entries, LazyTable, Maclaurin, NodeChoice, Nodes, Rule, check_degree, floater_hormann_weights,
};

/// Up to this degree the coefficients are written out at once.
const SHORT_DEGREE: usize = 7;
/// The error is measured at the ends of this many equal parts of the x interval.
const PROBE_PARTS: u64 = 20;

#[derive(Clone, Debug)]
pub struct DoubleRequest {
    pub kernel: Expr,
    /// Multiplies the interpolant of the kernel.
    pub weight: Expr,
    pub ranges: [Range; 2],
    pub n: usize,
    pub rule: Rule,
    pub lambda: Option<Expr>,
    pub delta: Option<Expr>,
    pub x_nodes: Option<NodeChoice>,
    pub t_nodes: Option<NodeChoice>,
}

pub struct DoubleInterpolant {
    grid: Arc<Grid>,
    coefficients: Memo<(), Vec<Expr>>,
    accuracy: Memo<(), Accuracy>,
}

impl DoubleInterpolant {
    pub fn new(request: DoubleRequest) -> Result<DoubleInterpolant> {
        check_degree(request.n, limits::DOUBLE_DEGREE)?;
        request.ranges.iter().try_for_each(Range::check)?;
        if request.n == 0 {
            fail!(BadArgument, "the rules need n of at least 1"; "the kernel paper uses n = 2");
        }
        let grid = Grid::new(request.clone()).map_err(|error| match error.code {
            Code::SingularNode | Code::DuplicateNodes => error.with_help(advice(&request)),
            _ => error,
        })?;
        Ok(DoubleInterpolant { grid: Arc::new(grid), coefficients: Memo::default(), accuracy: Memo::default() })
    }

    fn is_short(&self) -> bool {
        self.grid.request.n <= SHORT_DEGREE
            && self.grid.t_nodes.iter().chain([&self.grid.x_nodes]).all(Nodes::is_simple)
    }

    fn coefficients(&self) -> Result<Arc<Vec<Expr>>> {
        let (entries, count) = (Coefficients(self.grid.clone()), (self.grid.request.n + 1).pow(2));
        self.coefficients.get(|| match self.is_short() {
            true => entries.exact(),
            false => Ok(LazyTable::atoms(entries, count, self.grid.ingredients(), &self.grid.variables())),
        })
    }

    fn polynomial_at(&self, x: &Expr, t: &Expr) -> Result<Expr> {
        Expr::polynomial_in_two(&self.coefficients()?.chunks(self.grid.request.n + 1).collect::<Vec<_>>(), x, t)
    }

    /// Compares the integral over t with `truth`, given the weight's moments, and says how wide its balls were.
    fn compare_integrals(&self, truth: &Expr, moments: &[Expr]) -> Result<(Accuracy, Mag)> {
        let (x, nodes) = (&self.grid.request.ranges[0], self.grid.x_nodes.balls(&[])?);
        let rows = self.grid.enclose_rows(&[])?;
        let integrals = |point: &Expr| {
            // A moment that needs a quadrature would be slow at the full precision.
            let moment = |moment: &Expr| {
                accurate(
                    &moment.subs(&x.variable, point)?,
                    if moment.holds(Holds::Integral) { 80 } else { precision::bits() },
                )
            };
            let moments = moments.iter().map(moment).collect::<Result<Vec<_>>>()?;
            Ok::<_, Error>(rows.iter().map(|row| Ball::dot(row.iter().zip(&moments))).collect())
        };
        let mut along_x =
            Barycentric { weights: floater_hormann_weights(&nodes, nodes.len() - 1)?, nodes, values: Vec::new() };
        let (mut accuracy, mut doubt) = (Accuracy::PERFECT, Mag::ZERO);
        for k in 0..=PROBE_PARTS {
            let point = x.point(&Expr::ratio(k as i64, PROBE_PARTS))?;
            let Some(truth) = sample(truth, &x.variable, &point, &[if k == 0 { 1 } else { -1 }])? else {
                return Ok((accuracy.including(Mag::INFINITY, Mag::ZERO), doubt));
            };
            if k == 0 || moments[0].depends_on(&x.variable) {
                along_x.values = integrals(&point)?;
            }
            let value = along_x.derivative(&enclose(&point)?, 0);
            let mut true_value = accurate_or_below(&truth, 20, accuracy.size * 1e-6)?;
            if (value.clone() - &true_value).accurate_bits() < 12.0 {
                true_value = accurate_or_below(&truth, 70, accuracy.size * 1e-21)?;
            }
            doubt = doubt.max(value.radius());
            accuracy = accuracy.including((value - &true_value).mag(), true_value.mag());
        }
        Ok((accuracy, doubt))
    }

    /// Compares the integrals over t; `None` while a symbol has no value.
    fn accuracy(&self) -> Result<Option<Accuracy>> {
        let DoubleRequest { kernel, weight, ranges: [x, t], n, .. } = &self.grid.request;
        let is_bound = |part: &Expr| part.symbols().iter().all(|symbol| self.grid.variables().contains(&symbol));
        if !(self.grid.ingredients().chain([weight]).all(is_bound) && x.is_constant() && t.is_constant()) {
            return Ok(None);
        }
        let measure = || {
            let domain = x.domain();
            let over_t = |body: Expr| domain.integrate(&body, &t.variable, &t.lower, &t.upper);
            let truth = over_t(kernel * weight)?;
            let moments =
                (0..=*n).map(|j| over_t(weight * Expr::from(&t.variable).pow(j)?)).collect::<Result<Vec<_>>>()?;
            let mut bits = self.grid.first_bits();
            loop {
                let (accuracy, doubt) = precision::with_bits(bits, || self.compare_integrals(&truth, &moments))?;
                if doubt <= accuracy.error * 1e-3 || doubt <= accuracy.size * 1e-20 || bits > 20_000 {
                    return Ok(accuracy);
                }
                bits *= 2;
            }
        };
        Ok(Some(*self.accuracy.get(measure)?))
    }
}

/// Names a setting that works, by trying those nearby.
fn advice(request: &DoubleRequest) -> String {
    let works = |changed: DoubleRequest| (1..=limits::DOUBLE_DEGREE).contains(&changed.n) && Grid::new(changed).is_ok();
    let mut degrees = [1, -1, 2, -2].into_iter().map(|step| request.n.saturating_add_signed(step));
    if let Some(n) = degrees.find(|n| works(DoubleRequest { n: *n, ..request.clone() })) {
        return format!("n = {n} works");
    }
    match Rule::ALL.iter().find(|(_, rule)| works(DoubleRequest { rule: *rule, ..request.clone() })) {
        Some((name, _)) => format!("rule = {name} works"),
        None => "move the nodes with `delta`, `xnodes` or `tnodes`".into(),
    }
}

impl Function for DoubleInterpolant {
    fn ranges(&self) -> &[Range] {
        &self.grid.request.ranges
    }

    fn at(&self, arguments: &[Expr]) -> Result<Expr> {
        let (grid, x, t) = (&self.grid, &arguments[0], &arguments[1]);
        let node = grid.x_nodes.position(x).and_then(|i| Some((i, grid.t_nodes[i].position(t)?)));
        let value = match node {
            Some((i, j)) => grid.sample(i, j)?,
            None if self.is_short() || !(x.is_constant() && t.is_constant()) => self.polynomial_at(x, t)?,
            None => {
                let entry = PointValue {
                    grid: grid.clone(),
                    point: [x.clone(), t.clone()],
                    polynomial: self.polynomial_at(x, t)?,
                };
                LazyTable::atoms(entry, 1, grid.ingredients().chain(arguments), &grid.variables()).swap_remove(0)
            }
        };
        let weight = grid
            .request
            .weight
            .subs_all(&[(grid.variables()[0].clone(), x.clone()), (grid.variables()[1].clone(), t.clone())])?;
        if weight.terms().len() == 1 { value.times(&weight) } else { Ok(value * weight) }
    }

    fn summary(&self) -> Result<Vec<Line>> {
        let request = &self.grid.request;
        let nodes =
            if request.t_nodes.is_some() { "the given nodes".into() } else { format!("rule {}", request.rule.name()) };
        let mut line = vec![
            format!("Double interpolant of degree {}, on {nodes}, of", request.n).into(),
            Part::Formula(request.kernel.clone()),
        ];
        if !request.weight.is_one() {
            line.extend(["times the weight".into(), Part::Formula(request.weight.clone())]);
        }
        let error = Error::tolerate(self.accuracy())?.flatten().map(|accuracy| accuracy.error);
        let verdict = error.map(|error| {
            vec![format!("Its integral over {} has estimated error {error}.", request.ranges[1].variable).into()]
        });
        Ok([line].into_iter().chain(verdict).collect())
    }

    fn error(&self) -> Result<Expr> {
        match self.accuracy()? {
            Some(accuracy) => estimate(accuracy.error),
            None => {
                fail!(BadArgument, "the error needs values for all symbols"; "substitute first, as in error(subs(p, a = 1/2))")
            }
        }
    }

    fn steps(&self) -> Result<Vec<Line>> {
        let grid = &self.grid;
        let weights = grid.x_nodes.weights(grid.request.n)?;
        let unweighted =
            |(row, weight): (Vec<Expr>, &Expr)| row.iter().map(|entry| entry.over(weight)).collect::<Result<Vec<_>>>();
        let a = Maclaurin::new(grid.x_nodes.clone())?
            .rows()?
            .into_iter()
            .zip(&weights)
            .map(unweighted)
            .collect::<Result<Vec<_>>>()?;
        let w = linear::identity(weights.len())
            .iter()
            .zip(&weights)
            .map(|(row, weight)| row.iter().map(|one| one * weight).collect())
            .collect();
        let [x, t] = grid.variables();
        Ok(vec![
            vec![format!("The interpolant is X({x}) A W Omega X({t})^T, where X is the row of rising powers.").into()],
            vec![Part::List(format!("{x}_i"), grid.x_nodes.points().to_vec())],
            vec![Part::Matrix(format!("{t}_ij"), self.nodes(1)?)],
            vec![Part::Matrix("A".into(), linear::transpose(&a))],
            vec![Part::Matrix("W".into(), w)],
            vec![Part::Matrix("Omega".into(), grid.row_coefficients()?)],
        ])
    }

    fn has_formula(&self) -> bool {
        self.grid.request.n <= 3 && self.is_short()
    }

    fn is_exact(&self) -> bool {
        !self.grid.ingredients().any(|part| part.holds(Holds::Inexact))
    }

    fn warnings(&self) -> Result<Vec<Warning>> {
        let advice = "these rules need not converge as n grows, so use approximate(...) for a closed form that does";
        let subject = format!("the interpolant's integral over {}", self.grid.variables()[1]);
        Ok(match self.accuracy() {
            Ok(Some(accuracy)) => accuracy.warning(&subject, advice).into_iter().collect(),
            Ok(None) if self.grid.request.rule == Rule::Grid => Vec::new(),
            Ok(None) => vec![Warning {
                code: "unchecked",
                message: format!("the error is unknown while a symbol has no value; {advice}"),
            }],
            Err(error) if error.code == Code::Interrupted => return Err(error),
            Err(error) => vec![Warning {
                code: "inaccurate",
                message: format!("the kernel's true integral was not found: {error}"),
            }],
        })
    }

    fn paper_name(&self, original: Option<&str>) -> Option<String> {
        Some(format!("{0}_{1}_{1}", original.unwrap_or("k"), self.grid.request.n))
    }

    fn nodes(&self, variable: usize) -> Result<Vec<Vec<Expr>>> {
        let sets = if variable == 0 { std::slice::from_ref(&self.grid.x_nodes) } else { &self.grid.t_nodes };
        Ok(sets.iter().map(|nodes| nodes.points().to_vec()).collect())
    }

    fn values(&self) -> Result<Vec<Vec<Expr>>> {
        let row =
            |(x, nodes): (&Expr, &Nodes)| nodes.points().iter().map(|t| self.at(&[x.clone(), t.clone()])).collect();
        self.grid.x_nodes.points().iter().zip(&self.grid.t_nodes).map(row).collect()
    }

    fn rebuilt(&self, bindings: &Bindings) -> Result<Option<Arc<dyn Function>>> {
        let old = &self.grid.request;
        let value = |value: &Option<Expr>| value.as_ref().map(|value| value.subs_all(bindings)).transpose();
        let choice = |choice: &Option<NodeChoice>| choice.as_ref().map(|choice| choice.subs_all(bindings)).transpose();
        Ok(Some(Arc::new(DoubleInterpolant::new(DoubleRequest {
            kernel: old.kernel.subs_all(bindings)?,
            weight: old.weight.subs_all(bindings)?,
            ranges: [old.ranges[0].subs_all(bindings)?, old.ranges[1].subs_all(bindings)?],
            lambda: value(&old.lambda)?,
            delta: value(&old.delta)?,
            x_nodes: choice(&old.x_nodes)?,
            t_nodes: choice(&old.t_nodes)?,
            ..old.clone()
        })?)))
    }
}
