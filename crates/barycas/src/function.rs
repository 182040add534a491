//! A solution, an interpolant or a defined function, as an object.

use std::sync::{Arc, OnceLock};

use barycas_algebra::numeric::{enclose, rough_value};
use barycas_algebra::{Expr, Holds, Symbol};
use barycas_function::Range;
use barycas_number::{Mag, fail};
use num_rational::BigRational;

use crate::error::Result;
use crate::floats::Floats;
use crate::output::{Output, Value, from_big_rational};
use crate::runner::on_deep_stack;
use crate::session::Session;
use crate::value::{self, Formula};

/// A point may lie this far outside the interval, relative to its ends, since they are rounded too.
const ROUNDED_END: f64 = 4.0 * f64::EPSILON;
/// The error of a derivative is read at so many points.
const ERROR_PROBES: u64 = 64;

/// A function that a statement has given. See [`Value::to_function`].
///
/// ```
/// let mut session = barycas::Session::new();
/// let output = session.eval("solve(u(x) = 1 + int(cos(x t) u(t), t = 0..x), x = 0..1)")?;
/// let u = output.value().to_function()?;
/// assert_eq!(u.intervals()?, [[0.0, 1.0]]);
/// assert!(u.error()? < 1e-12 && (u.evaluate(&[0.0, 0.5])?[0] - 1.0).abs() < 1e-12);
/// assert_eq!(u.derivative()?.at(&[barycas::BigRational::default()], 5)?.text(), "1.0000");
/// # Ok::<(), barycas::Error>(())
/// ```
#[derive(Clone)]
pub struct Function {
    value: value::Value,
    ranges: Arc<[Range]>,
    floats: Arc<OnceLock<Floats>>,
    /// The solution or the interpolant that it is a derivative of.
    primitive: Option<value::Approximation>,
}

impl std::fmt::Debug for Function {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Function({})", self.variables().join(", "))
    }
}

impl Value {
    /// The function, if this is a solution, an interpolant or a definition such as `f(x) = sin(x)`.
    pub fn to_function(&self) -> Result<Function> {
        let whole_line = |variable: &Symbol| Range {
            variable: variable.clone(),
            lower: Expr::infinity(-1),
            upper: Expr::infinity(1),
        };
        let ranges = match &self.0 {
            value::Value::Function(own) => own.function.ranges().into(),
            value::Value::Formula(own) if matches!(own.body, value::Value::Scalar(_)) => {
                own.parameters.iter().map(whole_line).collect()
            }
            other => fail!(BadArgument, "this is {}, not a function with one value", other.noun()),
        };
        Ok(Function { value: self.0.clone(), ranges, floats: Arc::default(), primitive: None })
    }
}

fn formula_of(value: &value::Value) -> Result<Expr> {
    match value {
        value::Value::Function(own) => own.formula(),
        value::Value::Formula(own) => own.body.scalar(),
        other => other.scalar(),
    }
}

impl Function {
    /// As a value, which prints and exports as any other does.
    pub fn to_value(&self) -> Value {
        Value(self.value.clone())
    }

    /// The names of its variables.
    pub fn variables(&self) -> Vec<&str> {
        self.ranges.iter().map(|range| range.variable.name()).collect()
    }

    /// The two ends for each variable, which may be infinite.
    pub fn intervals(&self) -> Result<Vec<[f64; 2]>> {
        let end = |end: &Expr| {
            end.infinite_side().map_or_else(
                || barycas_algebra::numeric::nearest_float(end),
                |side| Ok(f64::INFINITY * f64::from(side)),
            )
        };
        self.ranges.iter().map(|range| Ok([end(&range.lower)?, end(&range.upper)?])).collect()
    }

    /// The estimated largest distance from what it approximates, as `error(u)` gives it. A closed form has none.
    /// Of derivatives, only those of the numerical solver's results have an estimate, which is infinite at a singular point.
    pub fn error(&self) -> Result<f64> {
        let (value, ranges, primitive) = (self.value.clone(), self.ranges.clone(), self.primitive.clone());
        on_deep_stack(move || {
            if let value::Value::Function(own) = &value {
                return Ok(rough_value(&own.function.error()?)?);
            }
            if let Some(own) = primitive
                && matches!(own.function.recipe()?, None | Some(barycas_function::Recipe::Barycentric { .. }))
                && rough_value(&own.function.error()?)? > 0.0
            {
                fail!(Unsupported, "the error of this derivative is not known"; "compare it with the true derivative");
            }
            let (formula, mut widest) = (formula_of(&value)?, Mag::ZERO);
            let is_bounded = ranges.iter().all(|range| !range.is_unbounded());
            let probes = if is_bounded { 0..ERROR_PROBES + 1 } else { 1..ERROR_PROBES };
            for probe in probes.filter(|_| formula.holds(Holds::Inexact)) {
                let fraction = Expr::ratio(probe as i64, ERROR_PROBES);
                let point = ranges
                    .iter()
                    .map(|range| Ok((range.variable.clone(), range.point(&fraction)?)))
                    .collect::<Result<Vec<_>>>()?;
                for part in formula.subs_all(&point)?.parts() {
                    widest = widest.max(
                        barycas_number::Error::tolerate(enclose(&part))?.map_or(Mag::INFINITY, |own| own.radius()),
                    );
                }
            }
            Ok(widest.to_f64())
        })
    }

    /// By its first variable.
    pub fn derivative(&self) -> Result<Function> {
        let (value, parameters) =
            (self.value.clone(), self.ranges.iter().map(|range| range.variable.clone()).collect::<Vec<_>>());
        let value = on_deep_stack(move || {
            let body = formula_of(&value)?.diff(&parameters[0])?.into();
            Ok(value::Value::Formula(Arc::new(Formula { name: "derivative".into(), parameters, body, origin: None })))
        })?;
        let primitive =
            if let value::Value::Function(own) = &self.value { Some(own.clone()) } else { self.primitive.clone() };
        Ok(Function { value, ranges: self.ranges.clone(), floats: Arc::default(), primitive })
    }

    /// The value at one point, with a number for each variable, as `N` prints it. Fewer digits than `digits` come with a
    /// warning.
    pub fn at(&self, point: &[BigRational], digits: u32) -> Result<Output> {
        let mut session = Session::new();
        // No script can have left these names in the function as symbols.
        let names: Vec<String> = (0..point.len()).map(|at| format!("coordinate__{at}")).collect();
        for ((name, coordinate), range) in names.iter().zip(point).zip(self.ranges.iter()) {
            if !matches!(&self.value, value::Value::Function(own) if !own.is_solution) {
                range.check_contains(&from_big_rational(coordinate)?)?;
            }
            session.define(name, coordinate)?;
        }
        session.bind("function__", self.value.clone())?;
        session.eval(&format!("N(function__({}), {digits})", names.join(", "))).map_err(crate::Error::without_place)
    }

    /// Whether its values have an imaginary part.
    pub fn is_complex(&self) -> Result<bool> {
        Ok(self.floats()?.is_complex())
    }

    fn floats(&self) -> Result<&Floats> {
        if let Some(known) = self.floats.get() {
            return Ok(known);
        }
        let (value, ranges) = (self.value.clone(), self.ranges.clone());
        let made = on_deep_stack(move || {
            let recipe = if let value::Value::Function(own) = &value { own.function.recipe()? } else { None };
            recipe.map_or_else(
                || Floats::of_formula(&formula_of(&value)?, &ranges),
                |recipe| Floats::of_recipe(recipe, &formula_of(&value)?, &ranges),
            )
        })?;
        Ok(self.floats.get_or_init(|| made))
    }

    fn check_points(&self, points: &[f64]) -> Result<()> {
        if !points.len().is_multiple_of(self.ranges.len()) {
            fail!(BadArgument, "each point needs {} numbers", self.ranges.len());
        }
        // An interpolant is a formula, and holds anywhere.
        let is_free = matches!(&self.value, value::Value::Function(own) if !own.is_solution);
        for (at, [lower, upper]) in self.intervals()?.into_iter().enumerate().filter(|_| !is_free) {
            let [lower, upper] = [lower - ROUNDED_END * lower.abs(), upper + ROUNDED_END * upper.abs()];
            if let Some(outside) =
                points.iter().skip(at).step_by(self.ranges.len()).find(|x| **x < lower || **x > upper)
            {
                fail!(Undefined, "{} = {outside} lies outside the interval of the solution", self.ranges[at].variable; "solve on an interval that holds this point");
            }
        }
        Ok(())
    }

    /// Its real values. With several variables, `points` holds the numbers of one point after another.
    ///
    /// A value is within [`Self::error`] and a few roundings of the function's size, or for a formula of its own. It is
    /// infinite or NaN where the function is undefined. A point outside a solution's interval is an error.
    pub fn evaluate(&self, points: &[f64]) -> Result<Vec<f64>> {
        self.check_points(points)?;
        match &self.floats()?.parts[..] {
            [real] => real.evaluate(points),
            _ => fail!(BadArgument, "the function is complex"; "use evaluate_complex"),
        }
    }

    /// As [`Self::evaluate`], with the real and the imaginary part of each value.
    pub fn evaluate_complex(&self, points: &[f64]) -> Result<Vec<[f64; 2]>> {
        self.check_points(points)?;
        let parts = self.floats()?.parts.iter().map(|part| part.evaluate(points)).collect::<Result<Vec<_>>>()?;
        Ok(parts[0].iter().enumerate().map(|(at, re)| [*re, parts.get(1).map_or(0.0, |im| im[at])]).collect())
    }
}
