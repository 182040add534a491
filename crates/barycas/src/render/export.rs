//! Values as code for other systems.

use barycas_algebra::numeric::{accurate, compile, with_decimals};
use barycas_algebra::{Atom, Expr, Factor, Func, Holds, Symbol};
use barycas_function::{Function, Range, Recipe, Warning, describe};
use barycas_number::{Ball, Error, Mag, Scalar};
use barycas_print::{Collect, Language, Math, code};

use super::floating::{PROBES, overflows_at};
use super::{Presenter, recipes};
use crate::error::Result;
use crate::value::Value;

/// Enough for the nearest `f64`.
const FLOAT_DIGITS: u32 = 17;

impl Presenter {
    pub fn export(&mut self, value: &Value, language: Language) -> Result<String> {
        self.collect = Collect::Flat;
        let written = match value {
            Value::Formula(formula) => {
                self.check_overflow(&formula.body, &PROBES.map(Expr::from), language)?;
                self.definition(&formula.name, &formula.parameters, &formula.body, language)?
            }
            Value::Function(approximation) => {
                let function = &approximation.function;
                match function.recipe()?.filter(|_| !(language.is_symbolic() && function.is_exact())) {
                    Some(recipe) => {
                        self.check_nodes(&recipe, function.as_ref())?;
                        recipes::write(&recipe, &approximation.name, &function.ranges()[0], language)?
                    }
                    None => {
                        let (range, formula) = (function.view()?, approximation.formula()?);
                        let points = (0..=8)
                            .map(|k| range.point(&Expr::ratio(k, 8)))
                            .collect::<barycas_number::Result<Vec<_>>>()?;
                        if !self.check_overflow(&formula.clone().into(), &points, language)? && !language.is_symbolic()
                        {
                            self.check_rounding(&formula, &[&[range], &function.ranges()[1..]].concat())?;
                        }
                        self.definition(&approximation.name, &approximation.variables(), &formula.into(), language)?
                    }
                }
            }
            other => {
                self.check_overflow(other, &PROBES.map(Expr::from), language)?;
                code(&self.rounded(other, language)?, language)?
            }
        };
        if let Some(conditions) = super::conditions_text(&self.take_conditions()?) {
            self.warnings.push(Warning { code: "conditional", message: format!("the code holds for {conditions}") });
        }
        Ok(written)
    }

    /// Warns if nodes crowd so that rounding them to doubles costs more than the function's own error.
    fn check_nodes(&mut self, recipe: &Recipe, function: &dyn Function) -> Result<()> {
        const NEGLIGIBLE: f64 = 1e-13;
        let Recipe::Barycentric { nodes, values, .. } = recipe else { return Ok(()) };
        let shift = |(nodes, values): (&[f64], &[f64])| {
            (values[1] - values[0]).abs() * (f64::EPSILON * nodes[1] / (nodes[1] - nodes[0])).abs().min(1.0)
        };
        let loss = nodes.windows(2).zip(values.windows(2)).map(shift).fold(0.0, f64::max);
        if !function.is_exact()
            && loss > NEGLIGIBLE * values.iter().fold(0.0, |most, own| own.abs().max(most))
            && Error::tolerate(function.error().and_then(|own| accurate(&own, 4)))?
                .is_none_or(|own| own.mag() < Mag::new(loss))
        {
            let message =
                format!("the code rounds the nodes to double precision, which may change values by {}", Mag::new(loss));
            self.warnings.push(Warning { code: "inaccurate", message });
        }
        Ok(())
    }

    /// Long exact constants overflow or cancel in floating point, so they are rounded once, correctly.
    fn rounded(&mut self, value: &Value, language: Language) -> Result<Math> {
        let value = value.map(&mut |value: &Expr| {
            let (formula, conditions) = value.closed()?;
            if language.is_symbolic() || value.holds(Holds::Rounded) || !has_hard_constant(&formula)? {
                return Ok(value.clone());
            }
            self.conditions.extend(conditions);
            Ok(with_decimals(&formula, FLOAT_DIGITS)?.value)
        })?;
        self.math(&value)
    }

    /// Warns, and says so, if the code would overflow at one of `points`, though the value there is a double.
    fn check_overflow(&mut self, value: &Value, points: &[Expr], language: Language) -> Result<bool> {
        let mut place = None;
        if !language.is_symbolic()
            && value.items_or_self()?.iter().all(|item| matches!(item, Value::Scalar(_) | Value::List(_)))
        {
            value.map(&mut |entry| {
                let formula = entry.closed()?.0;
                for point in points.iter().filter(|_| !formula.is_constant()) {
                    if place.is_none() && overflows_at(&formula, point)? {
                        place = Some(describe(point));
                    }
                }
                Ok(entry.clone())
            })?;
        }
        self.warnings.extend(place.iter().map(|place| Warning {
        code: "inaccurate",
        message: format!("in double precision a part of this formula overflows, for instance at {place}, though its value does not; export a numerical solution or an interpolant"),
    }));
        Ok(place.is_some())
    }

    fn definition(&mut self, name: &str, variables: &[Symbol], body: &Value, language: Language) -> Result<String> {
        let mut all = variables.to_vec();
        body.map(&mut |value| {
            all.extend(
                value
                    .symbols()
                    .into_iter()
                    .filter(|symbol| !language.is_symbolic() && !all.contains(symbol))
                    .collect::<Vec<_>>(),
            );
            Ok(value.clone())
        })?;
        let names = all
            .iter()
            .map(|symbol| code(&Math::Symbol(symbol.name().into()), language))
            .collect::<barycas_number::Result<Vec<_>>>()?;
        recipes::define(&language.identifier(name), &names, &self.rounded(body, language)?, language)
    }

    /// Warns when a formula loses most of its digits in `f64`.
    fn check_rounding(&mut self, formula: &Expr, ranges: &[Range]) -> Result<()> {
        let variables: Vec<Symbol> = ranges.iter().map(|range| range.variable.clone()).collect();
        let measure = || {
            let formula = &formula.parts()[0];
            let rough = compile(std::slice::from_ref(formula), &variables)?.bind::<f64>()?;
            let (mut error, mut size) = (Mag::ZERO, Mag::ZERO);
            for fraction in [Expr::ratio(1, 64), Expr::ratio(33, 64), Expr::ratio(63, 64)] {
                let point =
                    ranges.iter().map(|range| range.point(&fraction)).collect::<barycas_number::Result<Vec<_>>>()?;
                let truth = accurate(
                    &formula.subs_all(&variables.iter().cloned().zip(point.clone()).collect::<Vec<_>>())?,
                    60,
                )?;
                let point = point
                    .iter()
                    .map(barycas_algebra::numeric::rough_value)
                    .collect::<barycas_number::Result<Vec<_>>>()?;
                size = size.max(truth.mag());
                error = error.max((truth - Ball::of(rough.at(&point)?[0])).mag());
            }
            Ok(error / size)
        };
        if let Some(error) = Error::tolerate(measure())?.filter(|error| *error > Mag::new(1e-10)) {
            let message = format!(
                "in double precision this formula has a relative error of {error}; export a numerical solution or a lower degree"
            );
            self.warnings.push(Warning { code: "inaccurate", message });
        }
        Ok(())
    }
}

/// Whether a constant in `formula` is long, overflows on the way, or needs a function that floating-point code lacks.
fn has_hard_constant(formula: &Expr) -> Result<bool> {
    /// The size of the longest constant that is written as it is.
    const LONGEST: u64 = 24;
    let is_foreign = |factor: &Factor| {
        matches!(
            factor.base,
            Atom::Call(Func::Root | Func::LegendreRoot | Func::Special(_) | Func::Part(..), _) | Atom::Integral(_)
        ) && Expr::from(factor.base.clone()).is_constant()
    };
    let is_wide =
        |r: &rug::Rational| r.numer().significant_bits().max(r.denom().significant_bits()) > f64::MANTISSA_DIGITS;
    for (_, constant) in formula.collect(|factor| !factor.is_constant()) {
        let is_long = constant.size() > LONGEST || constant.terms().iter().any(|term| is_wide(&term.coefficient));
        if is_long || constant.holds(Holds::Opaque) || overflows_at(&constant, &Expr::zero())? {
            return Ok(true);
        }
    }
    Ok(formula.any_factor(is_foreign))
}
