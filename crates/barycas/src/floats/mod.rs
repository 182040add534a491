//! Functions in hardware floats, on many points at once.

mod formula;
mod panels;

use std::sync::Arc;

use barycas_algebra::Expr;
use barycas_algebra::numeric::rough_value;
use barycas_function::{Range, Recipe};
use formula::Guarded;
use panels::Panels;

use crate::error::Result;
use crate::runner::on_deep_stack;

/// The real part of a function, and perhaps the imaginary one.
pub(crate) struct Floats {
    pub parts: Vec<Part>,
}

pub(crate) enum Part {
    Panels(Panels),
    /// Each node with its weight and its value.
    Barycentric(Vec<[f64; 3]>),
    /// An offset and a weight, and a part that is constant beyond its span.
    Dressed {
        formulas: [Arc<Guarded>; 2],
        inner: Box<Part>,
        span: [f64; 2],
    },
    Formula(Arc<Guarded>),
}

impl Floats {
    pub fn of_formula(formula: &Expr, ranges: &[Range]) -> Result<Floats> {
        let part = |part: &Expr| Ok(Part::Formula(Guarded::new(part, ranges)?));
        Ok(Floats {
            parts: formula
                .parts()
                .iter()
                .take(1 + usize::from(formula.is_complex()))
                .map(part)
                .collect::<Result<_>>()?,
        })
    }

    pub fn of_recipe(recipe: Recipe, ranges: &[Range]) -> Result<Floats> {
        let part = match recipe {
            Recipe::Panels(panels) => Part::Panels(Panels::new(panels)),
            Recipe::Barycentric { nodes, weights, values } => {
                Part::Barycentric((0..nodes.len()).map(|j| [nodes[j], weights[j], values[j]]).collect())
            }
            Recipe::Dressed { inner, span, offset, weight } => Part::Dressed {
                formulas: [Guarded::new(&offset, ranges)?, Guarded::new(&weight, ranges)?],
                inner: Box::new(Floats::of_recipe(*inner, ranges)?.parts.swap_remove(0)),
                span: [rough_value(&span.lower)?, rough_value(&span.upper)?],
            },
            Recipe::Complex(parts) => {
                let parts = parts.map(|part| Ok(Floats::of_recipe(part, ranges)?.parts.swap_remove(0)));
                return Ok(Floats { parts: parts.into_iter().collect::<Result<_>>()? });
            }
        };
        Ok(Floats { parts: vec![part] })
    }

    pub fn is_complex(&self) -> bool {
        self.parts.len() > 1
    }
}

fn barycentric(rows: &[[f64; 3]], x: f64) -> f64 {
    let (mut above, mut below) = (0.0, 0.0);
    for [node, weight, value] in rows {
        let share = weight / (x - node);
        if share.is_infinite() {
            return *value;
        }
        (above, below) = (above + share * value, below + share);
    }
    above / below
}

impl Part {
    pub fn evaluate(&self, points: &[f64]) -> Result<Vec<f64>> {
        let of_formula = |formula: &Arc<Guarded>| {
            let (formula, points) = (formula.clone(), points.to_vec());
            on_deep_stack(move || formula.evaluate(&points))
        };
        match self {
            Part::Panels(panels) => Ok(panels.evaluate(points)),
            Part::Barycentric(rows) => Ok(points.iter().map(|x| barycentric(rows, *x)).collect()),
            Part::Formula(formula) => of_formula(formula),
            Part::Dressed { formulas: [offset, weight], inner, span } => {
                let regular = inner.evaluate(&points.iter().map(|x| x.clamp(span[0], span[1])).collect::<Vec<_>>())?;
                Ok(regular
                    .into_iter()
                    .zip(of_formula(offset)?)
                    .zip(of_formula(weight)?)
                    .map(|((regular, offset), weight)| offset + weight * regular)
                    .collect())
            }
        }
    }
}
