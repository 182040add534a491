//! The exact reduction behind every claim of equality: fewer kinds of function, no denominators,
//! no products of waves, and radicals over coprime integers.

use std::collections::BTreeMap;

use barycas_number::{Elementary, Result};
use rug::{Integer, Rational};

use crate::expr::coprime_basis;
use crate::{Atom, Expr, Factor, Func, Named, Special};

impl Expr {
    /// A form that is zero exactly where `self` is, wherever `self` is defined.
    pub fn numerator_form(&self) -> Result<Expr> {
        let mut form = self.unrounded()?.written_out()?.closed()?.0.expand()?;
        if form.is_literal_zero() {
            return Ok(form);
        }
        form = form.over_coprime_integers()?.with_fewer_functions()?.expand()?;
        // Clearing one denominator may bring up those nested in it.
        for _ in 0..8 {
            let cleared = form.without_denominators(&|_| true)?;
            if cleared == form {
                break;
            }
            form = cleared;
        }
        form.with_canonical_waves()
    }

    /// Single sines and cosines, with rational multiples of pi kept out of their angles.
    pub(crate) fn with_canonical_waves(&self) -> Result<Expr> {
        let is_turn = |term: &crate::Term| term.factors == [Factor { base: Atom::Pi, exponent: Expr::one() }];
        let sines_as_cosines = |form: Expr| {
            form.rewrite(&mut |atom| match atom {
                Atom::Call(Func::Basic(Elementary::Sin), angle) if angle[0].as_term().is_some_and(is_turn) => {
                    (Expr::pi() * Expr::ratio(1, 2) - &angle[0]).cos().map(Some)
                }
                _ => Ok(None),
            })
        };
        let single = self.linearise_waves(&|_| true)?.split_angles(&is_turn)?;
        sines_as_cosines(single.linearise_waves(&|angle| angle.as_term().is_some_and(is_turn))?)?.expand()
    }

    /// Writes `min` and `max` through the absolute value.
    pub fn kinks_as_bars(&self) -> Result<Expr> {
        self.rewrite(&mut |atom| {
            let Atom::Call(function @ (Func::Min | Func::Max), pair) = atom else { return Ok(None) };
            let gap = (&pair[0] - &pair[1]).abs()? * if *function == Func::Min { -1 } else { 1 };
            Ok(Some((&pair[0] + &pair[1] + gap) * Expr::ratio(1, 2)))
        })
    }

    /// Writes the hyperbolic functions through `exp`.
    pub fn hyperbolics_as_exponentials(&self) -> Result<Expr> {
        use Elementary::{Cosh, Sinh, Tanh};
        self.rewrite(&mut |atom| {
            let Atom::Call(Func::Basic(function @ (Sinh | Cosh | Tanh)), x) = atom else { return Ok(None) };
            (Named::Basic(*function).descriptor().reduced)(x)
        })
    }

    /// Lowers each Mittag-Leffler function's second parameter as far as its recurrence goes.
    pub fn with_lowest_mittag_leffler(&self) -> Result<Expr> {
        self.rewrite(&mut |atom| match atom {
            Atom::Call(Func::Special(Special::MittagLeffler), parts) => {
                reduced_mittag_leffler(&parts[0], &parts[1], &parts[2]).map(Some)
            }
            _ => Ok(None),
        })
    }

    pub(crate) fn with_fewer_functions(&self) -> Result<Expr> {
        self.kinks_as_bars()?.rewrite(&mut |atom| match atom {
            Atom::Call(Func::Basic(function), x) => (Named::Basic(*function).descriptor().reduced)(x),
            Atom::Call(Func::Special(function), x) => (Named::Special(*function).descriptor().reduced)(x),
            _ => Ok(None),
        })
    }

    /// Splits the integers that resisted factoring over their common divisors.
    fn over_coprime_integers(&self) -> Result<Expr> {
        let mut integers = Vec::new();
        let as_integer = |atom: &Atom| match atom {
            Atom::Integer(n) => Some(n.clone()),
            Atom::Call(Func::Basic(Elementary::Log), x) => x[0].as_integer().cloned(),
            _ => None,
        };
        self.walk(&mut |factor| integers.extend(as_integer(&factor.base).filter(|n| *n > 2_000)));
        integers.sort();
        integers.dedup();
        if integers.len() < 2 || integers.iter().all(|n| n.significant_bits() < 40) {
            return Ok(self.clone());
        }
        let basis = coprime_basis(integers);
        self.map_factors(&mut |factor| {
            let Some(n) = as_integer(&factor.base).filter(|n| *n > 2_000) else { return Ok(None) };
            let counted = basis.iter().map(|part| (Expr::from(part.clone()), n.clone().remove_factor(part).1 as usize));
            let parts = counted.filter(|(_, count)| *count > 0);
            Ok(Some(match factor.base {
                Atom::Integer(_) => {
                    Expr::product(parts.map(|(p, k)| p.pow(&factor.exponent * k)).collect::<Result<Vec<_>>>()?)
                }
                _ => Expr::sum(parts.map(|(p, k)| Ok(p.log()? * k)).collect::<Result<Vec<_>>>()?)
                    .pow(&factor.exponent)?,
            }))
        })?
        .expand()
    }

    /// Multiplies by sums and waves until none has a negative whole part in its exponent, and then
    /// multiplies out the whole parts, so that `(1-x)^(3/2)` and `(1-x) sqrt(1-x)` meet.
    pub(crate) fn without_denominators(&self, is_chosen: &dyn Fn(&Expr) -> bool) -> Result<Expr> {
        let whole_power = |factor: &Factor| whole_power(factor).filter(|(base, ..)| is_chosen(base));
        let mut lowest: BTreeMap<Expr, Integer> = BTreeMap::new();
        for (base, whole, _) in self.factors().filter_map(whole_power) {
            let entry = lowest.entry(base).or_default();
            *entry = whole.min(std::mem::take(entry));
        }
        if lowest.is_empty() {
            return Ok(self.clone());
        }
        let mut parts = Vec::new();
        for term in self.terms() {
            let mut powers: BTreeMap<Expr, Integer> =
                lowest.iter().map(|(b, low)| (b.clone(), Integer::from(-low))).collect();
            let mut product = term.partition(|factor| whole_power(factor).is_some()).1;
            let mut radicals = Vec::new();
            for (base, whole, rest) in term.factors.iter().filter_map(whole_power) {
                *powers.entry(base).or_default() += whole;
                radicals.push(rest);
            }
            for (base, power) in powers {
                product = product.times(&base.pow(power)?.expand()?)?;
            }
            parts.push(product.times(&Expr::product(radicals))?);
        }
        Ok(Expr::sum(parts))
    }
}

/// Splits a factor as `base^whole * rest`, where multiplying out `base` may cancel against other terms.
fn whole_power(factor: &Factor) -> Option<(Expr, Integer, Expr)> {
    let (base, period) = match &factor.base {
        Atom::Group(inner) => (inner.clone(), 1u32),
        Atom::Call(Func::Basic(Elementary::Abs), inner) => (inner[0].clone(), 2),
        Atom::Call(Func::Basic(Elementary::Sin | Elementary::Cos), _) if factor.exponent.starts_negative() => {
            (Expr::from(factor.base.clone()), 1)
        }
        _ => return None,
    };
    let whole = Integer::from((factor.exponent.rational_part().clone() / period).floor_ref()) * period;
    let rest = Expr::from(factor.base.clone()).pow(&factor.exponent - whole.clone()).ok()?;
    match base.starts_negative() && !whole.is_zero() {
        true if whole.is_odd() => Some((-base, whole, -rest)),
        true => Some((-base, whole, rest)),
        false => Some((base, whole, rest)),
    }
}

/// Uses reflection to prefer small or positive arguments, and the recurrence to drop whole parts.
pub(crate) fn reduced_gamma(x: &Expr) -> Result<Expr> {
    let reflected = || Expr::pi().over((Expr::pi() * x).expand()?.sin()? * reduced_gamma(&(-x + 1))?);
    if let Some(fraction) = x.as_rational() {
        return match (fraction.numer().to_u32(), fraction.denom().to_u32()) {
            _ if *fraction > Rational::from((1, 2)) && *fraction < 1 => reflected(),
            // Legendre's duplication formula, with the reflection of 2/3.
            (Some(1), Some(6)) => (Expr::ratio(1, 3).gamma()?.pow(2)? * Expr::from(3).over(Expr::pi())?.sqrt()?)
                .over(Expr::from(2).pow(Expr::ratio(1, 3))?),
            _ => x.gamma(),
        };
    }
    let varying = x - x.rational_part().clone();
    if varying.starts_negative() {
        return reflected();
    }
    let Some(whole @ -200..=200) = Integer::from(x.rational_part().floor_ref()).to_i64() else { return x.gamma() };
    let base = x - whole;
    let steps = Expr::product((whole.min(0)..whole.max(0)).map(|k| &base + k));
    Ok(base.gamma()? * steps.pow(whole.signum())?)
}

/// Lowers `beta` by multiples of `alpha`, through `E(a, b, z) = 1/gamma(b) + z E(a, a + b, z)`.
pub(crate) fn reduced_mittag_leffler(alpha: &Expr, beta: &Expr, z: &Expr) -> Result<Expr> {
    let steps = match (alpha.terms().last(), alpha.as_rational(), beta.as_rational()) {
        (_, Some(alpha), Some(beta)) => Rational::from(beta / alpha).ceil() - 1u32,
        (Some(lead), ..) => {
            let like = beta.terms().iter().find(|term| term.factors == lead.factors);
            like.map_or_else(Rational::new, |term| Rational::from(&term.coefficient / &lead.coefficient).floor())
        }
        _ => Rational::new(),
    };
    let steps = steps.numer().to_i64().filter(|steps| steps.abs() < 500).unwrap_or(0);
    let low = beta - alpha * steps;
    let mut value = Expr::call(Func::Special(Special::MittagLeffler), vec![alpha.clone(), low.clone(), z.clone()])?;
    for k in steps.min(0)..steps.max(0) {
        let term = (&low + alpha * k).reciprocal_gamma()?.with_fewer_functions()? * z.pow(k)?;
        value = value - term * steps.signum();
    }
    value.over(z.pow(steps)?)
}
