//! Closed forms on a half line. The whole line is two halves, each of which must converge.
//!
//! With `y` the distance from the finite end, the integrand is a sum of powers `y^(n-1)` times one of:
//!
//! | Factor | Integral | DLMF |
//! |---|---|---|
//! | `exp(-s y)`, with complex `s` for a wave | `gamma(n) / s^n` | 5.9.1, 5.9.6 |
//! | `exp(-c y^q)` | `gamma(n/q) / (q c^(n/q))` | 5.9.1 |
//! | `exp(-c y^2 + b y)`, or with a wave | Error functions | 7.7.3, 7.7.6 |
//! | `(y + b)^p exp(-s y)` | `exp(s b) uppergamma(p + 1, s b) / s^(p+1)` | 8.2.2 |
//! | `(y^k + m)^q` | `m^(q + n/k) beta(n/k, -q - n/k) / k` | 5.12.3 |
//! | `(y^2 + m)^q` and a wave | Basset's integral, and exponential integrals | 10.32.11, 6.7.5 to 6.7.8 |

use std::cmp::Ordering;

use barycas_number::{Code, Elementary, Error, Result};

use super::shape::{self, Distance, Shape, recentred};
use super::{Context, rational};
use crate::numeric::{Feature, indicators};
use crate::{Atom, Expr, Factor, Func, Holds, Special, Symbol};

/// The highest power of a logarithm, or of a sum of squares, that is reached by differentiating.
const MOST_DERIVATIVES: usize = 8;

/// `(y^degree + shift)^power`.
struct Binomial {
    degree: Expr,
    shift: Expr,
    power: Expr,
}

/// `cos(phase + frequency y)`, or the sine.
struct Wave {
    is_sine: bool,
    phase: Expr,
    frequency: Expr,
}

impl Wave {
    /// From the integrals against `cos(frequency y)` and `sin(frequency y)`.
    fn combined(&self, [of_cosine, of_sine]: [Expr; 2]) -> Result<Expr> {
        let (cos, sin) = (self.phase.cos()?, self.phase.sin()?);
        Ok(if self.is_sine {
            of_cosine.times(&sin)? + of_sine.times(&cos)?
        } else {
            of_cosine.times(&cos)? - of_sine.times(&sin)?
        })
    }
}

impl Context<'_> {
    /// One end at least is infinite, and the integrand has no kink inside.
    pub(super) fn unbounded(&mut self, body: &Expr, lower: &Expr, upper: &Expr) -> Result<Option<Expr>> {
        let t = self.variable;
        let mut half = |start: &Expr, direction: i32| self.half_line(&body.subs(t, start + Expr::from(t) * direction)?);
        match (lower.is_infinite(), upper.is_infinite()) {
            (false, _) => half(lower, 1),
            (_, false) => half(upper, -1),
            _ => {
                let centre = centre_of(body, t)?;
                let Some(right) = half(&centre, 1)? else { return Ok(None) };
                half(&centre, -1)?.map(|left| (left + right).distribute()).transpose()
            }
        }
    }

    fn half_line(&mut self, body: &Expr) -> Result<Option<Expr>> {
        let t = self.variable;
        let inside = self.domain.with_range(t, &Expr::zero(), &Expr::infinity(1));
        let tidy = |atom: &Atom| match atom {
            Atom::Group(inner) if inner.depends_on(t) => inner.expand().map(Some),
            _ => Ok(None),
        };
        let body = inside.refine(&body.rewrite(&mut { tidy })?)?.kinks_as_bars()?.hyperbolics_as_exponentials()?;
        let before = (self.domain.clone(), self.conditions.len());
        if let Some(value) = Error::tolerate(self.by_table(&body, &inside))?.flatten() {
            return Ok(Some(value));
        }
        self.domain = before.0;
        self.conditions.truncate(before.1);
        self.rational_tail(&body)
    }

    /// By the limit of the integral up to a far point.
    fn rational_tail(&mut self, body: &Expr) -> Result<Option<Expr>> {
        let (end, known) = (Symbol::internal("end"), self.conditions.len());
        let mut own = Context {
            domain: self.domain.with_positive((&end).into()),
            variable: self.variable,
            conditions: Vec::new(),
            is_delicate: false,
            is_narrow: false,
        };
        let Some(value) =
            rational::integral(&mut own, body, &Expr::zero(), &(&end).into())?.filter(|_| own.conditions.is_empty())
        else {
            return Ok(None);
        };
        self.conditions.truncate(known);
        self.domain.limit_at_infinity(&value, &end, 1)
    }

    fn by_table(&mut self, body: &Expr, inside: &crate::Domain) -> Result<Option<Expr>> {
        let (t, mut total) = (self.variable, Expr::zero());
        let is_sum = |factor: &Factor| {
            matches!(&factor.base, Atom::Group(inner) if inner.depends_on(t) && inner.as_linear(t) == Ok(None))
                && factor.exponent.as_usize().is_none()
        };
        for (sums, mut rest) in body.distribute()?.collect(is_sum) {
            if sums.is_one()
                && let Some(value) = self.mellin(&rest)?
            {
                total = total + value;
                continue;
            }
            let mut binomial = None;
            if !sums.is_one() {
                let Some((own, scale)) = self.as_binomial(&sums)? else { return Ok(None) };
                (binomial, rest) = (Some(own), rest * scale);
            }
            let Some(shapes) = shape::split(&rest, t, inside)? else { return Ok(None) };
            for (shape, polynomial) in &shapes {
                match self.of_shape(shape, polynomial, binomial.as_ref()) {
                    Ok(Some(part)) => total = total + part,
                    Err(cause) if cause.code != Code::Divergent => return Err(cause),
                    _ => return Ok(None),
                }
            }
        }
        Ok((!total.holds(Holds::Infinity)).then_some(total))
    }

    /// Of a power times `expint` or `besselk` (DLMF 8.19.23 and 10.43.19).
    fn mellin(&mut self, body: &Expr) -> Result<Option<Expr>> {
        let (t, mut total) = (self.variable, Expr::zero());
        for (own, factor) in body.collect(|factor| factor.depends_on(t)) {
            let Some((call, power)) =
                own.as_term().map(|term| term.partition(|factor| matches!(factor.base, Atom::Call(..))))
            else {
                return Ok(None);
            };
            let Some(Atom::Call(crate::Func::Special(function), arguments)) = call.as_atom() else { return Ok(None) };
            let [index, z] = &arguments[..] else { return Ok(None) };
            let (order, rate) = ((power.diff(t)? * t).over(&power)? + 1, z.over(t)?);
            let margins = match function {
                Special::ExpInt => [order.clone(), &order + index - 1],
                Special::BesselK => [&order - index, &order + index].map(|own| own * Expr::ratio(1, 2)),
                _ => return Ok(None),
            };
            if [&order, &rate, index].iter().any(|own| own.depends_on(t))
                || !self.assume_all([&rate, &margins[0], &margins[1]])?
            {
                return Ok(None);
            }
            let second = if *function == Special::ExpInt {
                margins[1].recip()?
            } else {
                margins[1].gamma()? * Expr::from(2).pow(&order - 2)?
            };
            total = total + margins[0].gamma()? * second * rate.pow(-order)? * factor;
        }
        Ok(Some(total))
    }

    /// With the constant factor that is left.
    fn as_binomial(&mut self, value: &Expr) -> Result<Option<(Binomial, Expr)>> {
        let t = self.variable;
        let Some([Factor { base: Atom::Group(sum), exponent }]) = value.as_term().map(|term| &term.factors[..]) else {
            return Ok(None);
        };
        let (varying, shift) = shape::split_terms(sum, t);
        let Some([(power, scale)]) = <[_; 1]>::try_from(varying.collect(|factor| factor.depends_on(t))).ok() else {
            return Ok(None);
        };
        let Some([Factor { base: Atom::Symbol(_), exponent: degree }]) = power.as_term().map(|term| &term.factors[..])
        else {
            return Ok(None);
        };
        let shift = shift.over(&scale)?;
        self.is_delicate |= !shift.is_constant();
        let holds = !exponent.depends_on(t) && !degree.depends_on(t) && self.assume_all([degree, &scale, &shift])?;
        Ok(holds.then_some((Binomial { degree: degree.clone(), shift, power: exponent.clone() }, scale.pow(exponent)?)))
    }

    /// Whether some term is zero nowhere, so that a sum of terms of one sign is not either.
    fn has_nonzero_term(&self, value: &Expr) -> Result<bool> {
        'terms: for term in value.terms() {
            for factor in term.factors.iter().filter(|own| !Expr::from(own.base.clone()).is_constant()) {
                let base = match &factor.base {
                    Atom::Call(Func::Basic(Elementary::Cosh), _) => continue,
                    Atom::Call(Func::Basic(Elementary::Abs), inner) => inner[0].clone(),
                    base => base.clone().into(),
                };
                let is_sum = base.terms().len() > 1;
                if self.domain.sign(&base)?.is_none() || (is_sum && !self.has_nonzero_term(&base)?) {
                    continue 'terms;
                }
            }
            return Ok(true);
        }
        Ok(false)
    }

    fn assume_all<'e>(&mut self, positives: impl IntoIterator<Item = &'e Expr>) -> Result<bool> {
        for value in positives {
            // A square is positive but for one value, which the domain's signs leave out.
            if !value.is_constant()
                && self.domain.sign(value)? == Some(Ordering::Greater)
                && !self.has_nonzero_term(value)?
            {
                self.conditions.push(super::Condition::NonZero(value.split_content().1));
            }
            if !self.assume_positive(value, false)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn of_shape(&mut self, shape: &Shape, polynomial: &[Expr], binomial: Option<&Binomial>) -> Result<Option<Expr>> {
        let (t, zero) = (self.variable, Expr::zero());
        let plain = Distance { exponent: Expr::zero(), is_odd: false, logs: 0 };
        let own = shape.distances.get(&zero).unwrap_or(&plain);
        let others: Vec<_> = shape.distances.iter().filter(|(root, _)| **root != zero).collect();
        let wave = match &shape.wave {
            Some((is_sine, angle)) => match angle.as_linear(t)? {
                Some((phase, frequency)) => Some(Wave { is_sine: *is_sine, phase, frequency }),
                None => return Ok(None),
            },
            None => None,
        };
        if shape.special.is_some() || own.is_odd || own.logs > 1 {
            return Ok(None);
        }
        if let [(root, other)] = others[..] {
            let shift = -root;
            if binomial.is_some()
                || other.is_odd
                || other.logs + own.logs > 0
                || wave.is_some()
                || !self.assume_all([&shift])?
            {
                return Ok(None);
            }
            if own.exponent.is_literal_zero() {
                return self.shifted_power(shape, &recentred(polynomial, root, &Expr::one())?, &shift, &other.exponent);
            }
            let binomial = Binomial { degree: Expr::one(), shift, power: other.exponent.clone() };
            return self.of_shape(
                &Shape { distances: [(zero, own.clone())].into(), ..shape.clone() },
                polynomial,
                Some(&binomial),
            );
        }
        let mut total = Expr::zero();
        for (k, coefficient) in
            polynomial.iter().enumerate().filter(|(_, own)| others.is_empty() && !own.is_literal_zero())
        {
            let order = &own.exponent + (k + 1);
            let part = match (binomial, &wave) {
                (Some(_), _) if own.logs > 0 || !shape.growth.is_literal_zero() => None,
                (Some(binomial), None) => self.beta(&order, binomial)?,
                (Some(binomial), Some(wave)) => self.wave_over_squares(&order, binomial, wave)?,
                (None, _) => self.exponential(&order, own.logs, &shape.growth, wave.as_ref())?,
            };
            let Some(part) = part else { return Ok(None) };
            total = total + part.times(coefficient)?;
        }
        Ok(others.is_empty().then_some(total))
    }

    /// The polynomial is in `y + shift`.
    fn shifted_power(
        &mut self,
        shape: &Shape,
        polynomial: &[Expr],
        shift: &Expr,
        power: &Expr,
    ) -> Result<Option<Expr>> {
        let Some((_, slope)) = shape.growth.as_linear(self.variable)? else { return Ok(None) };
        let (rate, mut total) = (-slope, Expr::zero());
        for (k, coefficient) in polynomial.iter().enumerate().filter(|(_, own)| !own.is_literal_zero()) {
            let order = power + (k + 1);
            if !self.assume_all([&if rate.is_literal_zero() { -&order } else { rate.clone() }])? {
                return Ok(None);
            }
            let part = match rate.is_literal_zero() {
                true => shift.pow(&order)?.over(-&order)?,
                false => {
                    Special::ExpInt.at(&[-&order + 1, &rate * shift])? * (&rate * shift).exp()? * shift.pow(&order)?
                }
            };
            total = total + part.times(coefficient)?;
        }
        Ok(Some(total))
    }

    fn beta(&mut self, order: &Expr, Binomial { degree, shift, power }: &Binomial) -> Result<Option<Expr>> {
        let ratio = order.times(&degree.recip()?)?;
        let other = -power - &ratio;
        if !self.assume_all([&ratio, &other])? {
            return Ok(None);
        }
        let beta = match power.as_i64() {
            Some(-1) => Expr::pi().over(Expr::pi().times(&ratio)?.sin()?)?,
            _ => Expr::beta(&ratio, &other)?,
        };
        (shift.pow(-other)? * beta).over(degree).map(Some)
    }

    /// The size of a frequency, and its sign.
    fn positive_frequency(&mut self, wave: &Wave) -> Result<Option<(Expr, i32)>> {
        // Either sign gives a true formula. That at a plain point gives one whose condition can be met.
        let plain: Vec<_> = wave.frequency.symbols().into_iter().map(|own| (own, Expr::ratio(7, 3))).collect();
        let likely = || wave.frequency.subs_all(&plain).ok().and_then(|there| there.cheap_sign());
        let is_negative = self.domain.sign(&wave.frequency)?.or_else(likely).is_some_and(Ordering::is_lt);
        let sign = if is_negative { -1 } else { 1 };
        let size = &wave.frequency * sign;
        Ok(self.assume_all([&size])?.then_some((size, sign)))
    }

    fn wave_over_squares(&mut self, order: &Expr, binomial: &Binomial, wave: &Wave) -> Result<Option<Expr>> {
        let (Some(2), Some(k @ 1..)) = (binomial.degree.as_i64(), order.as_usize()) else { return Ok(None) };
        let margin = -&binomial.power * 2 - (k - 1);
        let Some((frequency, sign)) = self.positive_frequency(wave)?.filter(|_| k <= MOST_DERIVATIVES) else {
            return Ok(None);
        };
        if !self.assume_all([&margin])? {
            return Ok(None);
        }
        let [m, w] = ["shift", "frequency"].map(Symbol::internal);
        let (a, half) = (Expr::from(&m).sqrt()?, Expr::ratio(1, 2));
        let z = &a * &w;
        let mut pair = match (-&binomial.power).as_usize().filter(|count| *count <= MOST_DERIVATIVES) {
            Some(count) => {
                let of_sine = (-&z).exp()? * Special::Ei.at(std::slice::from_ref(&z))?
                    + z.exp()? * Special::ExpInt.at(&[Expr::one(), z.clone()])?;
                let raised = |first: Expr| {
                    (first.over(&a * 2)?.diff_n(&m, count - 1)? * if count % 2 == 0 { -1 } else { 1 })
                        .over(Expr::factorial(count - 1))
                };
                [raised(Expr::pi() * (-&z).exp()?)?, raised(of_sine)?]
            }
            None => {
                let index = -&binomial.power - &half;
                let scale = (Expr::from(&w).over(&a * 2)?.pow(&index)? * Expr::pi().sqrt()?)
                    .over((-&binomial.power).gamma()?)?;
                // The other transform is no function known here, and may enter only with the factor zero.
                [scale * Special::BesselK.at(&[index, z])?, Expr::infinity(1) * &w]
            }
        };
        for _ in 1..k {
            pair = [pair[1].diff(&w)?.distribute()?, -pair[0].diff(&w)?.distribute()?];
            if pair.iter().all(|own| !own.holds(Holds::Infinity)) && binomial.power.as_integer().is_none() {
                return Ok(None);
            }
        }
        let [of_cosine, of_sine] = pair.map(|own| {
            self.domain
                .refine(&own.subs_all(&[(m.clone(), binomial.shift.clone()), (w.clone(), frequency.clone())])?)?
                .distribute()
        });
        wave.combined([of_cosine?, of_sine? * sign]).map(Some)
    }

    /// Of `y^(order - 1) log(y)^logs exp(growth)`, perhaps times a wave.
    fn exponential(&mut self, order: &Expr, logs: usize, growth: &Expr, wave: Option<&Wave>) -> Result<Option<Expr>> {
        let t = self.variable;
        let parts = growth.expand()?.collect(|factor| factor.depends_on(t));
        let degree_of = |power: &Expr| match power.as_term().map(|term| &term.factors[..]) {
            Some([Factor { base: Atom::Symbol(_), exponent }]) if !exponent.depends_on(t) => Some(exponent.clone()),
            _ => None,
        };
        match (&parts[..], wave) {
            ([(power, rate)], None) if let Some(degree) = degree_of(power) => {
                let (rate, ratio) = (-rate, order.times(&degree.recip()?)?);
                if !self.assume_all([&degree, &rate, &ratio])? {
                    return Ok(None);
                }
                let logarithm = if logs == 0 {
                    Expr::one()
                } else {
                    (Special::Digamma.at(std::slice::from_ref(&ratio))? - rate.log()?).over(&degree)?
                };
                Ok(Some((ratio.gamma()? * rate.pow(-&ratio)?).over(degree)? * logarithm))
            }
            _ if logs > 0 => Ok(None),
            ([], Some(wave)) => self.undamped(order, wave),
            ([(power, rate)], Some(wave)) if power.as_symbol().is_some() => {
                let rate = -rate;
                let is_sinc = order.is_literal_zero() && wave.is_sine && wave.phase.is_literal_zero();
                if !self.assume_all([&rate])? || !(is_sinc || self.assume_all([order])?) {
                    return Ok(None);
                }
                let (angle, square) = (
                    wave.frequency.over(&rate)?.apply(Elementary::Atan)?,
                    (rate.pow(2)? + wave.frequency.pow(2)?).expand()?,
                );
                let whole = match order.as_usize() {
                    Some(0) => return Ok(Some(angle)),
                    Some(count) => Expr::complex(rate, wave.frequency.clone()).pow(count)? * square.pow(-order)?,
                    None => (angle * order).turned().exp()? * square.pow(order * Expr::ratio(-1, 2))?,
                };
                wave.combined((whole * order.gamma()?).parts()).map(Some)
            }
            _ => self.gaussian(order, growth, wave),
        }
    }

    fn undamped(&mut self, order: &Expr, wave: &Wave) -> Result<Option<Expr>> {
        let Some((frequency, sign)) = self.positive_frequency(wave)? else { return Ok(None) };
        let is_odd = wave.is_sine && wave.phase.is_literal_zero();
        if !self.assume_all([&(order + i32::from(is_odd)), &(-order + 1)])? {
            return Ok(None);
        }
        let quarter = Expr::pi() * Expr::ratio(1, 2);
        if order.is_literal_zero() {
            return Ok(Some(quarter * sign));
        }
        self.assume_nonzero(order)?;
        let (size, angle) = (order.gamma()? * frequency.pow(-order)?, quarter.times(order)?);
        wave.combined([&size * angle.cos()?, size * angle.sin()? * sign]).map(Some)
    }

    /// Each power of `y` is a derivative by the linear coefficient, or by the frequency.
    fn gaussian(&mut self, order: &Expr, growth: &Expr, wave: Option<&Wave>) -> Result<Option<Expr>> {
        let (Some([_, slope, curvature]), Some(k @ 1..)) =
            (growth.coefficients(self.variable)?.and_then(|own| <[Expr; 3]>::try_from(own).ok()), order.as_usize())
        else {
            return Ok(None);
        };
        let (rate, b) = (-curvature, Symbol::internal("slope"));
        if !self.assume_all([&rate])? {
            return Ok(None);
        }
        let (z, half) = (Expr::from(&b).over(rate.sqrt()? * 2)?, Expr::pi().over(&rate)?.sqrt()? * Expr::ratio(1, 2));
        match wave {
            None => (half * z.pow(2)?.exp()? * (-&z).apply(Elementary::Erfc)?)
                .diff_n(&b, k - 1)?
                .subs(&b, slope)?
                .distribute()
                .map(Some),
            Some(wave) if slope.is_literal_zero() => {
                let bell = half * (-z.pow(2)?).exp()?;
                let mut pair = [bell.clone(), bell * Special::Erfi.at(&[z])?];
                for _ in 1..k {
                    pair = [pair[1].diff(&b)?.distribute()?, -pair[0].diff(&b)?.distribute()?];
                }
                let [of_cosine, of_sine] = pair.map(|own| own.subs(&b, &wave.frequency));
                wave.combined([of_cosine?, of_sine?]).map(Some)
            }
            Some(_) => Ok(None),
        }
    }
}

/// Where the line is best cut: at the summit of a quadratic exponent or denominator.
fn centre_of(body: &Expr, t: &Symbol) -> Result<Expr> {
    for own in indicators(body).iter().filter(|own| matches!(own.kind, Feature::Exponent | Feature::Pole)) {
        if let Some([_, slope, curvature]) = own.value.coefficients(t)?.as_deref() {
            return (-slope).times(&(curvature * 2).recip()?);
        }
    }
    Ok(Expr::zero())
}
