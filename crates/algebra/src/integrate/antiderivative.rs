//! Antiderivatives, by substitution, by parts and by undetermined coefficients.
//!
//! A result is right wherever it and the integrand are smooth. It may jump at a singular point of either.

use barycas_number::{Elementary, Result, control};

use super::ansatz;
use crate::{Atom, Domain, Expr, Factor, Func, Holds, Special, Symbol};

/// Substitutions and integrations by parts within each other.
const DEEPEST: usize = 5;

impl Expr {
    /// An antiderivative, with what it assumes to be positive.
    pub fn antiderivative(&self, x: &Symbol, domain: &Domain) -> Result<Option<(Expr, Vec<Expr>)>> {
        if self.is_complex() {
            let [re, im] = self.parts().map(|part| part.antiderivative(x, domain));
            return Ok(re?.zip(im?).map(|((re, own), (im, other))| (Expr::complex(re, im), [own, other].concat())));
        }
        let is_foreign = |own: &Factor| {
            own.depends_on(x)
                && [Holds::Unknown, Holds::Opaque, Holds::Integral, Holds::Proviso].iter().any(|kind| own.holds(*kind))
        };
        if self.factors().any(is_foreign) {
            return Ok(None);
        }
        let mut search = Search { assumed: Vec::new() };
        let found = match (search.of(self, x, domain, 0)?, self.hyperbolics_as_exponentials()?) {
            (None, other) if other != *self => search.of(&other, x, domain, 0)?,
            (found, _) => found,
        };
        Ok(found.map(|found| (found, search.assumed)))
    }

    /// With `name` for each constant multiple of `inner` that is an argument, an exponent or a base.
    pub fn with_part_named(&self, inner: &Expr, name: &Symbol) -> Result<Expr> {
        let variables = inner.symbols();
        let is_varying = |value: &Expr| variables.iter().any(|own| value.depends_on(own));
        if !is_varying(self) {
            return Ok(self.clone());
        }
        if let Some(lead) = inner.terms().last().filter(|lead| is_varying(&(*lead).clone().into()))
            && let Some(own) = self.terms().iter().find(|own| own.factors == lead.factors)
        {
            let multiple = own.coefficient.clone() / &lead.coefficient;
            let rest = self - inner.scaled(&multiple);
            if !is_varying(&rest) {
                return Ok(Expr::from(name).scaled(&multiple) + rest);
            }
        }
        let lone = inner
            .as_term()
            .filter(|own| own.coefficient == 1)
            .and_then(|own| own.factors.first().filter(|_| own.factors.len() == 1));
        self.map_factors(&mut |factor| {
            if let Some(lone) = lone.filter(|lone| lone.base == factor.base) {
                let (varying, fixed) =
                    factor.exponent.terms().iter().cloned().map(Expr::from).partition::<Vec<_>, _>(&is_varying);
                let (power, fixed) = match is_varying(&lone.exponent) {
                    true => (Expr::sum(varying).over(&lone.exponent)?, Expr::sum(fixed)),
                    false => (factor.exponent.over(&lone.exponent)?, Expr::zero()),
                };
                // A root stands for what is not negative, so it may replace only a base that is known to be so.
                let is_unsigned = match lone.exponent.as_integer() {
                    Some(own) => own.is_odd() && factor.exponent.as_integer().is_none(),
                    None => true,
                };
                if !is_varying(&power) && (power.as_integer().is_some() || is_unsigned) {
                    return Ok(Some(Expr::from(name).pow(power)? * Expr::from(factor.base.clone()).pow(fixed)?));
                }
            }
            let base = factor.base.rebuild(&mut |child| child.with_part_named(inner, name))?;
            factor.with_parts(base, factor.exponent.with_part_named(inner, name)?).map(Some)
        })
    }
}

struct Search {
    assumed: Vec<Expr>,
}

impl Search {
    fn of(&mut self, body: &Expr, x: &Symbol, domain: &Domain, depth: usize) -> Result<Option<Expr>> {
        control::spend(1 + body.size() as usize)?;
        if let Some(coefficients) = body.coefficients(x)? {
            return super::elementary::polynomial_integral(&coefficients, &Expr::zero(), &x.into()).map(Some);
        }
        if depth > DEEPEST {
            return Ok(None);
        }
        let terms = body.expand_in(x)?.collect(|factor| factor.depends_on(x));
        if terms.len() > 1 {
            let (mut sum, mut left) = (Expr::zero(), Expr::zero());
            for (function, coefficient) in &terms {
                match self.of(function, x, domain, depth)? {
                    Some(found) => sum = sum + found.times(coefficient)?,
                    None => left = left + function * coefficient,
                }
            }
            // Terms without an antiderivative may have one together.
            let rest = if left.is_literal_zero() { Some(left) } else { self.of_whole(&left, x, domain, depth)? };
            return Ok(rest.map(|rest| sum + rest));
        }
        self.of_whole(body, x, domain, depth)
    }

    fn of_whole(&mut self, body: &Expr, x: &Symbol, domain: &Domain, depth: usize) -> Result<Option<Expr>> {
        if let Some(found) = ansatz::antiderivative(body, x, domain, &mut self.assumed)? {
            return Ok(Some(found));
        }
        let known = self.assumed.len();
        for inner in inner_functions(body, x)? {
            if let Some(found) = self.by_substitution(body, x, &inner, depth)? {
                return Ok(Some(found));
            }
            self.assumed.truncate(known);
        }
        let found = self.by_parts(body, x, domain, depth)?;
        self.assumed.truncate(if found.is_some() { usize::MAX } else { known });
        Ok(found)
    }

    fn by_substitution(&mut self, body: &Expr, x: &Symbol, inner: &Expr, depth: usize) -> Result<Option<Expr>> {
        let (y, slope) = (Symbol::internal(&format!("inner{depth}")), inner.diff(x)?);
        if slope.is_literal_zero() {
            return Ok(None);
        }
        let is_positive = inner.as_term().is_some_and(|own| {
            own.coefficient > 0 && own.factors.iter().all(|own| own.exponent.as_integer().is_none())
        });
        let domain = if is_positive { Domain::default().with_positive((&y).into()) } else { Domain::default() };
        let Some(new) = in_terms_of(&body.over(slope)?, x, inner, &y)? else { return Ok(None) };
        // A quotient of polynomials is put over one denominator, whose factors the coefficients need.
        let new = domain.refine(&new)?;
        let is_nested = new.any_factor(
            |own| matches!(&own.base, Atom::Group(inner) if inner.factors().any(|own| own.exponent.starts_negative())),
        );
        let Some(found) = self.of(&if is_nested { new.cancel()? } else { new }, &y, &domain, depth + 1)? else {
            return Ok(None);
        };
        // The two differ by a constant on each branch.
        let unwrapped = found.subs(&y, inner)?.map_factors(&mut |factor| match &factor.base {
            Atom::Call(Func::Basic(Elementary::Atan), own)
                if let Some(Atom::Call(Func::Basic(Elementary::Tan), angle)) = own[0].as_atom()
                    && found
                        .terms()
                        .iter()
                        .all(|term| term.factors.iter().filter(|own| own.depends_on(&y)).count() < 2)
                    && factor.exponent.is_one() =>
            {
                Ok(Some(angle[0].clone()))
            }
            _ => Ok(None),
        })?;
        Ok(Some(unwrapped))
    }

    /// A function whose derivative is simpler, times what can be integrated.
    fn by_parts(&mut self, body: &Expr, x: &Symbol, domain: &Domain, depth: usize) -> Result<Option<Expr>> {
        use Elementary::*;
        let simplifies = |factor: &Factor| {
            let is_inverse = matches!(
                factor.base,
                Atom::Call(
                    Func::Basic(Log | Asin | Acos | Atan | Asinh | Acosh | Atanh | Erf | Erfc)
                        | Func::Special(Special::Si | Special::Ci | Special::Ei | Special::Erfi),
                    _
                )
            );
            is_inverse && factor.exponent.as_usize().is_some() && factor.depends_on(x)
        };
        let is_power = |factor: &Factor| factor.base == Atom::Symbol(x.clone()) && factor.exponent.as_usize().is_some();
        let Some(term) = body.as_term() else { return Ok(None) };
        let (function, rest) =
            Some(term.partition(simplifies)).filter(|own| !own.0.is_one()).unwrap_or_else(|| term.partition(is_power));
        if function.is_one() {
            return Ok(None);
        }
        let Some(first) = self.of(&rest, x, domain, depth + 1)? else { return Ok(None) };
        let second = self.of(&domain.refine(&(&first * function.diff(x)?))?, x, domain, depth + 1)?;
        second.map(|second| Ok(first.times(&function)? - second)).transpose()
    }
}

/// What a substitution could stand for, the largest first.
fn inner_functions(body: &Expr, x: &Symbol) -> Result<Vec<Expr>> {
    const MOST: usize = 8;
    let (mut found, mut angles) = (Vec::new(), Vec::new());
    body.walk(&mut |factor| match &factor.base {
        _ if !factor.depends_on(x) => {}
        Atom::Call(function, arguments) => {
            found.extend(arguments.iter().cloned().chain([factor.base.clone().into()]));
            angles.extend(
                matches!(function, Func::Basic(Elementary::Sin | Elementary::Cos | Elementary::Tan))
                    .then(|| arguments[0].clone()),
            );
        }
        base if factor.exponent.depends_on(x) => {
            let (exponent, base) = (super::shape::split_terms(&factor.exponent, x).0, Expr::from(base.clone()));
            found.extend(
                base.pow(if exponent.starts_negative() { -&exponent } else { exponent.clone() }.split_content().1)
                    .into_iter()
                    .chain(base.pow(&exponent))
                    .chain([exponent]),
            );
        }
        base => {
            let root =
                factor.exponent.as_rational().map(|own| Expr::from(rug::Rational::from((1, own.denom().clone()))));
            found.extend(
                root.and_then(|root| Expr::from(base.clone()).pow(root).ok()).into_iter().chain([base.clone().into()]),
            );
            found.extend(
                (*base == Atom::Symbol(x.clone())).then(|| Expr::from(x).pow(&factor.exponent + 1).ok()).flatten(),
            );
        }
    });
    for angle in &angles {
        found.extend([angle.sin()?, angle.cos()?, angle.apply(Elementary::Tan)?]);
    }
    found.retain(|own| own.depends_on(x) && own.as_linear(x).is_ok_and(|linear| linear.is_none()));
    found.sort_by_key(|own| (std::cmp::Reverse(own.size()), own.clone()));
    found.dedup();
    found.truncate(MOST);
    found.extend(angles.first().map(|angle| (angle * Expr::ratio(1, 2)).apply(Elementary::Tan)).transpose()?);
    Ok(found)
}

/// `value` as a function of `y = inner` alone.
fn in_terms_of(value: &Expr, x: &Symbol, inner: &Expr, y: &Symbol) -> Result<Option<Expr>> {
    let (named, new) = (value.with_part_named(inner, y)?, Expr::from(y));
    if !named.depends_on(x) {
        return Ok(Some(named));
    }
    let place = |linear: &Expr, image: Expr| {
        linear.as_linear(x)?.map(|(offset, slope)| (image - offset).over(slope)).transpose()
    };
    let lone = inner.as_term().filter(|own| own.coefficient == 1 && own.factors.len() == 1).map(|own| &own.factors[0]);
    let inverse = match lone.map(|own| (&own.base, own.exponent.as_rational())) {
        Some((
            Atom::Call(Func::Basic(wave @ (Elementary::Sin | Elementary::Cos | Elementary::Tan)), angle),
            Some(one),
        )) if *one == 1 => {
            return with_waves_named(value, *wave, &angle[0], y).map(|own| own.filter(|own| !own.depends_on(x)));
        }
        Some((Atom::Call(Func::Basic(Elementary::Log), own), Some(one))) if *one == 1 => place(&own[0], new.exp()?)?,
        Some((base, Some(root))) if *root.numer() == 1 && !root.is_integer() => {
            place(&base.clone().into(), new.pow(root.clone().recip())?)?
        }
        _ => None,
    };
    let new = match inverse {
        Some(inverse) => named.subs(x, inverse)?,
        None => value.cancel()?.with_part_named(inner, y)?,
    };
    Ok((!new.depends_on(x)).then_some(new))
}

/// With one of the sine, cosine and tangent as `y`, if the sign of the root that gives the others does not matter.
fn with_waves_named(value: &Expr, wave: Elementary, angle: &Expr, y: &Symbol) -> Result<Option<Expr>> {
    let root = Symbol::internal("root");
    let (new, other) = (Expr::from(y), Expr::from(&root));
    let (sine, cosine, square) = match wave {
        Elementary::Sin => (new.clone(), other, -new.pow(2)? + 1),
        Elementary::Cos => (other, new.clone(), -new.pow(2)? + 1),
        _ => (&new * &other, other, (new.pow(2)? + 1).recip()?),
    };
    let named = value.rewrite(&mut |atom| {
        let Atom::Call(Func::Basic(function), own) = atom else { return Ok(None) };
        let (sine, cosine) = match () {
            _ if own[0] == *angle => (sine.clone(), cosine.clone()),
            _ if own[0] == angle * 2 => (&sine * &cosine * 2, cosine.pow(2)? - sine.pow(2)?),
            _ => return Ok(None),
        };
        Ok(match function {
            Elementary::Sin => Some(sine),
            Elementary::Cos => Some(cosine),
            Elementary::Tan => Some(sine.over(cosine)?),
            _ => None,
        })
    })?;
    if !(&named - named.subs(&root, -Expr::from(&root))?).expand()?.is_literal_zero() {
        return Ok(None);
    }
    named.subs(&root, square.sqrt()?).map(Some)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_method_gives_back_its_integrand() {
        let symbol = Symbol::new("x");
        let x = Expr::from(&symbol);
        let [sine, cosine, growth, logarithm] = [x.sin(), x.cos(), x.exp(), x.log()].map(Result::unwrap);
        let bodies = [
            &cosine * sine.exp().unwrap() * &sine,
            (&x * &growth).over((&x + 1).pow(2).unwrap()).unwrap(),
            (&growth + 1).recip().unwrap(),
            logarithm.pow(2).unwrap() * &x,
            x.apply(Elementary::Atan).unwrap() * &x,
            cosine.recip().unwrap(),
            x.sqrt().unwrap().exp().unwrap(),
        ];
        for body in bodies {
            let (found, _) = body.antiderivative(&symbol, &Domain::default()).unwrap().unwrap();
            let gap = (found.diff(&symbol).unwrap() - &body).subs(&symbol, Expr::ratio(3, 7)).unwrap();
            assert!(crate::numeric::enclose(&gap).unwrap().least().is_zero(), "{body:?}");
        }
        assert!(x.pow(&x).unwrap().antiderivative(&symbol, &Domain::default()).unwrap().is_none());
    }
}
