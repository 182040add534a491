//! What interpolants and solutions have in common: they can be evaluated, and can explain themselves.

use std::sync::Arc;

use barycas_algebra::{Expr, Holds, Symbol};
use barycas_number::{Code, Error, Result, fail};

use crate::{Bindings, Range};

/// A piece of an explanation.
#[derive(Clone, Debug, PartialEq)]
pub enum Part {
    Words(String),
    Formula(Expr),
    /// A left side as the name of a symbol, and its value.
    Named(String, Expr),
    List(String, Vec<Expr>),
    Matrix(String, Vec<Vec<Expr>>),
    Equation(Expr, Expr),
}

pub type Line = Vec<Part>;

impl From<&str> for Part {
    fn from(words: &str) -> Part {
        Part::Words(words.into())
    }
}

impl From<String> for Part {
    fn from(words: String) -> Part {
        Part::Words(words)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    pub code: &'static str,
    pub message: String,
}

/// The numbers from which generated code evaluates a function that has no short formula.
pub enum Recipe {
    Barycentric {
        nodes: Vec<f64>,
        weights: Vec<f64>,
        values: Vec<f64>,
    },
    Panels(Vec<RecipePanel>),
    /// `offset + weight inner`, with formulas in the function's variable. Beyond `span`, `inner` keeps its last value.
    Dressed {
        inner: Box<Recipe>,
        span: Range,
        offset: Expr,
        weight: Expr,
    },
    /// Of the real and the imaginary part.
    Complex(Box<[Recipe; 2]>),
}

/// Up to `x = right`: `r^weight sum_k coefficients[k] P_k(y)`, where `r = (x - anchor) / length` and `y` runs
/// over [-1, 1] as `r^(1/power)` runs over `span`.
pub struct RecipePanel {
    pub right: f64,
    pub anchor: f64,
    pub length: f64,
    pub power: f64,
    pub weight: f64,
    pub span: [f64; 2],
    pub coefficients: Vec<f64>,
}

pub struct Table {
    pub headings: &'static [&'static str],
    pub rows: Vec<Vec<Expr>>,
}

impl RecipePanel {
    /// Its value, by Clenshaw's recurrence.
    pub fn at(&self, x: f64) -> f64 {
        let distance = ((x - self.anchor) / self.length).abs();
        let y = (2.0 * distance.powf(self.power.recip()) - self.span[0] - self.span[1]) / (self.span[1] - self.span[0]);
        let step = |(next, after): (f64, f64), (n, own): (usize, &f64)| {
            let n = n as f64;
            (own + (2.0 * n + 1.0) / (n + 1.0) * y * next - (n + 1.0) / (n + 2.0) * after, next)
        };
        self.coefficients.iter().enumerate().rev().fold((0.0, 0.0), step).0 * distance.powf(self.weight)
    }
}

pub trait Function: Send + Sync {
    /// Its variables with their intervals.
    fn ranges(&self) -> &[Range];

    /// The value, given one argument for each variable.
    fn at(&self, arguments: &[Expr]) -> Result<Expr>;

    /// What it is and how it was found.
    fn summary(&self) -> Result<Vec<Line>>;

    /// The estimated largest distance from what it approximates.
    fn error(&self) -> Result<Expr>;

    fn steps(&self) -> Result<Vec<Line>>;

    /// Whether [`Self::at`] gives a formula worth printing for symbolic arguments.
    fn has_formula(&self) -> bool;

    fn is_exact(&self) -> bool;

    /// A formula to print, though it is not the one to calculate with.
    fn written(&self) -> Result<Option<Expr>> {
        Ok(None)
    }

    /// Barycentric weights that do not follow from the nodes.
    fn weights(&self) -> Option<Vec<Expr>> {
        None
    }

    /// What stands for its steps, if that is a table.
    fn table(&self) -> Option<Table> {
        None
    }

    /// Whether its formula is a truncated series, which is written in rising powers.
    fn is_series(&self) -> bool {
        false
    }

    fn warnings(&self) -> Result<Vec<Warning>> {
        Ok(Vec::new())
    }

    /// Tells it the name that it is first assigned to, under which it prints inside a formula.
    fn call_it(&self, _name: &str) {}

    /// The name that a paper would give it, such as `k_2_2`, from the name of what it approximates.
    fn paper_name(&self, _original: Option<&str>) -> Option<String> {
        None
    }

    /// The nodes of a variable: one row, or one for each node of the first variable.
    fn nodes(&self, _variable: usize) -> Result<Vec<Vec<Expr>>> {
        fail!(BadArgument, "this function has no nodes"; "use table(...) to see its values at points of your choice")
    }

    /// The values at the nodes, in the shape of the last variable's nodes.
    fn values(&self) -> Result<Vec<Vec<Expr>>> {
        let row = |row: Vec<Expr>| row.into_iter().map(|node| self.at(&[node])).collect();
        self.nodes(0)?.into_iter().map(row).collect()
    }

    /// The interval that shows it best: its own, or a finite part of that.
    fn view(&self) -> Result<Range> {
        let range = &self.ranges()[0];
        if range.is_unbounded() {
            crate::view(range, &self.at(&[(&range.variable).into()])?)
        } else {
            Ok(range.clone())
        }
    }

    /// The points at which to compare it with a known function.
    fn probes(&self) -> Result<Vec<Expr>> {
        (0..=40).map(|k| self.ranges()[0].point(&Expr::ratio(k, 40))).collect()
    }

    fn recipe(&self) -> Result<Option<Recipe>> {
        Ok(None)
    }

    /// The same construction with values for its parameters, where it can be repeated.
    fn rebuilt(&self, _bindings: &Bindings) -> Result<Option<Arc<dyn Function>>> {
        Ok(None)
    }
}

/// `function` at a point of `variable`, or its limit there if the singularity is removable.
/// `sides` are the directions from which the point can be approached.
pub fn sample(function: &Expr, variable: &Symbol, point: &Expr, sides: &[i32]) -> Result<Option<Expr>> {
    if point.is_infinite() {
        return function.limit(variable, point, 1);
    }
    match function.subs(variable, point) {
        Ok(value) if value.holds(Holds::Proviso) && !function.holds(Holds::Proviso) => return Ok(None),
        Ok(value) => return Ok(Some(value)),
        Err(error) if matches!(error.code, Code::Undefined | Code::Divergent) => {}
        Err(error) => return Err(error),
    }
    let mut limits = Vec::new();
    for side in sides {
        match function.limit(variable, point, *side) {
            Ok(limit) => limits.push(limit),
            // The function lives on the other side alone.
            Err(error) if error.code == Code::Undefined => {}
            failure => return Error::tolerate(failure).map(|_| None),
        }
    }
    limits.dedup();
    let is_explicit =
        |limit: &Expr| limit.symbols().is_subset(&function.symbols().union(&point.symbols()).cloned().collect());
    Ok(if limits.len() == 1 { limits.swap_remove(0).filter(is_explicit) } else { None })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_removable_singularity_has_a_sample() {
        let x = Symbol::new("x");
        let at_zero =
            |numerator: Expr, sides: &[i32]| sample(&numerator.over(&x).unwrap(), &x, &Expr::zero(), sides).unwrap();
        let [sine, size] = [Expr::from(&x).sin().unwrap(), Expr::from(&x).abs().unwrap()];
        assert_eq!(at_zero(sine, &[1, -1]), Some(Expr::one()));
        assert_eq!(at_zero(size.clone(), &[-1]), Some(Expr::from(-1)));
        assert_eq!(at_zero(size + Expr::from(&x).pow(2).unwrap(), &[1, -1]), None);
        assert_eq!(at_zero(Expr::one(), &[1]), None);
    }
}
