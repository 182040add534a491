//! Sparse polynomials in several variables over the integers.

use std::collections::BTreeMap;

use barycas_number::{Result, control, fail, limits};
use rug::Integer;
use rug::ops::Pow;

/// Exponent vectors, all equally long, with their non-zero coefficients.
#[derive(Clone, Debug, PartialEq, Eq, Default)]
pub(crate) struct Multivariate(pub BTreeMap<Vec<u32>, Integer>);

impl Multivariate {
    pub fn monomial(exponents: Vec<u32>, coefficient: Integer) -> Self {
        Multivariate((!coefficient.is_zero()).then_some((exponents, coefficient)).into_iter().collect())
    }

    pub fn constant(variables: usize, value: Integer) -> Self {
        Multivariate::monomial(vec![0; variables], value)
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    /// `self += coefficient * x^shift * other`.
    fn accumulate(&mut self, coefficient: &Integer, shift: &[u32], other: &Self) -> Result<()> {
        control::spend(1 + other.0.len() / 4)?;
        for (exponents, value) in &other.0 {
            let key: Vec<u32> =
                exponents.iter().zip(shift.iter().chain(std::iter::repeat(&0))).map(|(a, b)| a + b).collect();
            match self.0.get_mut(&key) {
                Some(sum) => {
                    *sum += coefficient * value;
                    if sum.is_zero() {
                        self.0.remove(&key);
                    }
                }
                None => drop(self.0.insert(key, Integer::from(coefficient * value))),
            }
        }
        if self.0.len() > limits::TERMS {
            fail!(Limit, "the result would have more than {} terms", limits::TERMS; "give the symbols values first");
        }
        Ok(())
    }

    pub fn plus(mut self, other: &Self) -> Result<Self> {
        self.accumulate(Integer::ONE, &[], other).map(|()| self)
    }

    pub fn minus(mut self, other: &Self) -> Result<Self> {
        self.accumulate(Integer::NEG_ONE, &[], other).map(|()| self)
    }

    pub fn times(&self, other: &Self) -> Result<Self> {
        let mut product = Multivariate::default();
        self.0.iter().try_for_each(|(shift, coefficient)| product.accumulate(coefficient, shift, other))?;
        Ok(product)
    }

    /// The quotient, if the division is exact.
    pub fn divide(&self, divisor: &Self) -> Result<Option<Self>> {
        let Some((top, top_coefficient)) = divisor.0.last_key_value() else { return Ok(None) };
        let (mut rest, mut quotient) = (self.clone(), BTreeMap::new());
        while let Some((exponents, coefficient)) = rest.0.last_key_value() {
            let shift: Option<Vec<u32>> = exponents.iter().zip(top).map(|(a, b)| a.checked_sub(*b)).collect();
            let Some(shift) = shift.filter(|_| coefficient.is_divisible(top_coefficient)) else { return Ok(None) };
            let multiple = Integer::from(coefficient.div_exact_ref(top_coefficient));
            rest.accumulate(&multiple.as_neg(), &shift, divisor)?;
            quotient.insert(shift, multiple);
        }
        Ok(Some(Multivariate(quotient)))
    }

    /// The greatest common divisor of the terms of both, which must not both be zero.
    fn common_monomial(&self, other: &Self) -> Self {
        let combine = |(mut low, common): (Vec<u32>, Integer), (exponents, value): (Vec<u32>, Integer)| {
            low.iter_mut().zip(exponents).for_each(|(low, exponent)| *low = exponent.min(*low));
            (low, common.gcd(&value))
        };
        let terms = self.0.iter().chain(&other.0).map(|(exponents, value)| (exponents.clone(), value.clone().abs()));
        Multivariate(terms.reduce(combine).into_iter().collect())
    }

    /// A common divisor that is nearly always the greatest: evaluate one variable at a large integer,
    /// recurse, and read the answer's digits (Char, Geddes and Gonnet, J. Symbolic Comput. 7, 1989).
    pub fn gcd(&self, other: &Self) -> Result<Self> {
        if self.is_zero() || other.is_zero() || self == other {
            return Ok(if self.is_zero() { other.clone() } else { self.clone() });
        }
        let common = self.common_monomial(other);
        let primitive = |p: &Self| Ok::<_, barycas_number::Error>(p.divide(&p.common_monomial(p))?.unwrap_or_default());
        if self.0.len() == 1 || other.0.len() == 1 {
            return Ok(common);
        }
        let (a, b) = (primitive(self)?, primitive(other)?);
        let terms = || a.0.iter().chain(&b.0);
        let Some(variable) = terms().find_map(|(exponents, _)| exponents.iter().position(|e| *e > 0)) else {
            return Ok(common);
        };
        let degree = terms().map(|(exponents, _)| exponents[variable]).max().unwrap_or(0);
        let mut point = terms().map(|(_, value)| value.clone().abs()).max().unwrap_or_default() * 2u32 + 29u32;
        for _ in 0..4 {
            if u64::from(point.significant_bits()) * u64::from(degree) > 400_000 {
                break;
            }
            let image = a.evaluated(variable, &point)?.gcd(&b.evaluated(variable, &point)?)?;
            let candidate = primitive(&image.digits_as_powers(variable, &point))?;
            if a.divide(&candidate)?.is_some() && b.divide(&candidate)?.is_some() {
                return candidate.times(&common);
            }
            point = point * 73u32 / 27u32;
        }
        Ok(common)
    }

    fn evaluated(&self, variable: usize, point: &Integer) -> Result<Self> {
        self.0.iter().try_fold(Multivariate::default(), |sum, (exponents, value)| {
            let mut exponents = exponents.clone();
            let power = point.clone().pow(std::mem::take(&mut exponents[variable]));
            sum.plus(&Multivariate::monomial(exponents, power * value))
        })
    }

    fn digits_as_powers(&self, variable: usize, base: &Integer) -> Self {
        let mut terms = BTreeMap::new();
        for (exponents, value) in &self.0 {
            let (mut exponents, mut rest) = (exponents.clone(), value.clone());
            while !rest.is_zero() {
                let digit;
                (rest, digit) = rest.div_rem_round(base.clone());
                terms.extend((!digit.is_zero()).then(|| (exponents.clone(), digit)));
                exponents[variable] += 1;
            }
        }
        Multivariate(terms)
    }
}
