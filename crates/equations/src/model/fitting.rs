//! Functions that are known only by samples, fitted on the arguments that the equations give them.

use std::collections::BTreeMap;

use barycas_algebra::numeric::{compile, rough_value};
use barycas_algebra::{Atom, Expr, Holds, Source, Symbol};
use barycas_number::{Result, fail};

use super::Problem;

/// Each variable is tried at so many steps of its range. That finds the range of a linear argument exactly.
const STEPS: usize = 32;

type Spans = BTreeMap<Source, Vec<[f64; 2]>>;

/// `points` holds values for the `variables`.
fn gather(value: &Expr, variables: &[Symbol], points: &[Vec<f64>], spans: &mut Spans) -> Result<()> {
    let at_points = |values: &[Expr]| {
        let program = compile(values, variables)?.bind::<f64>()?;
        points.iter().map(|point| program.at(point)).collect::<Result<Vec<_>>>()
    };
    for factor in value.factors().filter(|factor| factor.holds(Holds::Opaque)) {
        gather(&factor.exponent, variables, points, spans)?;
        match &factor.base {
            Atom::Integral(integral) => {
                let (limits, mut inner) = (at_points(&[integral.lower.clone(), integral.upper.clone()])?, Vec::new());
                for (point, limits) in points.iter().zip(limits).step_by(if variables.len() > 1 { STEPS } else { 1 }) {
                    inner.extend((0..=STEPS).map(|k| {
                        [&point[..], &[limits[0] + (limits[1] - limits[0]) * k as f64 / STEPS as f64]].concat()
                    }));
                }
                gather(&integral.body, &[variables, std::slice::from_ref(&integral.variable)].concat(), &inner, spans)?;
            }
            Atom::Opaque { source, arguments, .. } if source.wants_fitting() => {
                if arguments.iter().any(|own| own.holds(Holds::Unknown) || own.holds(Holds::Opaque)) {
                    fail!(Unsupported, "`{}` is known only by its values, so its argument must be a formula", source.name(); "write a function of the unknown as a formula");
                }
                let own = spans
                    .entry(source.clone())
                    .or_insert_with(|| vec![[f64::INFINITY, f64::NEG_INFINITY]; arguments.len()]);
                for values in at_points(arguments)? {
                    own.iter_mut()
                        .zip(values)
                        .for_each(|(span, value)| *span = [span[0].min(value), span[1].max(value)]);
                }
            }
            atom => drop(atom.rebuild(&mut |child| gather(child, variables, points, spans).map(|()| child.clone()))?),
        }
    }
    Ok(())
}

impl Problem {
    pub fn with_samples_fitted(mut self) -> Result<Problem> {
        let wants_fitting = |value: &Expr| {
            value.holds(Holds::Opaque)
                && value.any_factor(|own| matches!(&own.base, Atom::Opaque { source, .. } if source.wants_fitting()))
        };
        if !self.statements().any(wants_fitting) {
            return Ok(self);
        }
        let ([lower, upper], mut spans) =
            ([rough_value(&self.range.lower)?, rough_value(&self.range.upper)?], Spans::new());
        let points: Vec<Vec<f64>> =
            (0..=STEPS).map(|k| vec![lower + (upper - lower) * k as f64 / STEPS as f64]).collect();
        self.statements()
            .try_for_each(|statement| gather(statement, std::slice::from_ref(self.x()), &points, &mut spans))?;
        let fits = spans
            .into_iter()
            .map(|(source, spans)| Ok((source.clone(), source.fitted(&spans)?.unwrap_or_default())))
            .collect::<Result<BTreeMap<_, _>>>()?;
        for statement in self.equations.iter_mut().chain(&mut self.conditions) {
            *statement = statement.rewrite(&mut |atom| {
                let Atom::Opaque { source, index, arguments } = atom else { return Ok(None) };
                let part = |parts: &[Source], at: usize| {
                    parts.get(at).map_or_else(Expr::zero, |part| {
                        let own = |order: usize| part.at(order, arguments.clone());
                        match part.divided_out() {
                            Some(root) => {
                                own(*index) * (&arguments[0] - root)
                                    + index.checked_sub(1).map_or_else(Expr::zero, own) * *index
                            }
                            None => own(*index),
                        }
                    })
                };
                Ok(fits.get(source).map(|parts| Expr::complex(part(parts, 0), part(parts, 1))))
            })?;
        }
        Ok(self)
    }
}
