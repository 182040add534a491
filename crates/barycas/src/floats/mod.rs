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
    /// Each node with its weight and its value, and the formula for where those would lose digits.
    Barycentric(Vec<[f64; 3]>, Arc<Guarded>),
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

    pub fn of_recipe(recipe: Recipe, formula: &Expr, ranges: &[Range]) -> Result<Floats> {
        let part = match recipe {
            Recipe::Panels(panels) => Part::Panels(Panels::new(panels)),
            Recipe::Barycentric { nodes, weights, values } => Part::Barycentric(
                (0..nodes.len()).map(|j| [nodes[j], weights[j], values[j]]).collect(),
                Guarded::new(formula, ranges)?,
            ),
            Recipe::Dressed { inner, span, offset, weight } => Part::Dressed {
                formulas: [Guarded::new(&offset, ranges)?, Guarded::new(&weight, ranges)?],
                inner: Box::new(Floats::of_recipe(*inner, formula, ranges)?.parts.swap_remove(0)),
                span: [rough_value(&span.lower)?, rough_value(&span.upper)?],
            },
            Recipe::Complex(parts) => {
                let part = |(part, formula)| Ok(Floats::of_recipe(part, &formula, ranges)?.parts.swap_remove(0));
                return Ok(Floats {
                    parts: (*parts).into_iter().zip(formula.parts()).map(part).collect::<Result<_>>()?,
                });
            }
        };
        Ok(Floats { parts: vec![part] })
    }

    pub fn is_complex(&self) -> bool {
        self.parts.len() > 1
    }
}

/// `None` where Lebesgue's function, by which rounding grows, is large.
fn barycentric(rows: &[[f64; 3]], x: f64) -> Option<f64> {
    const LARGEST_GROWTH: f64 = 16.0;
    let (mut above, mut below, mut size) = (0.0, 0.0, 0.0);
    for [node, weight, value] in rows {
        let share = weight / (x - node);
        if share.is_infinite() {
            return Some(*value);
        }
        (above, below, size) = (above + share * value, below + share, size + share.abs());
    }
    (size < LARGEST_GROWTH * below.abs()).then_some(above / below)
}

impl Part {
    pub fn evaluate(&self, points: &[f64]) -> Result<Vec<f64>> {
        let of_formula = |formula: &Arc<Guarded>, points: &[f64]| {
            let (formula, points) = (formula.clone(), points.to_vec());
            on_deep_stack(move || formula.evaluate(&points))
        };
        match self {
            Part::Panels(panels) => Ok(panels.evaluate(points)),
            Part::Barycentric(rows, formula) => {
                let quick: Vec<Option<f64>> = points.iter().map(|x| barycentric(rows, *x)).collect();
                let open: Vec<f64> =
                    points.iter().zip(&quick).filter(|(_, own)| own.is_none()).map(|(x, _)| *x).collect();
                let mut careful = of_formula(formula, &open)?.into_iter();
                Ok(quick.into_iter().filter_map(|own| own.or_else(|| careful.next())).collect())
            }
            Part::Formula(formula) => of_formula(formula, points),
            Part::Dressed { formulas: [offset, weight], inner, span } => {
                let regular = inner.evaluate(&points.iter().map(|x| x.clamp(span[0], span[1])).collect::<Vec<_>>())?;
                Ok(regular
                    .into_iter()
                    .zip(of_formula(offset, points)?)
                    .zip(of_formula(weight, points)?)
                    .map(|((regular, offset), weight)| offset + weight * regular)
                    .collect())
            }
        }
    }
}
