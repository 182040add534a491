//! Interpolants of one variable, polynomial and Floater-Hormann, from a function or from data.

use std::sync::{Arc, OnceLock};

use barycas_algebra::numeric::{Breakpoint, breakpoints, enclose, enclose_all, indicators, sort_constants};
use barycas_algebra::{Expr, Holds, Opaque, Source, Symbol};
use barycas_function::{
    Accuracy, BallMemo, Bindings, Function, Line, Memo, Part, Range, Recipe, Warning, bind, describe, estimate, sample,
};
use barycas_number::{Ball, DoubleBall, Error, Mag, Result, Scalar, control, error, fail, precision};

use crate::far_field::FarField;
use crate::{Barycentric, Entries, LazyTable, Maclaurin, Nodes};

/// Exact formulas up to this many terms are written out at once.
const SHORT: usize = 2_000;

/// From this many nodes, the distant ones are summed as a series.
const MANY_NODES: usize = 100;

/// Errors are resolved down to this many bits below the size of the function.
const FINEST_BITS: u32 = 1_000;

/// This many multiples of the golden section, as a ratio of Fibonacci numbers, are probed too.
const SCATTERED: i64 = 13;
const GOLDEN: (i64, i64) = (317_811, 514_229);

/// Where the stretch between two features is probed, in thousandths.
const BESIDE: [i64; 7] = [0, 1, 200, 400, 500, 750, 999];

pub struct Interpolant {
    range: [Range; 1],
    original: Option<Expr>,
    data: Arc<Data>,
    source: Source,
    coefficients: Memo<(), Vec<Expr>>,
    /// With the bits to which it was resolved.
    accuracy: Memo<u32, Accuracy>,
}

struct Data {
    nodes: Nodes,
    values: Vec<Expr>,
    d: usize,
    parameters: Vec<Symbol>,
    weights: Memo<(), Vec<Expr>>,
    balls: BallMemo<Barycentric<Ball>>,
    far_field: OnceLock<Option<FarField>>,
}

impl Interpolant {
    /// `d` is the Floater-Hormann order; without it the interpolant is a polynomial.
    pub fn of_function(function: Expr, range: Range, nodes: Nodes, d: Option<usize>) -> Result<Interpolant> {
        let value = |node: &Expr| {
            control::checkpoint()?;
            let advice = match node == &range.lower || node == &range.upper {
                true => "use `nodes = legendre`, which avoids the ends".into(),
                false => format!("try n = {}, or split the interval there", nodes.degree() + 1),
            };
            let singular = || error!(SingularNode, "the function has no value at the node {} = {}", range.variable, describe(node); "{advice}");
            sample(&function, &range.variable, node, &range.sides_of(node))?.ok_or_else(singular)
        };
        let values = nodes.points().iter().map(value).collect::<Result<_>>()?;
        Interpolant::new(range, Some(function), nodes, values, d)
    }

    pub fn of_data(variable: Symbol, mut points: Vec<(Expr, Expr)>, d: Option<usize>) -> Result<Interpolant> {
        let mut nodes = Nodes::new(points.iter().map(|point| point.0.clone()).collect())?;
        let mut sorted = nodes.points().to_vec();
        if sorted.iter().all(Expr::is_constant) {
            sort_constants(&mut sorted)?;
        }
        if d.is_some() && sorted != nodes.points() {
            points = sorted.iter().filter_map(|node| Some(points[nodes.position(node)?].clone())).collect();
            nodes = Nodes::new(sorted.clone())?;
        }
        let range = Range { variable, lower: sorted[0].clone(), upper: sorted[sorted.len() - 1].clone() };
        Interpolant::new(range, None, nodes, points.into_iter().map(|point| point.1).collect(), d)
    }

    fn new(
        range: Range,
        original: Option<Expr>,
        nodes: Nodes,
        values: Vec<Expr>,
        d: Option<usize>,
    ) -> Result<Interpolant> {
        let d = d.unwrap_or(nodes.degree());
        nodes.check_order(d)?;
        let values = values.iter().map(Expr::unrounded).collect::<Result<Vec<_>>>()?;
        let parameters: std::collections::BTreeSet<Symbol> =
            nodes.points().iter().chain(&values).flat_map(Expr::symbols).collect();
        let data = Arc::new(Data {
            nodes,
            values,
            d,
            parameters: parameters.into_iter().collect(),
            weights: Memo::default(),
            balls: Memo::default(),
            far_field: OnceLock::new(),
        });
        let source = Source::new(data.clone());
        Ok(Interpolant {
            range: [range],
            original,
            data,
            source,
            coefficients: Memo::default(),
            accuracy: Memo::default(),
        })
    }

    /// The barycentric formula at `point`, left unevaluated.
    fn deferred(&self, point: &Expr) -> Expr {
        self.source.at(0, std::iter::once(point.clone()).chain(self.data.parameters.iter().map(Expr::from)).collect())
    }

    /// An error below `2^-bits` of the size is only bounded.
    fn accuracy(&self, bits: u32) -> Result<Option<Accuracy>> {
        let Some(original) =
            self.original.as_ref().filter(|_| self.data.parameters.is_empty() && self.range[0].is_constant())
        else {
            return Ok(None);
        };
        let variable = &self.range[0].variable;
        let measure = || {
            let polynomial = control::attempt(10_000, || original.coefficients(variable))?.flatten();
            if polynomial.is_some_and(|coefficients| coefficients.len() <= self.data.d + 1) {
                return Ok(Accuracy::PERFECT);
            }
            let at_probe = |accuracy: Accuracy, point: &Expr| match sample(original, variable, point, &[])? {
                Some(truth) if self.data.nodes.position(point).is_none() => {
                    accuracy.compare(&self.deferred(point), &truth, bits)
                }
                _ => Ok(accuracy),
            };
            let features = feature_points(original, &self.range[0])?;
            // Evenly spaced probes could all fall where a wave agrees with the interpolant.
            let scattered = (1..=SCATTERED)
                .map(|k| self.range[0].point(&Expr::ratio(k * GOLDEN.0 % GOLDEN.1, GOLDEN.1.unsigned_abs())));
            self.probes()?
                .iter()
                .chain(&features)
                .chain(&scattered.collect::<Result<Vec<_>>>()?)
                .try_fold(Accuracy::PERFECT, at_probe)
        };
        Ok(Some(*self.accuracy.get_or(|known| *known >= bits, || Ok((bits, measure()?)))?))
    }
}

/// Points at and beside each kink, pole or narrow peak of `function`, which probes between the nodes could miss.
fn feature_points(function: &Expr, range: &Range) -> Result<Vec<Expr>> {
    let points = breakpoints(&indicators(function), &range.variable, &range.lower, &range.upper)?;
    let between = |pair: &[Breakpoint]| {
        BESIDE.map(|thousandths| &pair[0].at + (&pair[1].at - &pair[0].at) * Expr::ratio(thousandths, 1000))
    };
    let plain = |point: Expr| match point.holds(Holds::Opaque) {
        true => Ok(enclose(&point)?.mid().to_rational().unwrap_or_default().into()),
        false => Ok(point),
    };
    points.windows(2).filter(|_| points.len() > 2).flat_map(between).map(plain).collect()
}

impl Data {
    fn is_polynomial(&self) -> bool {
        self.d == self.nodes.degree()
    }

    fn is_short(&self) -> bool {
        let terms: usize = self.values.iter().map(|value| value.terms().len()).sum();
        self.nodes.is_simple() && terms * self.values.len() <= if self.is_polynomial() { SHORT } else { SHORT / 10 }
    }

    fn barycentric(&self, values: &[Expr]) -> Result<Arc<Barycentric<Ball>>> {
        let (bindings, roomy) = (bind(&self.parameters, values), 2 * precision::bits());
        let compute = || {
            let weights = enclose_all(&self.weights.get(|| self.nodes.weights(self.d))?, &bindings)?;
            Ok(Barycentric {
                weights,
                nodes: self.nodes.balls(&bindings)?,
                values: enclose_all(&self.values, &bindings)?,
            })
        };
        self.balls.serving(&bindings, roomy, || precision::with_bits(roomy, compute))
    }

    /// The value at `point`, if the nodes are many and a short enclosure serves.
    fn quickly(&self, point: &Ball) -> Result<Option<Ball>> {
        if self.values.len() < MANY_NODES || self.is_polynomial() || precision::bits() > DoubleBall::BALL_BITS {
            return Ok(None);
        }
        let field = match self.far_field.get() {
            Some(field) => field,
            None => precision::with_bits(DoubleBall::BALL_BITS, || self.barycentric(&[]))
                .map(|formula| self.far_field.get_or_init(|| FarField::new(&formula)))?,
        };
        Ok(field.as_ref().and_then(|field| field.at(point)).filter(Ball::is_finite))
    }

    fn exact_at(&self, point: &Expr) -> Result<Expr> {
        if self.is_polynomial() {
            return Expr::dot(&self.nodes.cardinal_values(point)?, &self.values);
        }
        if let Some(at) = self.nodes.position(point) {
            return Ok(self.values[at].clone());
        }
        let weights = self.nodes.weights(self.d)?.iter().map(Expr::written_out).collect::<Result<Vec<_>>>()?;
        if point.is_constant() {
            let parts = weights
                .iter()
                .zip(self.nodes.points())
                .map(|(w, node)| w.over(point - node))
                .collect::<Result<Vec<_>>>()?;
            return Expr::dot(&parts, &self.values)?.times(&Expr::sum(parts).recip()?);
        }
        // Multiplied by the node polynomial, both sums are polynomials, and the formula holds at the nodes too.
        let count = self.values.len();
        let heights =
            (0..count).map(|i| weights[i].over(self.nodes.inverse_gaps(i, 0..count)?)).collect::<Result<Vec<_>>>()?;
        let matrix = Maclaurin::new(self.nodes.clone())?;
        let below = Expr::polynomial(&matrix.combine(&heights)?, point)?;
        let raised = heights.iter().zip(&self.values).map(|(h, value)| h.times(value)).collect::<Result<Vec<_>>>()?;
        Expr::polynomial(&matrix.combine(&raised)?, point)?.over(below)
    }
}

impl Opaque for Data {
    fn name(&self) -> String {
        "p".into()
    }

    fn is_exact(&self) -> bool {
        !self.values.iter().chain(self.nodes.points()).any(|value| value.holds(Holds::Inexact))
    }

    fn is_function(&self) -> bool {
        true
    }

    fn enclose(&self, order: usize, arguments: &[Expr]) -> Result<Ball> {
        Ok(self.barycentric(&arguments[1..])?.derivative(&enclose(&arguments[0])?, order))
    }

    fn enclose_at(&self, order: usize, point: &Ball) -> Result<Ball> {
        match if order == 0 { self.quickly(point)? } else { None } {
            Some(value) => Ok(value),
            None => Ok(self.barycentric(&[])?.derivative(point, order)),
        }
    }

    fn ripples(&self) -> usize {
        if self.is_polynomial() { 0 } else { self.values.len() }
    }

    fn closed_form(&self, order: usize, arguments: &[Expr]) -> Result<Option<Expr>> {
        let x = Symbol::internal("x");
        let is_direct = order == 0 && arguments[0].is_constant();
        let form = if is_direct {
            self.exact_at(&arguments[0])?
        } else {
            self.exact_at(&Expr::from(&x))?.diff_n(&x, order)?
        };
        let symbols = std::iter::once(&x).chain(&self.parameters).cloned();
        form.subs_all(&symbols.zip(arguments.iter().cloned()).collect::<Vec<_>>()).map(Some)
    }
}

struct Coefficients(Arc<Data>);

impl Entries for Coefficients {
    fn balls(&self, bindings: &Bindings) -> Result<Vec<Ball>> {
        let values = enclose_all(&self.0.values, bindings)?;
        crate::Monomials::new(&self.0.nodes, bindings)?.coefficients(&values.iter().collect::<Vec<_>>())
    }

    fn exact(&self) -> Result<Vec<Expr>> {
        Maclaurin::new(self.0.nodes.clone())?.combine(&self.0.values)
    }

    fn lost_bits(&self) -> u32 {
        32 + 5 * self.0.nodes.degree() as u32
    }
}

impl Function for Interpolant {
    fn ranges(&self) -> &[Range] {
        &self.range
    }

    fn at(&self, arguments: &[Expr]) -> Result<Expr> {
        let (point, data) = (&arguments[0], &self.data);
        if let Some(at) = data.nodes.position(point) {
            return Ok(data.values[at].clone());
        }
        if point.is_constant() || !data.is_polynomial() {
            return if data.is_short() { data.exact_at(point) } else { Ok(self.deferred(point)) };
        }
        let coefficients = self.coefficients.get(|| {
            let (entries, ingredients) = (Coefficients(data.clone()), data.values.iter().chain(data.nodes.points()));
            let is_rational =
                data.values.len() <= 200 && ingredients.clone().all(|value| value.as_rational().is_some());
            if data.is_short() || is_rational {
                entries.exact()
            } else {
                Ok(LazyTable::atoms(entries, data.values.len(), ingredients, &[]))
            }
        })?;
        Expr::polynomial(&coefficients, point)
    }

    fn summary(&self) -> Result<Vec<Line>> {
        let (n, d) = (self.data.nodes.degree(), self.data.d);
        let kind = if d == n {
            format!("Polynomial interpolant of degree {n}")
        } else {
            format!("Floater-Hormann interpolant with n = {n}, d = {d},")
        };
        let mut line = match &self.original {
            Some(original) => vec![format!("{kind} of").into(), Part::Formula(original.clone())],
            None => vec![format!("{kind} through {} data points", n + 1).into()],
        };
        line.extend(
            self.accuracy(FINEST_BITS)?.map(|accuracy| format!("with estimated error {}", accuracy.error).into()),
        );
        Ok(vec![line])
    }

    fn error(&self) -> Result<Expr> {
        match (self.accuracy(FINEST_BITS)?, &self.original) {
            (Some(accuracy), _) => estimate(accuracy.error),
            (None, Some(_)) => {
                fail!(BadArgument, "the error needs values for all symbols"; "substitute first, as in error(subs(p, a = 1/2))")
            }
            (None, None) => {
                fail!(BadArgument, "data have no true function to compare with"; "compare two interpolants, such as d = 3 and d = 4")
            }
        }
    }

    fn steps(&self) -> Result<Vec<Line>> {
        let data = &self.data;
        let mut lines = vec![
            vec![Part::List("nodes".into(), data.nodes.points().to_vec())],
            vec![Part::List("w".into(), data.nodes.weights(data.d)?)],
            vec![Part::List("F".into(), data.values.clone())],
        ];
        if data.is_polynomial() {
            lines.push(vec![Part::Matrix("M".into(), Maclaurin::new(data.nodes.clone())?.rows()?)]);
            lines.push(vec!["The row F times the Maclaurin matrix M holds the coefficients, in rising powers.".into()]);
        }
        Ok(lines)
    }

    fn has_formula(&self) -> bool {
        self.data.is_short()
    }

    fn is_exact(&self) -> bool {
        self.data.is_exact()
    }

    fn warnings(&self) -> Result<Vec<Warning>> {
        if let Some(accuracy) = self.accuracy(16)? {
            let advice = "raise n with `nodes = chebyshev`, or use `d = 3`";
            return Ok(accuracy.warning("the interpolant", advice).into_iter().collect());
        }
        if self.original.is_some() || !self.data.parameters.is_empty() || self.data.values.len() < 2 {
            return Ok(Vec::new());
        }
        let largest = |values: Vec<Expr>| {
            values.iter().try_fold(Mag::ZERO, |most, value| {
                Ok::<_, Error>(most.max(barycas_algebra::numeric::accurate(value, 8)?.mag()))
            })
        };
        let (swing, size) = (
            largest(self.probes()?.iter().map(|point| self.deferred(point)).collect())?,
            largest(self.data.values.clone())?,
        );
        let message = format!("the interpolant swings to {swing} between data that reach only {size}; use `d = 3`");
        Ok((swing > size * 3.0).then_some(Warning { code: "inaccurate", message }).into_iter().collect())
    }

    fn paper_name(&self, original: Option<&str>) -> Option<String> {
        Some(format!("{}_{}", original.unwrap_or("f"), self.data.nodes.degree()))
    }

    fn nodes(&self, _: usize) -> Result<Vec<Vec<Expr>>> {
        Ok(vec![self.data.nodes.points().to_vec()])
    }

    /// Points between and beyond the nodes, at most a few hundred, most of them near the ends.
    fn probes(&self) -> Result<Vec<Expr>> {
        let mut points = self.data.nodes.points().to_vec();
        points.extend([self.range[0].lower.clone(), self.range[0].upper.clone()]);
        let mut places = points.iter().map(barycas_algebra::numeric::rough_value).collect::<Result<Vec<f64>>>()?;
        places.sort_by(f64::total_cmp);
        places.dedup();
        let (gaps, stride) = (places.len() - 1, 1 + places.len() / 16);
        let parts = if gaps < 12 { 16 } else { 6 };
        let chosen = (0..gaps).filter(|k| *k < 3 || k + 3 >= gaps || k % stride == 0);
        let inside = chosen.flat_map(|k| (1..parts).map(move |part| (k, f64::from(part) / f64::from(parts))));
        let inside =
            inside.filter_map(|(k, part)| rug::Rational::from_f64(places[k] + (places[k + 1] - places[k]) * part));
        Ok(inside.map(Expr::from).chain(points.drain(points.len() - 2..)).collect())
    }

    fn recipe(&self) -> Result<Option<Recipe>> {
        Ok(self
            .data
            .parameters
            .is_empty()
            .then(|| self.data.barycentric(&[]))
            .transpose()?
            .map(|formula| formula.recipe()))
    }

    fn rebuilt(&self, bindings: &Bindings) -> Result<Option<Arc<dyn Function>>> {
        let all = |values: &[Expr]| values.iter().map(|value| value.subs_all(bindings)).collect::<Result<Vec<_>>>();
        let original = self.original.as_ref().map(|original| original.subs_all(bindings)).transpose()?;
        let (nodes, values) = (Nodes::new(all(self.data.nodes.points())?)?, all(&self.data.values)?);
        Ok(Some(Arc::new(Interpolant::new(
            self.range[0].subs_all(bindings)?,
            original,
            nodes,
            values,
            Some(self.data.d),
        )?)))
    }
}
