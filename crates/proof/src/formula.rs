//! Exact expressions in two variables, compiled for intervals on a grid and for rectangles.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::sync::Arc;

use barycas_algebra::{Atom, Expr, Factor, Func, Named, Symbol, Term};
use barycas_number::{Elementary, Result, fail, precision};

use crate::chebyshev::Model;
use crate::interval::Interval;
use crate::rectangle::Rectangle;
use crate::special::Series;

/// What a symbol stands for.
#[derive(Clone)]
pub(crate) enum Meaning {
    /// One of the two variables, or with 2 the parameter.
    Input(usize),
    /// The model at this index, at the value of an expression.
    Model(usize, Expr),
    Defined(Expr),
}

pub(crate) type Scope = BTreeMap<Symbol, Meaning>;

/// Operands are the indices of earlier steps.
enum Step {
    Constant(Interval),
    Input(usize),
    Model(usize, usize),
    Sum(usize, usize),
    Product(usize, usize),
    Square(usize),
    Reciprocal(usize),
    Power(usize, Interval),
    /// A positive power times the logarithm, which is bounded at zero.
    PowerLog(usize, Interval),
    Basic(Elementary, usize),
    Special(Series, usize),
    Max(usize, usize),
    Choice {
        test: usize,
        at_zero: bool,
        then: usize,
        otherwise: usize,
    },
}

pub(crate) struct Formula {
    steps: Vec<Step>,
    /// The value, and then what must merely be defined.
    results: Vec<usize>,
}

struct Compiler<'a> {
    scope: &'a Scope,
    steps: Vec<Step>,
    known: BTreeMap<Expr, usize>,
}

impl Compiler<'_> {
    fn push(&mut self, step: Step) -> usize {
        self.steps.push(step);
        self.steps.len() - 1
    }

    fn expr(&mut self, value: &Expr) -> Result<usize> {
        if let Some(known) = self.known.get(value) {
            return Ok(*known);
        }
        let index = match (value.as_rational(), value.as_atom(), value.terms()) {
            (Some(rational), ..) => self.push(Step::Constant(Interval::rational(rational))),
            _ if value.is_constant() && !self.scope.is_empty() => self.push(Step::Constant(constant(value)?)),
            (_, Some(atom), _) => self.atom(atom)?,
            (.., [term]) => self.term(term)?,
            (.., terms) => {
                let parts = terms.iter().map(|term| self.expr(&term.clone().into())).collect::<Result<Vec<_>>>()?;
                parts[1..].iter().fold(parts[0], |sum, part| self.push(Step::Sum(sum, *part)))
            }
        };
        self.known.insert(value.clone(), index);
        Ok(index)
    }

    fn term(&mut self, term: &Term) -> Result<usize> {
        let (mut factors, mut parts) = (term.factors.clone(), Vec::new());
        if let ([only], true) = (&factors[..], term.coefficient == 1) {
            return self.power(only);
        }
        for factor in term.factors.iter().filter(|own| own.exponent.as_rational().is_some_and(|own| *own > 0)) {
            let base = Expr::from(factor.base.clone());
            let logarithm =
                Factor { base: Atom::Call(Func::Basic(Elementary::Log), vec![base.clone()]), exponent: 1.into() };
            if base.as_symbol().is_some() && factors.contains(&logarithm) {
                factors.retain(|own| own != factor && *own != logarithm);
                let step = Step::PowerLog(self.expr(&base)?, constant(&factor.exponent)?);
                parts.push(self.push(step));
            }
        }
        // The factors stay a list. As an expression, a lone sum among them would be its terms.
        let (varying, fixed): (Vec<Factor>, _) =
            factors.into_iter().partition(|own| self.scope.is_empty() || !own.is_constant());
        let fixed = Expr::from(Term { factors: fixed, coefficient: term.coefficient.clone() });
        if !fixed.is_one() {
            parts.push(self.expr(&fixed)?);
        }
        for factor in &varying {
            parts.push(self.expr(&factor.into())?);
        }
        Ok(parts[1..].iter().fold(parts[0], |product, part| self.push(Step::Product(product, *part))))
    }

    fn power(&mut self, Factor { base, exponent }: &Factor) -> Result<usize> {
        let step = match exponent.as_i64() {
            _ if *base == Atom::E => Step::Basic(Elementary::Exp, self.expr(exponent)?),
            Some(whole) => {
                let base = self.base(base)?;
                let power = self.natural_power(base, whole.unsigned_abs());
                return Ok(if whole < 0 { self.push(Step::Reciprocal(power)) } else { power });
            }
            None if exponent.is_constant() => Step::Power(self.base(base)?, constant(exponent)?),
            None => {
                let logarithm = Step::Basic(Elementary::Log, self.base(base)?);
                let product = Step::Product(self.push(logarithm), self.expr(exponent)?);
                Step::Basic(Elementary::Exp, self.push(product))
            }
        };
        Ok(self.push(step))
    }

    fn base(&mut self, base: &Atom) -> Result<usize> {
        match base {
            Atom::Symbol(_) | Atom::Call(..) => self.expr(&base.clone().into()),
            _ => self.atom(base),
        }
    }

    fn natural_power(&mut self, base: usize, exponent: u64) -> usize {
        if exponent <= 1 {
            return base;
        }
        let root = self.natural_power(base, exponent / 2);
        let square = self.push(Step::Square(root));
        if exponent % 2 == 1 { self.push(Step::Product(square, base)) } else { square }
    }

    fn atom(&mut self, atom: &Atom) -> Result<usize> {
        let step = match atom {
            Atom::Integer(whole) => Step::Constant(Interval::rational(&whole.clone().into())),
            Atom::Pi => Step::Constant(Interval::pi()),
            Atom::E => Step::Constant(Interval::whole(1).apply(Elementary::Exp)),
            Atom::Group(inner) => return self.expr(inner),
            Atom::Rounded(rounded) => return self.expr(&rounded.value),
            Atom::Symbol(symbol) => match self.scope.get(symbol) {
                Some(Meaning::Input(index)) => Step::Input(*index),
                Some(Meaning::Model(index, argument)) => Step::Model(*index, self.expr(argument)?),
                Some(Meaning::Defined(value)) => return self.expr(value),
                None => {
                    fail!(BadArgument, "`{symbol}` has no value, and a proof needs one"; "give it one first, as in {symbol} = 1/2")
                }
            },
            Atom::Call(function, arguments) => self.call(*function, arguments)?,
            Atom::Integral(_) | Atom::Opaque { .. } => {
                fail!(Unsupported, "a proof cannot rest on a value that is known only numerically"; "put a formula in its place")
            }
            Atom::I | Atom::Infinity | Atom::Unknown { .. } => {
                fail!(Unsupported, "a proof takes real formulas in the variable alone")
            }
        };
        Ok(self.push(step))
    }

    fn call(&mut self, function: Func, arguments: &[Expr]) -> Result<Step> {
        Ok(match (function, arguments) {
            (Func::Basic(basic), [argument]) if basic != Elementary::Gamma => Step::Basic(basic, self.expr(argument)?),
            (Func::Basic(basic), [argument]) => {
                Step::Special(Series::new(Named::Basic(basic), &[])?, self.expr(argument)?)
            }
            (Func::Special(special), [parameters @ .., argument]) if parameters.iter().all(Expr::is_constant) => {
                let parameters = parameters.iter().map(constant).collect::<Result<Vec<_>>>()?;
                Step::Special(Series::new(Named::Special(special), &parameters)?, self.expr(argument)?)
            }
            (Func::Max, [a, b]) => Step::Max(self.expr(a)?, self.expr(b)?),
            (Func::Min, [a, b]) => {
                let opposite = Step::Max(self.expr(&-a)?, self.expr(&-b)?);
                Step::Product(self.push(opposite), self.expr(&(-1).into())?)
            }
            (Func::Piecewise { at_zero }, [test, then, otherwise]) => Step::Choice {
                test: self.expr(test)?,
                at_zero,
                then: self.expr(then)?,
                otherwise: self.expr(otherwise)?,
            },
            // These are isolated by changes of sign.
            (Func::Root | Func::LegendreRoot, _) if arguments.iter().all(|own| own.as_rational().is_some()) => {
                let root = barycas_algebra::numeric::enclose(&Atom::Call(function, arguments.to_vec()).into())?;
                Step::Constant(&Interval::exactly(root.mid()) + &Interval::within(root.radius()))
            }
            _ => fail!(Unsupported, "a function here has no enclosure that a proof can use"),
        })
    }
}

/// An exact constant, with bits to spare.
pub(crate) fn constant(value: &Expr) -> Result<Interval> {
    precision::with_bits(2 * precision::bits(), || match value.as_rational() {
        Some(rational) => Ok(Interval::rational(rational)),
        None => Ok(Formula::new(value, &Scope::new())?.on_grid([&[], &[], &[]], &[])?.get(0, 0).clone()),
    })
}

/// Values by the first variable and the second. Along a variable that they do not depend on, there is one.
#[derive(Clone)]
pub(crate) struct Grid {
    shape: [usize; 2],
    values: Vec<Interval>,
}

impl Grid {
    pub fn get(&self, row: usize, column: usize) -> &Interval {
        &self.values[row.min(self.shape[0] - 1) * self.shape[1] + column.min(self.shape[1] - 1)]
    }

    fn map(&self, function: impl Fn(&Interval) -> Interval) -> Grid {
        Grid { shape: self.shape, values: self.values.iter().map(function).collect() }
    }

    fn join<const N: usize>(grids: [&Grid; N], function: impl Fn([&Interval; N]) -> Interval) -> Grid {
        let shape = [0, 1].map(|axis| grids.iter().fold(1, |most, grid| grid.shape[axis].max(most)));
        let at = |index: usize| function(grids.map(|grid| grid.get(index / shape[1], index % shape[1])));
        Grid { shape, values: (0..shape[0] * shape[1]).map(at).collect() }
    }
}

/// Whether a test holds, if that is the same over all of it.
fn decided(test: &Interval, at_zero: bool) -> Option<bool> {
    let [lower, upper] = test.ends().map(|end| if at_zero { *end >= 0 } else { *end > 0 });
    (test.is_finite() && lower == upper).then_some(lower)
}

impl Formula {
    pub fn new(value: &Expr, scope: &Scope) -> Result<Formula> {
        Formula::guarded(value, &[], scope)
    }

    /// Unknown wherever one of `guards` is.
    pub fn guarded(value: &Expr, guards: &[Expr], scope: &Scope) -> Result<Formula> {
        let mut compiler = Compiler { scope, steps: Vec::new(), known: BTreeMap::new() };
        let results = std::iter::once(value).chain(guards).map(|own| compiler.expr(own)).collect::<Result<_>>()?;
        Ok(Formula { steps: compiler.steps, results })
    }

    /// The operations on a grid of this shape.
    pub fn cost(&self, shape: [usize; 2]) -> usize {
        let mut shapes: Vec<[usize; 2]> = Vec::with_capacity(self.steps.len());
        for step in &self.steps {
            let operands = match *step {
                Step::Constant(_) | Step::Input(_) => Vec::new(),
                Step::Model(_, a)
                | Step::Square(a)
                | Step::Reciprocal(a)
                | Step::Power(a, _)
                | Step::PowerLog(a, _)
                | Step::Basic(_, a)
                | Step::Special(_, a) => vec![a],
                Step::Sum(a, b) | Step::Product(a, b) | Step::Max(a, b) => vec![a, b],
                Step::Choice { test, then, otherwise, .. } => vec![test, then, otherwise],
            };
            let own = |axis: usize| if matches!(*step, Step::Input(input) if input == axis) { shape[axis] } else { 1 };
            shapes.push([0, 1].map(|axis| operands.iter().fold(own(axis), |most, at| most.max(shapes[*at][axis]))));
        }
        shapes.iter().map(|own| own[0] * own[1]).sum()
    }

    pub fn uses_model(&self, index: usize) -> bool {
        self.steps.iter().any(|step| matches!(step, Step::Model(own, _) if *own == index))
    }

    /// `inputs` are the values of the two variables, and that of the parameter.
    pub fn on_grid(&self, inputs: [&[Interval]; 3], models: &[Option<Arc<Model>>]) -> Result<Grid> {
        let mut grids: Vec<Grid> = Vec::with_capacity(self.steps.len());
        for step in &self.steps {
            let grid = match step {
                Step::Constant(value) => Grid { shape: [1, 1], values: vec![value.clone()] },
                Step::Input(index) => {
                    let shape = [0, 1].map(|axis| if axis == *index { inputs[axis].len() } else { 1 });
                    Grid { shape, values: inputs[*index].to_vec() }
                }
                Step::Model(index, a) => match &models[*index] {
                    Some(model) => Grid { shape: grids[*a].shape, values: model_at(model, &grids[*a].values) },
                    None => grids[*a].map(|_| Interval::unknown()),
                },
                Step::Sum(a, b) => Grid::join([&grids[*a], &grids[*b]], |[a, b]| a + b),
                Step::Product(a, b) => Grid::join([&grids[*a], &grids[*b]], |[a, b]| a * b),
                Step::Square(a) => grids[*a].map(Interval::square),
                Step::Reciprocal(a) => grids[*a].map(Interval::recip),
                Step::Power(a, exponent) => grids[*a].map(|own| own.pow(exponent)),
                Step::PowerLog(a, exponent) => grids[*a].map(|own| own.pow_log(exponent)),
                Step::Basic(function, a) => grids[*a].map(|own| own.apply(*function)),
                Step::Special(series, a) => {
                    let values = grids[*a].values.iter().map(|own| series.over(own)).collect::<Result<_>>()?;
                    Grid { shape: grids[*a].shape, values }
                }
                Step::Max(a, b) => Grid::join([&grids[*a], &grids[*b]], |[a, b]| a.max(b)),
                Step::Choice { test, at_zero, then, otherwise } => Grid::join(
                    [test, then, otherwise].map(|own| &grids[*own]),
                    |[test, then, otherwise]| match decided(test, *at_zero) {
                        Some(holds) => if holds { then } else { otherwise }.clone(),
                        None if test.is_finite() => then.hull(otherwise),
                        None => Interval::unknown(),
                    },
                ),
            };
            grids.push(grid);
        }
        let is_defined = self.results[1..].iter().all(|own| grids[*own].values.iter().all(Interval::is_finite));
        let value = grids.swap_remove(self.results[0]);
        Ok(if is_defined { value } else { value.map(|_| Interval::unknown()) })
    }

    /// Finite only if the formula is analytic in whichever input is not real.
    pub fn continued(&self, inputs: &[Rectangle; 3], models: &[Option<Arc<Model>>]) -> Result<Rectangle> {
        let mut values: Vec<Rectangle> = Vec::with_capacity(self.steps.len());
        let choose =
            |test: &Rectangle, at_zero: bool, then: &Rectangle, otherwise: &Rectangle| match decided(&test.re, at_zero)
                .filter(|_| test.is_finite())
            {
                Some(holds) => if holds { then } else { otherwise }.clone(),
                None if test.is_real() && test.is_finite() => {
                    Rectangle { re: then.re.hull(&otherwise.re), im: then.im.hull(&otherwise.im) }
                }
                None => Rectangle::unknown(),
            };
        for step in &self.steps {
            let value = match step {
                Step::Constant(value) => Rectangle::real(value.clone()),
                Step::Input(index) => inputs[*index].clone(),
                Step::Model(index, a) => {
                    models[*index].as_ref().map_or_else(Rectangle::unknown, |model| model.continued(&values[*a]))
                }
                Step::Sum(a, b) => values[*a].plus(&values[*b]),
                Step::Product(a, b) => values[*a].times(&values[*b]),
                Step::Square(a) => values[*a].square(),
                Step::Reciprocal(a) => values[*a].recip(),
                Step::Power(a, exponent) => values[*a].pow(exponent),
                Step::PowerLog(a, exponent) if values[*a].is_real() => Rectangle::real(values[*a].re.pow_log(exponent)),
                Step::PowerLog(a, exponent) => values[*a].pow(exponent).times(&values[*a].apply(Elementary::Log)),
                Step::Basic(function, a) => values[*a].apply(*function),
                Step::Special(series, a) => series.continued(&values[*a])?,
                Step::Max(a, b) => match (&values[*a], &values[*b]) {
                    (a, b) if a.is_real() && b.is_real() => Rectangle::real(a.re.max(&b.re)),
                    (a, b) => choose(&a.plus(&b.negated()), true, a, b),
                },
                Step::Choice { test, at_zero, then, otherwise } => {
                    choose(&values[*test], *at_zero, &values[*then], &values[*otherwise])
                }
            };
            values.push(if value.is_finite() { value } else { Rectangle::unknown() });
        }
        let is_defined = self.results.iter().all(|own| values[*own].is_finite());
        Ok(if is_defined { values.swap_remove(self.results[0]) } else { Rectangle::unknown() })
    }
}

/// Clenshaw's recurrence would blow up a wide interval.
fn model_at(model: &Model, points: &[Interval]) -> Vec<Interval> {
    const NARROW: f64 = 1e-12;
    let narrow = model.span().size() * NARROW;
    if points.iter().all(|point| point.centred().1.partial_cmp(&narrow) == Some(Ordering::Less)) {
        return model.at(points);
    }
    points.iter().map(|point| model.continued(&Rectangle::real(point.clone())).re).collect()
}

#[cfg(test)]
mod tests {
    use barycas_algebra::numeric::enclose;
    use barycas_number::Scalar;

    use super::*;
    use crate::testing::{interval, names};

    /// Every sum, product, quotient and function of a few small formulas, twice over.
    #[test]
    fn compiled_formulas_agree_with_the_ordinary_evaluator() {
        let names = names();
        let (x, root) = (Expr::from(&names.x), Expr::from(2).sqrt().unwrap());
        let leaves =
            [Expr::pi(), &root + 1, x.clone(), &x * 1000 + 1, Expr::ratio(-2, 3) + x.log().unwrap(), x.sqrt().unwrap()];
        let combined = |a: &Expr, b: &Expr| {
            let calls = [Func::Min, Func::Max].map(|own| Expr::call(own, vec![a.clone(), b.clone()]));
            let others = [
                Ok(a * b),
                Ok(a - b),
                a.over(b),
                a.sin().map(|own| own * b),
                a.abs().and_then(|own| own.pow(b.sin()?)),
                Expr::piecewise(a, true, b, a),
            ];
            calls.into_iter().chain(others).flatten().collect::<Vec<Expr>>()
        };
        let once: Vec<Expr> = leaves.iter().flat_map(|a| leaves.iter().flat_map(move |b| combined(a, b))).collect();
        let mut compared = 0;
        for formula in once.iter().flat_map(|a| leaves.iter().flat_map(move |b| combined(a, b))) {
            let Ok(want) = formula.subs(&names.x, Expr::ratio(3, 8)).and_then(|own| enclose(&own)) else { continue };
            let Ok(compiled) = Formula::new(&formula, &names.scope()) else { continue };
            let grid = compiled.on_grid([&[interval(0.375, 0.375)]; 3], &[]).unwrap();
            if grid.get(0, 0).is_finite() && want.is_finite() {
                let want = &Interval::exactly(want.mid()) + &Interval::within(want.radius());
                assert!((grid.get(0, 0) - &want).sign().is_none_or(Ordering::is_eq), "{formula:?}");
                compared += 1;
            }
        }
        assert!(compared > 10_000);
    }
}
