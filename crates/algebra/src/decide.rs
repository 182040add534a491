//! Three-valued answers about signs and equality. Equal needs an exact reduction; unequal needs
//! a ball that excludes zero, or a class in which different normal forms are different values.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use barycas_number::{Elementary, Error, Result, control, precision};

use crate::numeric::enclose;
use crate::{Atom, Condition, Domain, Expr, Func, Holds, Symbol};

impl Expr {
    /// The sign of a constant, where no integral or opaque value has to be computed for it.
    pub fn cheap_sign(&self) -> Option<Ordering> {
        if let Some(value) = self.as_rational() {
            return Some(value.cmp0());
        }
        if self.holds(Holds::Infinity) {
            return self.sign_of_infinite();
        }
        if !self.is_constant() || self.holds(Holds::Integral) || self.holds(Holds::Opaque) {
            return None;
        }
        if let Some(term) = self.as_term()
            && term.factors.iter().all(|factor| matches!(factor.base, Atom::Integer(_) | Atom::Pi | Atom::E))
        {
            return Some(term.coefficient.cmp0());
        }
        self.sign().ok().flatten()
    }

    /// The sign of a constant, if it can be established.
    pub fn sign(&self) -> Result<Option<Ordering>> {
        if let Some(value) = self.as_rational() {
            return Ok(Some(value.cmp0()));
        }
        if self.holds(Holds::Infinity) {
            return Ok(self.sign_of_infinite());
        }
        if !self.is_constant() {
            return Ok(None);
        }
        if let [re, im] = self.parts()
            && self.is_complex()
        {
            return if im.sign()? == Some(Ordering::Equal) { re.sign() } else { Ok(None) };
        }
        let sign_at = |bits| precision::with_bits(bits, || enclose(self)).map(|ball| ball.sign());
        if let Some(sign) = sign_at(64)? {
            return Ok(Some(sign));
        }
        // Writing out an opaque value may cost far more than a few more bits.
        if self.holds(Holds::Opaque)
            && let Some(sign) = sign_at(2_048)?
        {
            return Ok(Some(sign));
        }
        if self.reduces_to_zero()? {
            return Ok(Some(Ordering::Equal));
        }
        let mut bits = 256;
        while bits <= self.precision_ceiling(64) {
            if let Some(sign) = sign_at(bits)? {
                return Ok(Some(sign));
            }
            bits *= 4;
        }
        Ok(None)
    }

    /// The most bits worth spending on a value that is wanted to `bits`.
    pub(crate) fn precision_ceiling(&self, bits: u32) -> u32 {
        if self.holds(Holds::Inexact) {
            return 2 * bits + 4_000;
        }
        if self.holds(Holds::Integral) {
            return 3 * bits + 300;
        }
        let mut widest = 0;
        let mut measure = |value: &Expr| {
            let sizes = value.terms().iter().map(|term| &term.coefficient);
            widest =
                sizes.fold(widest, |most, c| most.max(c.numer().significant_bits() + c.denom().significant_bits()));
        };
        measure(self);
        self.walk(&mut |factor| {
            measure(&factor.exponent);
            match &factor.base {
                Atom::Group(inner) => measure(inner),
                Atom::Call(_, arguments) => arguments.iter().for_each(&mut measure),
                _ => {}
            }
        });
        4 * bits + 8 * widest.min(500_000) + 20_000
    }

    /// Whether the exact reduction, within a bound on work, reaches zero.
    pub(crate) fn reduces_to_zero(&self) -> Result<bool> {
        Ok(control::attempt(3_000_000, || self.numerator_form())?.is_some_and(|form| form.is_literal_zero()))
    }

    /// Whether this is zero for all values of its symbols.
    pub fn is_zero(&self) -> Result<Option<bool>> {
        if self.is_literal_zero() {
            return Ok(Some(true));
        }
        if let [re, im] = self.parts()
            && self.is_complex()
        {
            return match im.is_zero()? {
                Some(false) => Ok(Some(false)),
                verdict => Ok(re.is_zero()?.filter(|is_zero| !is_zero || verdict.is_some())),
            };
        }
        if self.is_constant() {
            return Ok(self.sign()?.map(|sign| sign == Ordering::Equal));
        }
        let is_laurent =
            |factor: &crate::Factor| matches!(factor.base, Atom::Symbol(_)) && factor.exponent.as_integer().is_some();
        if self.factors().all(is_laurent) || self.has_nonzero_sample(0..1)? {
            return Ok(Some(false));
        }
        if self.reduces_to_zero()? {
            return Ok(Some(true));
        }
        Ok(self.has_nonzero_sample(1..8)?.then_some(false))
    }

    /// Whether this is certainly zero.
    pub fn vanishes(&self) -> Result<bool> {
        Ok(self.is_zero()? == Some(true))
    }

    /// Whether this is a constant that is certainly not zero.
    pub fn is_nonzero_number(&self) -> Result<bool> {
        Ok(self.is_constant() && self.is_zero()? == Some(false))
    }

    /// Whether this is certainly zero, or undefined, with these values.
    pub fn vanishes_at(&self, values: &[(crate::Symbol, Expr)]) -> Result<bool> {
        Error::tolerate(self.subs_all(values))?.map_or(Ok(true), |there| there.vanishes())
    }

    /// [`Self::is_zero`], with the conditions under which a verdict of zero holds.
    pub fn is_zero_where(&self) -> Result<(Option<bool>, Vec<Condition>)> {
        let (formula, mut conditions) = self.closed()?;
        let positives = conditions.iter().filter_map(Condition::as_positive);
        let domain = positives.fold(Domain::default(), |domain, value| domain.with_positive(value));
        let holds_there = !conditions.is_empty() && domain.refine(&formula)?.vanishes()?;
        let verdict = if holds_there { Some(true) } else { self.is_zero()? };
        if verdict != Some(true) {
            return Ok((verdict, Vec::new()));
        }
        conditions.extend(formula.failing_jumps()?.into_iter().map(Condition::NonZero));
        Ok((verdict, conditions))
    }

    /// The reduction to zero leaves out the points where a sign jumps. These are the jumps at which that may matter.
    fn failing_jumps(&self) -> Result<BTreeSet<Expr>> {
        let mut jumps = BTreeSet::new();
        self.walk(&mut |factor| match &factor.base {
            Atom::Call(Func::Basic(Elementary::Sign) | Func::Piecewise { .. }, x)
                if x[0].symbols().is_subset(&self.symbols()) =>
            {
                jumps.insert(x[0].clone());
            }
            _ => {}
        });
        let mut failing = BTreeSet::new();
        for jump in jumps {
            let Some(symbol) = jump.symbols().pop_last() else { continue };
            let holds = match jump.as_linear(&symbol)? {
                Some((intercept, slope)) => self.vanishes_at(&[(symbol, (-intercept).over(slope)?)])?,
                None => false,
            };
            failing.extend((!holds).then_some(jump));
        }
        Ok(failing)
    }

    fn has_nonzero_sample(&self, attempts: std::ops::Range<usize>) -> Result<bool> {
        if self.holds(Holds::Unknown) {
            return Ok(false);
        }
        const SAMPLES: [i64; 8] = [37, 61, 173, -43, 13, 419, -257, 89];
        for attempt in attempts {
            let value = |(index, symbol): (usize, Symbol)| {
                (symbol, Expr::ratio(SAMPLES[(attempt + index * (1 + attempt / 4)) % 8] + index as i64 / 8, 101))
            };
            let values: Vec<_> = self.symbols().into_iter().enumerate().map(value).collect();
            let bits = if attempt == 1 && !self.holds(Holds::Integral) { 2048 } else { 96 };
            let ball = self.subs_all(&values).and_then(|point| precision::with_bits(bits, || enclose(&point)));
            if Error::tolerate(ball)?.is_some_and(|ball| !ball.least().is_zero()) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The order of two constants, if it can be established.
    pub fn compare(&self, other: &Expr) -> Result<Option<Ordering>> {
        match (self.as_rational(), other.as_rational()) {
            (Some(a), Some(b)) => Ok(Some(a.cmp(b))),
            _ => (self - other).sign(),
        }
    }
}
