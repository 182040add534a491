//! How a function behaves as its variable grows without bound.
//!
//! It is written as `exp(growth) amplitude + O(exp(rest))`, up to powers in the last part. The amplitude is made of
//! powers, logarithms and waves, so that series in `1/x` describe it. A special function enters through the first
//! term of its asymptotic expansion, with a *doubt*, a symbol for some bounded quantity, on the next.

mod order;

use std::cell::Cell;
use std::cmp::Ordering;

use barycas_number::{Elementary, Error, Result, error};
pub use order::{Order, Oscillation};

use crate::expr::{angle_by_cases, branch};
use crate::functions::Large;
use crate::{Atom, Domain, Expr, Factor, Func, Named, Series, Symbol};

/// An exponent that grows exponentially is bounded by this power instead.
const FASTER_THAN_ANY: i32 = 64;

#[derive(Clone, Debug)]
pub struct Far {
    /// Zero, or larger than any multiple of the logarithm.
    pub growth: Expr,
    /// Zero where only the bound is known.
    pub amplitude: Expr,
    pub rest: Option<Expr>,
}

fn unknown_behaviour() -> Error {
    error!(Unsupported, "how the function behaves at infinity could not be found"; "substitute a variable that makes the interval finite")
}

impl Far {
    fn exactly(amplitude: Expr) -> Far {
        Far { growth: Expr::zero(), amplitude, rest: None }
    }

    fn bounded_by(rest: Option<Expr>) -> Far {
        Far { rest, ..Far::exactly(Expr::zero()) }
    }

    /// The exponent of a bound on the whole, unless it is zero.
    fn bound(&self) -> Option<&Expr> {
        if self.amplitude.is_literal_zero() { self.rest.as_ref() } else { Some(&self.growth) }
    }
}

/// The analysis of functions of one variable. Other symbols are constants, of which `domain` may tell signs.
pub struct Asymptotics<'a> {
    x: &'a Symbol,
    domain: Domain,
    doubts: Cell<usize>,
}

impl<'a> Asymptotics<'a> {
    pub fn new(x: &'a Symbol, domain: &Domain) -> Asymptotics<'a> {
        Asymptotics { x, domain: domain.for_integrating(x), doubts: Cell::new(0) }
    }

    pub fn of(&self, value: &Expr) -> Result<Far> {
        if value.is_complex() {
            return Err(unknown_behaviour());
        }
        self.sum(&value.unrounded()?.with_families_written()?)
    }

    /// The sign of the exponent that bounds it: whether it decays or grows exponentially, or does neither.
    pub fn trend(&self, far: &Far) -> Result<Ordering> {
        far.bound().map_or(Ok(Ordering::Less), |bound| self.side(bound))
    }

    fn doubt(&self) -> Expr {
        self.doubts.set(self.doubts.get() + 1);
        Expr::from(&order::doubt(self.doubts.get()))
    }

    /// Where an exponent goes, if it does so faster than any multiple of the logarithm.
    fn side(&self, exponent: &Expr) -> Result<Ordering> {
        let Some(order) = exponent.depends_on(self.x).then(|| self.order(exponent)).transpose()?.flatten() else {
            return Ok(Ordering::Equal);
        };
        match order.outgrows_logarithm()? {
            true => order.sign.ok_or_else(unknown_behaviour),
            false => Ok(Ordering::Equal),
        }
    }

    fn larger(&self, one: Option<Expr>, other: Option<Expr>) -> Result<Option<Expr>> {
        Ok(match (one, other) {
            (Some(one), Some(other)) => Some(if self.side(&(&one - &other))?.is_lt() { other } else { one }),
            (one, other) => one.or(other),
        })
    }

    fn add(&self, one: Far, other: Far) -> Result<Far> {
        let rest = self.larger(one.rest.clone(), other.rest.clone())?;
        let difference = &other.growth - &one.growth;
        let sum = match () {
            _ if one.amplitude.is_literal_zero() => Far { rest, ..other },
            _ if other.amplitude.is_literal_zero() => Far { rest, ..one },
            _ => match self.side(&difference)? {
                Ordering::Less => Far { rest: self.larger(rest, Some(other.growth))?, ..one },
                Ordering::Greater => Far { rest: self.larger(rest, Some(one.growth))?, ..other },
                Ordering::Equal => {
                    Far { amplitude: one.amplitude + other.amplitude * difference.exp()?, growth: one.growth, rest }
                }
            },
        };
        match &sum.rest {
            Some(rest) if sum.amplitude.is_literal_zero() || self.side(&(rest - &sum.growth))?.is_ge() => {
                Ok(Far::bounded_by(sum.rest))
            }
            _ => Ok(sum),
        }
    }

    fn multiply(&self, one: &Far, other: &Far) -> Result<Far> {
        let cross = |one: &Far, other: &Far| one.rest.as_ref().zip(other.bound()).map(|(rest, bound)| rest + bound);
        let rest = self.larger(cross(one, other), cross(other, one))?;
        let (growth, amplitude) = ((&one.growth + &other.growth).expand()?, &one.amplitude * &other.amplitude);
        Ok(match self.side(&growth)? {
            _ if amplitude.is_literal_zero() => Far::bounded_by(rest),
            Ordering::Equal => Far { rest, ..Far::exactly(amplitude * growth.exp()?) },
            _ => Far { growth, amplitude, rest },
        })
    }

    fn sum(&self, value: &Expr) -> Result<Far> {
        let mut total = Far::exactly(Expr::zero());
        for (varying, fixed) in value.collect(|factor| factor.depends_on(self.x)) {
            let mut product = Far::exactly(fixed);
            match varying.as_term() {
                Some(term) => {
                    product.amplitude = product.amplitude.scaled(&term.coefficient);
                    for factor in &term.factors {
                        product = self.multiply(&product, &self.factor(factor)?)?;
                    }
                }
                None => product = self.multiply(&product, &self.sum(&varying)?)?,
            }
            total = self.add(total, product)?;
        }
        Ok(total)
    }

    fn factor(&self, factor: &Factor) -> Result<Far> {
        let exponent = &factor.exponent;
        if exponent.depends_on(self.x) {
            return self.exponential(self.sum(&(Expr::from(factor.base.clone()).log()? * exponent))?);
        }
        let base = match &factor.base {
            Atom::Symbol(_) => Far::exactly(self.x.into()),
            Atom::Group(inner) => self.sum(inner)?,
            Atom::Call(function, arguments) => self.call(*function, arguments)?,
            Atom::Integral(integral)
                if let Some(form) = integral.form.as_ref().filter(|form| form.conditions.is_empty()) =>
            {
                self.sum(&form.value)?
            }
            Atom::Opaque { source, index, arguments } if source.is_function() => {
                let side = self.unbounded_side(&self.sum(&arguments[0])?)?.ok_or_else(unknown_behaviour)?;
                self.sum(&source.beyond(*index, &arguments[0], side as i32)?.ok_or_else(unknown_behaviour)?.model)?
            }
            _ => return Err(unknown_behaviour()),
        };
        if exponent.is_one() {
            return Ok(base);
        }
        if base.amplitude.is_literal_zero() {
            return self
                .domain
                .is_positive(exponent)?
                .then(|| Far::bounded_by(base.rest.map(|rest| rest * exponent)))
                .ok_or_else(unknown_behaviour);
        }
        let growth = base.growth.times(exponent)?;
        Ok(Far {
            amplitude: base.amplitude.pow(exponent)?,
            rest: base.rest.map(|rest| rest - base.growth + &growth),
            growth,
        })
    }

    fn exponential(&self, exponent: Far) -> Result<Far> {
        match self.trend(&exponent)? {
            Ordering::Less => Ok(Far { rest: exponent.bound().cloned(), ..Far::exactly(Expr::one()) }),
            Ordering::Greater if self.sign(&exponent)? == Some(Ordering::Less) => {
                Ok(Far::bounded_by(Some(-Expr::from(self.x).pow(FASTER_THAN_ANY)?)))
            }
            Ordering::Greater => Err(unknown_behaviour()),
            Ordering::Equal if self.side(&exponent.amplitude)?.is_eq() => {
                Ok(Far { amplitude: exponent.amplitude.exp()?, ..exponent })
            }
            Ordering::Equal => Ok(Far {
                rest: exponent.rest.map(|rest| rest + &exponent.amplitude),
                growth: exponent.amplitude,
                amplitude: Expr::one(),
            }),
        }
    }

    /// The sign that it keeps in the end, if it keeps one.
    fn sign(&self, far: &Far) -> Result<Option<Ordering>> {
        Ok(self.order(&far.amplitude)?.and_then(|order| order.sign))
    }

    /// Its sign, if it passes every bound.
    fn unbounded_side(&self, far: &Far) -> Result<Option<Ordering>> {
        let (trend, Some(order)) = (self.trend(far)?, self.order(&far.amplitude)?) else { return Ok(None) };
        Ok(order.sign.filter(|_| trend.is_gt() || (trend.is_eq() && order.is_unbounded())))
    }

    fn call(&self, function: Func, arguments: &[Expr]) -> Result<Far> {
        let choice = |test: &Expr| self.sign(&self.sum(test)?);
        match function {
            Func::Provided => self.sum(&arguments[0]),
            Func::Marker(_) => Ok(Far::exactly(Expr::one())),
            Func::Atan2 => self.sum(&angle_by_cases(&arguments[0], &arguments[1])?),
            Func::Min | Func::Max => self.sum(&Expr::call(function, arguments.to_vec())?.kinks_as_bars()?),
            Func::Piecewise { at_zero } => {
                self.sum(&arguments[branch(choice(&arguments[0])?.ok_or_else(unknown_behaviour)?, at_zero)])
            }
            Func::Basic(own) => self.named(Named::Basic(own), arguments),
            Func::Special(own) => self.named(Named::Special(own), arguments),
            Func::Part(..) | Func::Root | Func::LegendreRoot => Err(unknown_behaviour()),
        }
    }

    fn named(&self, function: Named, arguments: &[Expr]) -> Result<Far> {
        let (parameters, z) = (&arguments[..arguments.len() - 1], &arguments[arguments.len() - 1]);
        if parameters.iter().any(|parameter| parameter.depends_on(self.x)) {
            return Err(unknown_behaviour());
        }
        let (argument, at) = (self.sum(z)?, |z: Expr| function.at([parameters, &[z]].concat()));
        let trend = self.trend(&argument)?;
        match function {
            Named::Basic(step @ (Elementary::Abs | Elementary::Sign)) => {
                let Some(sign) = self.sign(&argument)? else {
                    return (step == Elementary::Abs || trend.is_eq())
                        .then(|| Ok(Far { amplitude: at(argument.amplitude.clone())?, ..argument }))
                        .ok_or_else(unknown_behaviour)?;
                };
                let sign = Far::exactly((sign as i32).into());
                return if step == Elementary::Sign { Ok(sign) } else { self.multiply(&sign, &argument) };
            }
            Named::Basic(Elementary::Log) if !argument.amplitude.is_literal_zero() => {
                let rest = argument.rest.map(|rest| rest - &argument.growth);
                return Ok(Far { rest, ..Far::exactly(argument.growth + argument.amplitude.log()?) });
            }
            Named::Basic(Elementary::Sin | Elementary::Cos) if trend.is_eq() => {
                return Ok(Far { amplitude: at(argument.amplitude)?, ..argument });
            }
            _ => {}
        }
        if trend.is_lt() {
            let y = Symbol::internal("small");
            let series = Series::of(&at((&y).into())?, &y, 1.0, 2)?;
            let small = if self.sign(&argument)?.is_some_and(Ordering::is_gt)
                || series.terms.iter().all(|own| own.exponent.as_usize().is_some())
            {
                z
            } else {
                return Err(unknown_behaviour());
            };
            let term = |own: &crate::SeriesTerm| {
                Ok(own.coefficient.subs(&Series::logarithm(), small.log().unwrap_or_else(|_| Expr::zero()))?
                    * small.pow(&own.exponent)?)
            };
            let known = self.sum(&Expr::sum(series.terms.iter().map(term).collect::<Result<Vec<_>>>()?))?;
            let order = rug::Rational::from_f64(series.order).map(Expr::from);
            return self.add(known, Far::bounded_by(argument.bound().zip(order).map(|(bound, order)| bound * order)));
        }
        let Some(side) = self.unbounded_side(&argument)? else {
            let is_bounded =
                trend.is_eq() && self.order(&argument.amplitude)?.is_none_or(|order| !order.is_unbounded());
            return is_bounded
                .then(|| Ok(Far { amplitude: at(argument.amplitude.clone())?, ..argument }))
                .ok_or_else(unknown_behaviour)?;
        };
        let size = z * side as i32;
        let doubts = [self.doubt().over(&size)?, self.doubt().over(&size)?];
        self.sum(
            &(function.descriptor().far)(parameters, &Large { size, is_negative: side.is_lt(), doubts })?
                .ok_or_else(unknown_behaviour)?,
        )
    }
}

impl Domain {
    /// The limit as `x` goes to infinity in `direction`; `None` if it is known to have no finite one.
    pub fn limit_at_infinity(&self, value: &Expr, x: &Symbol, direction: i32) -> Result<Option<Expr>> {
        if value.is_complex() {
            let [re, im] = value.parts().map(|part| self.limit_at_infinity(&part, x, direction));
            return Ok(re?.zip(im?).map(|(re, im)| Expr::complex(re, im)));
        }
        let asymptotics = Asymptotics::new(x, self);
        let far = asymptotics.of(&value.subs(x, Expr::from(x) * direction)?)?;
        let trend = asymptotics.trend(&far)?;
        let Some(order) = asymptotics.order(&far.amplitude)?.filter(|_| trend.is_ge()) else {
            return if trend.is_lt() || far.rest.is_none() || asymptotics.trend(&Far::bounded_by(far.rest))?.is_lt() {
                Ok(Some(Expr::zero()))
            } else {
                Err(unknown_behaviour())
            };
        };
        match order.limit() {
            Some(limit) if trend.is_eq() => Ok(Some(limit)),
            _ if order.sign.is_some() && (trend.is_gt() || order.is_unbounded()) => Ok(None),
            _ => Err(unknown_behaviour()),
        }
    }
}

#[cfg(test)]
mod tests {
    use barycas_number::{Ball, Mag, Scalar};

    use super::*;
    use crate::numeric::accurate;

    #[test]
    fn limits_see_through_exponentials() {
        let symbol = Symbol::new("x");
        let x = Expr::from(&symbol);
        let limit = |value: Expr, direction| Domain::default().limit_at_infinity(&value, &symbol, direction).unwrap();
        let tanh = x.apply(Elementary::Tanh).unwrap();
        assert_eq!(limit(tanh.clone(), -1), Some(Expr::from(-1)));
        assert_eq!(limit((tanh - 1) * x.pow(9).unwrap(), 1), Some(Expr::zero()));
        assert_eq!(limit((x.exp().unwrap() + 1).log().unwrap().over(&x).unwrap(), 1), Some(Expr::one()));
        assert_eq!(limit(x.sin().unwrap().over(&x).unwrap() + 2, 1), Some(Expr::from(2)));
        assert_eq!(limit(x.log().unwrap(), 1), None);
    }

    #[test]
    fn each_function_is_near_its_form_for_large_arguments() {
        for (function, is_negative) in Named::ALL.iter().flat_map(|function| [(*function, false), (*function, true)]) {
            let count = function.descriptor().arity() - 1;
            let parameters = if function == Named::Special(crate::Special::Polygamma) {
                vec![2.into()]
            } else {
                [2, 4, 8].map(|p| Expr::ratio(p, 3))[..count].to_vec()
            };
            let large = Large { size: Expr::ratio(2001, 2), is_negative, doubts: [Expr::zero(), Expr::zero()] };
            let Some(form) = (function.descriptor().far)(&parameters, &large).unwrap() else { continue };
            let truth =
                function.at([&parameters[..], &[&large.size * if is_negative { -1 } else { 1 }]].concat()).unwrap();
            let [form, truth] = [form, truth].map(|value| accurate(&value, 40).unwrap());
            assert!((form.clone() / &truth - Ball::one()).mag() < Mag::new(0.01), "{function:?}: {form:?}, {truth:?}");
        }
    }
}
