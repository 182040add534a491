//! A solution given by a formula: a closed form, or a method's own approximation with its measured error.

use std::sync::Arc;

use barycas_algebra::numeric::enclose;
use barycas_algebra::{Expr, Holds, Symbol};
use barycas_approx::NodeKind;
use barycas_function::{Accuracy, Bindings, Function, Line, Memo, Range, Recipe, Warning, describe, estimate, sample};
use barycas_number::{Ball, Code, Error, Result, Scalar, error, fail};

use crate::model::Problem;
use crate::numeric;
use crate::result::Outcome;

/// Digits of the reference solution: the first decides the warning, and the others measure smaller errors.
const REFERENCE_DIGITS: [u32; 4] = [5, 12, 26, 60];

type Values = Vec<(Symbol, Expr)>;

pub(crate) type RecipeSource = Arc<dyn Fn() -> Recipe + Send + Sync>;

/// Values of a solution at points, found cheaply and without bounds on their rounding.
pub(crate) type Screen = Arc<dyn Fn(&[Expr]) -> Result<Vec<Ball>> + Send + Sync>;

impl From<Solution> for Outcome {
    fn from(solution: Solution) -> Outcome {
        Outcome::Solved(vec![Arc::new(solution)])
    }
}

/// The solutions of an equation with parameters, whose formula fails for some of their values.
pub(crate) trait Members: Send + Sync {
    /// The value at a point, with `values` for some parameters. It stays right under later substitutions.
    fn at(&self, point: &Expr, values: &Bindings) -> Result<Expr>;

    /// The solution for `values`, if the formula does not give it.
    fn special(&self, values: &Bindings) -> Result<Option<Arc<dyn Function>>>;
}

pub(crate) struct Solution {
    pub problem: Problem,
    /// Which of the problem's unknowns this is.
    pub unknown: usize,
    pub formula: Expr,
    /// A sentence on the method, without its full stop.
    pub method: String,
    /// Whether the formula is the true solution.
    pub is_true: bool,
    pub is_series: bool,
    /// With the values that parameters have been given since.
    pub members: Option<(Arc<dyn Members>, Values)>,
    /// Errors are measured after multiplying by this, which cancels an unbounded factor.
    pub measure: Expr,
    pub nodes: Option<Vec<Expr>>,
    /// Whether errors are tabulated at the nodes, as in the method's paper.
    pub is_judged_at_nodes: bool,
    pub remarks: Vec<Line>,
    pub steps: Vec<Line>,
    pub warnings: Vec<Warning>,
    pub recipe: Option<RecipeSource>,
    pub screen: Option<Screen>,
    /// With how many of the [`REFERENCE_DIGITS`] were allowed.
    pub accuracy: Memo<usize, Accuracy>,
}

impl Solution {
    pub fn new(problem: &Problem, formula: Expr, method: String, is_true: bool) -> Solution {
        Solution {
            problem: problem.clone(),
            unknown: 0,
            formula,
            method,
            is_true,
            is_series: false,
            members: None,
            measure: Expr::one(),
            nodes: None,
            is_judged_at_nodes: false,
            remarks: Vec::new(),
            steps: Vec::new(),
            warnings: Vec::new(),
            recipe: None,
            screen: None,
            accuracy: Memo::default(),
        }
    }

    /// Compares with the numerical solver; `None` while a symbol has no value.
    fn accuracy(&self, levels: usize) -> Result<Option<Accuracy>> {
        if self.is_true || !self.problem.parameters().is_empty() {
            return Ok(self.is_true.then_some(Accuracy::PERFECT));
        }
        let measure = || {
            let (points, mut accuracy) = (self.sample_points(levels > 1)?, Accuracy::PERFECT);
            for digits in &REFERENCE_DIGITS[usize::from(levels > 1)..levels] {
                let reference = numeric::solve(&self.problem, *digits, None)?.swap_remove(self.unknown);
                accuracy = match self.screen.as_ref().filter(|_| levels == 1) {
                    Some(screen) if let Some(Some(good)) = Error::tolerate(screened(screen, &reference, &points))? => {
                        good
                    }
                    _ => self.compare(&reference, &points, 4 * digits + 10)?,
                };
                if accuracy.error > accuracy.size * 10f64.powi(2 - *digits as i32) {
                    break;
                }
            }
            Ok((levels, accuracy))
        };
        Ok(Some(*self.accuracy.get_or(|known| *known >= levels, measure)?))
    }

    fn sample_points(&self, is_thorough: bool) -> Result<Vec<Expr>> {
        let parts = match () {
            _ if is_thorough => 37,
            _ if self.formula.holds(Holds::Opaque) => 3,
            _ => 11,
        };
        let near_ends = [Expr::ratio(1, 997), Expr::ratio(996, 997)].into_iter().filter(|_| is_thorough);
        let fractions = (0..=parts).map(|k| Expr::ratio(k, parts as u64)).chain(near_ends);
        fractions.map(|fraction| self.problem.range.point(&fraction)).collect()
    }

    /// An error below `2^-bits` of the size is only bounded.
    fn compare(&self, reference: &dyn Function, points: &[Expr], bits: u32) -> Result<Accuracy> {
        let (range, mut accuracy) = (&self.problem.range, Accuracy::PERFECT);
        for point in points {
            let arguments = std::slice::from_ref(point);
            match self.at(arguments).and_then(|own| Ok((own, reference.at(arguments)?))) {
                Err(cause) if cause.code == Code::Undefined && (*point == range.lower || *point == range.upper) => {}
                both => {
                    let (scale, (own, truth)) = (self.measure.subs(self.problem.x(), point)?, both?);
                    accuracy = accuracy.compare(&(own * &scale), &(truth * scale), bits)?;
                }
            }
        }
        Ok(accuracy)
    }
}

/// The accuracy, if the rough values already show it to be far too good for a warning. Rounding can spoil their
/// agreement with the reference, but cannot bring it about at every point.
fn screened(screen: &Screen, reference: &dyn Function, points: &[Expr]) -> Result<Option<Accuracy>> {
    let mut accuracy = Accuracy::PERFECT;
    for (point, rough) in points.iter().zip(screen(points)?) {
        let truth = enclose(&reference.at(std::slice::from_ref(point))?)?;
        accuracy = accuracy.including((rough - &truth).mag(), truth.mag());
    }
    Ok((accuracy.error < accuracy.size * 1e-3).then_some(accuracy))
}

impl Function for Solution {
    fn ranges(&self) -> &[Range] {
        std::slice::from_ref(&self.problem.range)
    }

    fn at(&self, arguments: &[Expr]) -> Result<Expr> {
        let (range, point) = (&self.problem.range, &arguments[0]);
        range.check_contains(point)?;
        let unbounded = || error!(Undefined, "the solution is unbounded at {} = {}", range.variable, describe(point); "move the point off the singularity");
        let value = sample(&self.formula, &range.variable, point, &range.sides_of(point))?.ok_or_else(unbounded)?;
        self.members.as_ref().map_or(Ok(value), |(members, values)| members.at(point, values))
    }

    fn summary(&self) -> Result<Vec<Line>> {
        let verdict = match Error::tolerate(self.accuracy(REFERENCE_DIGITS.len()))?.flatten() {
            _ if self.is_true => ": exact.".into(),
            Some(accuracy) if self.measure.is_one() => format!(", with estimated error {}.", accuracy.error),
            Some(accuracy) => format!(", with estimated error {} in its regular factor.", accuracy.error),
            None => ", with unknown error.".into(),
        };
        Ok([
            &[vec![self.problem.describe()?.into()], vec![format!("{}{verdict}", self.method).into()]],
            &self.remarks[..],
        ]
        .concat())
    }

    fn error(&self) -> Result<Expr> {
        match self.accuracy(REFERENCE_DIGITS.len())? {
            Some(accuracy) => estimate(accuracy.error),
            None => {
                fail!(BadArgument, "the error needs values for all symbols"; "substitute first, as in error(subs(u, b = 1))")
            }
        }
    }

    fn steps(&self) -> Result<Vec<Line>> {
        Ok([self.summary()?, self.steps.clone()].concat())
    }

    fn has_formula(&self) -> bool {
        !self.formula.holds(Holds::Opaque) && self.formula.size() < 4_000
    }

    fn is_series(&self) -> bool {
        self.is_series
    }

    fn is_exact(&self) -> bool {
        !self.formula.holds(Holds::Inexact)
    }

    fn warnings(&self) -> Result<Vec<Warning>> {
        let own = match self.accuracy(1) {
            Ok(Some(accuracy)) => accuracy.warning("the approximation", "raise n, or use `method = numeric`"),
            Ok(None) => {
                Some(Warning { code: "unchecked", message: "the error is unknown while a symbol has no value".into() })
            }
            Err(cause) if cause.code == Code::Interrupted => return Err(cause),
            Err(cause) => Some(Warning { code: "unchecked", message: format!("the error is unknown: {cause}") }),
        };
        Ok(self.warnings.iter().cloned().chain(own).collect())
    }

    fn nodes(&self, _: usize) -> Result<Vec<Vec<Expr>>> {
        self.nodes
            .clone()
            .map_or_else(|| NodeKind::Equispaced.points(&self.problem.range, 10), Ok)
            .map(|nodes| vec![nodes])
    }

    fn probes(&self) -> Result<Vec<Expr>> {
        if self.is_judged_at_nodes {
            Ok(self.nodes(0)?.concat())
        } else {
            NodeKind::Equispaced.points(&self.problem.range, 40)
        }
    }

    fn recipe(&self) -> Result<Option<Recipe>> {
        Ok(self.recipe.as_ref().map(|source| source()))
    }

    fn rebuilt(&self, bindings: &Bindings) -> Result<Option<Arc<dyn Function>>> {
        if !bindings.iter().any(|(symbol, _)| self.problem.parameters().contains(symbol)) {
            return Ok(None);
        }
        let mut members = self.members.clone();
        if let Some((family, values)) = &mut members {
            for (_, value) in values.iter_mut() {
                *value = value.subs_all(bindings)?;
            }
            values.extend(bindings.iter().filter(|(symbol, _)| self.problem.parameters().contains(symbol)).cloned());
            if let Some(special) = family.special(values)? {
                return Ok(Some(special));
            }
        }
        let nodes =
            self.nodes.as_ref().map(|nodes| nodes.iter().map(|node| node.subs_all(bindings)).collect()).transpose()?;
        let fresh = Solution::new(
            &self.problem.subs_all(bindings)?,
            self.formula.subs_all(bindings)?,
            self.method.clone(),
            self.is_true,
        );
        Ok(Some(Arc::new(Solution {
            unknown: self.unknown,
            is_series: self.is_series,
            members,
            measure: self.measure.subs_all(bindings)?,
            nodes,
            ..fresh
        })))
    }
}
