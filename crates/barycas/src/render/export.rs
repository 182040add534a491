//! Values as code for other systems.

use barycas_algebra::numeric::{Program, accurate, with_decimals};
use barycas_algebra::{Expr, Holds, Symbol};
use barycas_approx::{Range, Warning};
use barycas_number::{Ball, Error, Mag, Scalar};
use barycas_print::{Collect, Language, Math, code};

use super::{Presenter, recipes};
use crate::error::Result;
use crate::value::Value;

/// Enough for the nearest `f64`.
const FLOAT_DIGITS: u32 = 17;

impl Presenter {
    pub fn export(&mut self, value: &Value, language: Language) -> Result<String> {
        self.collect = Collect::Flat;
        let written = match value {
            Value::Formula(formula) => self.definition(&formula.name, &formula.parameters, &formula.body, language)?,
            Value::Function(approximation) => {
                let function = &approximation.function;
                match function.recipe()?.filter(|_| !(language.is_symbolic() && function.is_exact())) {
                    Some(recipe) => recipes::write(&recipe, &approximation.name, &function.ranges()[0], language)?,
                    None => {
                        let formula = approximation.formula()?;
                        if !language.is_symbolic() {
                            self.check_rounding(&formula, function.ranges())?;
                        }
                        self.definition(&approximation.name, &approximation.variables(), &formula.into(), language)?
                    }
                }
            }
            other => self.expression(other, language)?,
        };
        if let Some(conditions) = super::conditions_text(&self.take_conditions()?) {
            self.warnings.push(Warning { code: "conditional", message: format!("the code holds for {conditions}") });
        }
        Ok(written)
    }

    fn expression(&mut self, value: &Value, language: Language) -> Result<String> {
        // Long exact constants overflow or cancel in floating point, so they are rounded once, correctly.
        let rounded = |value: &Expr| {
            let is_long = |(_, c): &(Expr, Expr)| {
                let is_wide = |r: &rug::Rational| r.numer().significant_bits().max(r.denom().significant_bits()) > 53;
                let has_root = c.factors().any(|f| {
                    matches!(
                        f.base,
                        barycas_algebra::Atom::Call(
                            barycas_algebra::Func::Root | barycas_algebra::Func::LegendreRoot,
                            _
                        )
                    )
                });
                c.size() > 24
                    || has_root
                    || c.holds(Holds::Opaque)
                    || c.holds(Holds::Integral)
                    || c.terms().iter().any(|term| is_wide(&term.coefficient))
            };
            let is_rounded = !language.is_symbolic()
                && value.closed()?.0.collect(|factor| !factor.is_constant()).iter().any(is_long);
            if !is_rounded || value.holds(Holds::Rounded) {
                return Ok(value.clone());
            }
            let (formula, conditions) = value.closed()?;
            self.conditions.extend(conditions);
            Ok(with_decimals(&formula, FLOAT_DIGITS)?.value)
        };
        let value = value.map(&mut { rounded })?;
        Ok(code(&self.math(&value)?, language)?)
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
        Ok(recipes::define(&language.identifier(name), &names, &self.expression(body, language)?, language))
    }

    /// Warns when a formula loses most of its digits in `f64`.
    fn check_rounding(&mut self, formula: &Expr, ranges: &[Range]) -> Result<()> {
        let variables: Vec<Symbol> = ranges.iter().map(|range| range.variable.clone()).collect();
        let measure = || {
            let rough = Program::new(std::slice::from_ref(formula), &variables)?.bind::<f64>()?;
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
