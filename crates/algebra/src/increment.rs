//! The change of a formula over a short step, written so that nothing cancels.
//!
//! Each operation has a rule for differences, as it has one for derivatives (Kahan and Fateman, *Symbolic computation
//! of divided differences*, SIGSAM Bull. 33, 1999). With `b - a = h`, for example,
//! `sin b - sin a = 2 cos((a + b)/2) sin(h/2)` and `log b - log a = 2 asinh(h / (2 sqrt(a b)))`.

use barycas_number::{Elementary, Result};

use crate::{Atom, Expr, Factor, Func, Symbol, Term};

/// A higher whole power is treated as a real one.
const HIGHEST_POWER: i64 = 24;

/// A symbol has come `from` a value, `by` a difference that is known accurately.
pub struct Step {
    pub symbol: Symbol,
    pub from: Expr,
    pub by: Expr,
}

/// A value before and after the steps.
struct Change {
    before: Expr,
    after: Expr,
    by: Expr,
}

fn half(value: Expr) -> Expr {
    value * Expr::ratio(1, 2)
}

impl Change {
    fn of(value: &Expr, steps: &[Step]) -> Result<Option<Change>> {
        let Some(by) = value.increment(steps)? else { return Ok(None) };
        Ok(Some(Change { before: before(value, steps)?, after: value.clone(), by }))
    }

    /// The change of a function of it.
    fn through(&self, function: Elementary) -> Result<Option<Expr>> {
        use Elementary::*;
        let Change { before: a, after: b, by } = self;
        let (mean, step) = (half(a + b), half(by.clone()));
        Ok(Some(match function {
            Sin => mean.cos()? * step.sin()? * 2,
            Cos => mean.sin()? * step.sin()? * -2,
            Tan => by.sin()?.over(a.cos()? * b.cos()?)?,
            Exp => mean.exp()? * step.apply(Sinh)? * 2,
            Sinh => mean.apply(Cosh)? * step.apply(Sinh)? * 2,
            Cosh => mean.apply(Sinh)? * step.apply(Sinh)? * 2,
            Tanh => by.apply(Sinh)?.over(a.apply(Cosh)? * b.apply(Cosh)?)?,
            Log => step.over(a.sqrt()? * b.sqrt()?)?.apply(Asinh)? * 2,
            Atan => by.over(a * b + 1 + ((a * a + 1) * (b * b + 1)).sqrt()?)?.apply(Atan)? * 2,
            _ => return Ok(None),
        }))
    }

    /// The change of its power.
    fn raised(&self, exponent: &Expr) -> Result<Option<Expr>> {
        let Change { before: a, after: b, by } = self;
        let is_low = |n: &i64| n.abs() <= HIGHEST_POWER;
        Ok(match (exponent.as_i64().filter(is_low), (exponent * 2).as_i64().filter(is_low)) {
            (Some(n), _) => {
                let parts =
                    (0..n.abs()).map(|k| Ok(a.pow(k)? * b.pow(n.abs() - 1 - k)?)).collect::<Result<Vec<_>>>()?;
                Some(by * Expr::sum(parts) * if n < 0 { -(a.pow(n)? * b.pow(n)?) } else { Expr::one() })
            }
            (_, Some(halves)) => {
                let (before, after) = (a.sqrt()?, b.sqrt()?);
                Change { by: by.over(&before + &after)?, before, after }.raised(&halves.into())?
            }
            _ => {
                let mean = a.pow(half(exponent.clone()))? * b.pow(half(exponent.clone()))?;
                self.through(Elementary::Log)?
                    .map(|log| half(log * exponent).apply(Elementary::Sinh))
                    .transpose()?
                    .map(|sinh| sinh * mean * 2)
            }
        })
    }
}

fn before(value: &Expr, steps: &[Step]) -> Result<Expr> {
    value.subs_all(&steps.iter().map(|step| (step.symbol.clone(), step.from.clone())).collect::<Vec<_>>())
}

fn of_factor(factor: &Factor, steps: &[Step]) -> Result<Option<Expr>> {
    let (base, moves) =
        (Expr::from(factor.base.clone()), |value: &Expr| steps.iter().any(|step| value.depends_on(&step.symbol)));
    let through =
        |argument: &Expr, function| Change::of(argument, steps)?.map_or(Ok(None), |change| change.through(function));
    if moves(&factor.exponent) {
        return through(&(base.log()? * &factor.exponent), Elementary::Exp);
    }
    match &factor.base {
        _ if !moves(&base) => Ok(Some(Expr::zero())),
        _ if !factor.exponent.is_one() => {
            Change::of(&base, steps)?.map_or(Ok(None), |change| change.raised(&factor.exponent))
        }
        Atom::Symbol(symbol) => Ok(steps.iter().find(|step| step.symbol == *symbol).map(|step| step.by.clone())),
        Atom::Group(inner) => inner.increment(steps),
        Atom::Call(Func::Basic(function), x) => through(&x[0], *function),
        _ => Ok(None),
    }
}

fn of_term(term: &Term, steps: &[Step]) -> Result<Option<Expr>> {
    let whole = Expr::from(term.clone());
    if before(&whole, steps)?.is_literal_zero() {
        return Ok(Some(whole));
    }
    let (mut change, mut earlier) = (Expr::zero(), Expr::from(term.coefficient.clone()));
    for factor in &term.factors {
        let Some(own) = of_factor(factor, steps)? else { return Ok(None) };
        change = change * factor + own * &earlier;
        earlier = earlier * before(&Expr::from(factor), steps)?;
    }
    Ok(Some(change))
}

impl Expr {
    /// This less its value before the `steps`, if every function in it has a rule.
    pub fn increment(&self, steps: &[Step]) -> Result<Option<Expr>> {
        Ok(self.terms().iter().map(|term| of_term(term, steps)).collect::<Result<Option<Vec<_>>>>()?.map(Expr::sum))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::{compile, rough_value};

    #[test]
    fn a_tiny_step_gives_the_derivative_in_hardware_floats() {
        let [x, t, h] = ["x", "t", "h"].map(Symbol::new);
        let v = Expr::from(&t);
        let powers = [Expr::ratio(3, 2), Expr::from(-2), Expr::pi()].map(|p| v.pow(p).unwrap());
        let calls = [Elementary::Tan, Elementary::Log, Elementary::Atan, Elementary::Exp]
            .map(|f| v.apply(f).unwrap() * v.cos().unwrap());
        for formula in powers.into_iter().chain(calls) {
            let change =
                formula.increment(&[Step { symbol: t.clone(), from: (&x).into(), by: (&h).into() }]).unwrap().unwrap();
            let found = compile(&[change], &[x.clone(), t.clone(), h.clone()])
                .unwrap()
                .bind::<f64>()
                .unwrap()
                .at(&[0.5, 0.5, 1e-30])
                .unwrap()[0];
            let slope = rough_value(&formula.diff(&t).unwrap().subs(&t, Expr::ratio(1, 2)).unwrap()).unwrap();
            assert!((found * 1e30 / slope - 1.0).abs() < 1e-14, "{formula:?}");
        }
    }
}
