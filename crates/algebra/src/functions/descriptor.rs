//! All that the engine knows of one function. No field has a default, so none can be forgotten.

use barycas_number::program::Branch;
use barycas_number::special::Method;
use barycas_number::{ComplexBall, Error, Result, error, fail, precision};

use crate::numeric::{Feature, enclose};
use crate::{Expr, Holds};

/// Of the parameters and then the argument.
type Rule<T> = fn(&[Expr]) -> Result<T>;

pub struct Descriptor {
    /// Its name and its arguments, of which all but the last are parameters.
    pub signature: &'static str,
    pub help: &'static str,
    pub example: &'static str,
    /// Other tools' names for it, with the same arguments.
    pub aliases: &'static [&'static str],
    /// In SymPy, Mathematica, MATLAB, NumPy and C: a name, a pattern with `$0`, `$1`, ..., or empty if there is none.
    pub spellings: [&'static str; 5],
    pub notation: Notation,
    /// Special values and symmetries, which are always applied. The arguments are real.
    pub(crate) exact: Rule<Option<Expr>>,
    /// The same value in fewer kinds of function, for proving equalities.
    pub(crate) reduced: Rule<Option<Expr>>,
    /// The derivative by the argument, real or complex.
    pub(crate) slope: Rule<Expr>,
    /// The indicators that show where it is singular, steep or oscillating.
    pub(crate) features: Rule<Vec<(Feature, Expr)>>,
    /// Needed at a singular point. Elsewhere the slope gives Taylor's series.
    pub(crate) expansion: Option<Expansion>,
    /// Its form in simpler functions as the argument grows, where that is known. From the parameters.
    pub(crate) far: fn(&[Expr], &Large) -> Result<Option<Expr>>,
    pub(crate) values: Values,
}

/// In LaTeX.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Notation {
    /// What stands before the bracket.
    Command(&'static str),
    /// A letter with the parameters as its subscript.
    Indexed(&'static str),
    /// A command, and a semicolon before the last two arguments.
    Hypergeometric(&'static str),
    /// Its name, upright.
    Word,
}

/// From the parameters, with so many coefficients each.
type Branches = fn(&[Expr], usize) -> Result<Vec<Branch<Expr>>>;

pub(crate) struct Expansion {
    /// Whether it is in powers of `1 - z`, and not of `z`.
    pub is_at_one: bool,
    pub branches: Branches,
}

pub(crate) enum Values {
    /// Every scalar has the real function, and this gives the complex one in real functions.
    Formula(fn(&Expr) -> Result<Expr>),
    Computed(&'static Method),
    /// The same, for parameters that must be real.
    WithRealParameters(&'static Method),
}

impl Descriptor {
    pub fn name(&self) -> &'static str {
        self.signature.split_once('(').map_or(self.signature, |(name, _)| name)
    }

    pub const fn arity(&self) -> usize {
        let (bytes, mut at, mut count) = (self.signature.as_bytes(), 0, 1);
        while at < bytes.len() {
            count += (bytes[at] == b',') as usize;
            at += 1;
        }
        count
    }

    pub fn method(&self) -> Option<&'static Method> {
        match self.values {
            Values::Formula(_) => None,
            Values::Computed(method) | Values::WithRealParameters(method) => Some(method),
        }
    }

    /// Refuses real constants at which the function is not real.
    pub(crate) fn check_domain(&self, arguments: &[Expr]) -> Result<()> {
        const BITS: u32 = 128;
        let is_cheap = |own: &Expr| own.is_constant() && !own.holds(Holds::Integral) && !own.holds(Holds::Opaque);
        let Some(method) = self.method().filter(|_| arguments.iter().all(is_cheap)) else { return Ok(()) };
        let balls = || arguments.iter().map(|own| enclose(own).map(ComplexBall::real)).collect::<Result<Vec<_>>>();
        if precision::with_bits(BITS, || balls().map(|balls| method.side(&balls)))?.is_some_and(|side| side.is_lt()) {
            return Err(self.not_real());
        }
        Ok(())
    }

    pub(crate) fn not_real(&self) -> Error {
        error!(Undefined, "`{}` is not real at this argument", self.name(); "real functions stay real; give the argument an imaginary part with complex(a, b)")
    }
}

impl Expansion {
    pub(super) const fn at_zero(branches: Branches) -> Option<Expansion> {
        Some(Expansion { is_at_one: false, branches })
    }

    /// The quantity in whose powers it goes.
    pub fn distance(&self, z: &Expr) -> Expr {
        if self.is_at_one { -z + 1 } else { z.clone() }
    }
}

pub(super) fn no_rule(_: &[Expr]) -> Result<Option<Expr>> {
    Ok(None)
}

pub(super) fn pole<T>(name: &str) -> Result<T> {
    fail!(Undefined, "`{name}` is infinite at this argument"; "move the point off the singularity")
}

/// `z^exponent sum_k c_k z^(step k)`, where `c_(k+1) = c_k ratio(k)`.
pub(super) fn branch(
    exponent: Expr,
    first: Expr,
    step: usize,
    count: usize,
    ratio: impl Fn(usize) -> Result<Expr>,
) -> Result<Branch<Expr>> {
    let (mut coefficients, mut next) = (vec![Expr::zero(); count], first);
    for (k, coefficient) in coefficients.iter_mut().step_by(step).enumerate() {
        *coefficient = next.clone();
        next = if next.is_literal_zero() { next } else { next * ratio(k)? };
    }
    Ok(Branch { exponent, has_logarithm: false, coefficients })
}

/// One term.
pub(super) fn monomial(exponent: Expr, coefficient: Expr, has_logarithm: bool, count: usize) -> Branch<Expr> {
    let mut coefficients = vec![Expr::zero(); count];
    coefficients[0] = coefficient;
    Branch { exponent, has_logarithm, coefficients }
}

/// With each coefficient times a factor that depends on its place.
pub(super) fn weighted(own: &Branch<Expr>, factor: impl Fn(usize) -> Result<Expr>) -> Result<Branch<Expr>> {
    let scaled =
        |(at, own): (usize, &Expr)| if own.is_literal_zero() { Ok(own.clone()) } else { own.times(&factor(at)?) };
    let coefficients = own.coefficients.iter().enumerate().map(scaled).collect::<Result<_>>()?;
    Ok(Branch { exponent: own.exponent.clone(), has_logarithm: own.has_logarithm, coefficients })
}

/// `(-1)^n`.
pub(super) fn alternating(n: i64) -> i32 {
    if n % 2 == 0 { 1 } else { -1 }
}

/// The rules of an odd function.
pub(super) fn odd(function: super::Named, x: &Expr) -> Result<Option<Expr>> {
    if x.starts_negative() {
        function.at(vec![-x]).map(|value| Some(-value))
    } else {
        Ok(x.is_literal_zero().then(Expr::zero))
    }
}

/// An argument that grows without bound.
pub(crate) struct Large {
    pub size: Expr,
    pub is_negative: bool,
    /// Each is some bounded quantity over the size.
    pub doubts: [Expr; 2],
}

impl Large {
    /// `form`, with a relative error of the order of one over the size.
    pub(super) fn leading(&self, form: Expr) -> Expr {
        form * (&self.doubts[0] + 1)
    }

    /// `cos(angle)` and its like error.
    pub(super) fn wave(&self, angle: Expr) -> Result<Expr> {
        Ok(self.leading(angle.cos()?) + angle.sin()? * &self.doubts[1])
    }

    pub(super) fn sign(&self) -> i32 {
        if self.is_negative { -1 } else { 1 }
    }

    /// `size^(numerator / denominator)`.
    pub(super) fn power(&self, numerator: i64, denominator: u64) -> Result<Expr> {
        self.size.pow(Expr::ratio(numerator, denominator))
    }

    /// For a function whose form is known on the positive side only.
    pub(super) fn if_positive(&self, form: impl FnOnce() -> Result<Expr>) -> Result<Option<Expr>> {
        (!self.is_negative).then(form).transpose()
    }
}

pub(super) fn no_form(_: &[Expr], _: &Large) -> Result<Option<Expr>> {
    Ok(None)
}
