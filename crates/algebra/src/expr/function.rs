//! Calls of the built-in functions, with the exact values and symmetries that are always applied.

use std::cmp::Ordering;

use barycas_number::{Complex, Elementary, Result, fail};
use rug::{Integer, Rational};

use super::power::check_size;
use super::{Atom, Expr};
use crate::functions::{Named, Special, Values};
use crate::roots;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Func {
    /// Never `Sqrt` or `Exp`, which are powers.
    Basic(Elementary),
    Min,
    Max,
    Special(Special),
    /// Of a degree and a position from 1, counted from the left.
    LegendreRoot,
    /// A real root of a rational polynomial: its position from 1, then the coefficients in rising powers.
    Root,
    /// Its first argument, which is valid only where all the others are positive.
    Provided,
    /// Of a function's complex value. The arguments are the two parts of each of its own.
    Part(Named, Component),
    /// See [`Expr::marker`].
    Marker(super::Sense),
    /// Of `y` and `x`.
    Atan2,
    /// The second argument where the first is positive, or with `at_zero` not negative, and elsewhere the third.
    Piecewise {
        at_zero: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Component {
    Real,
    Imaginary,
}

impl Component {
    pub(crate) fn of<S>(self, value: Complex<S>) -> S {
        if self == Component::Real { value.re } else { value.im }
    }

    pub fn of_expr(self, value: &Expr) -> Expr {
        let [re, im] = value.parts();
        self.of(Complex { re, im })
    }
}

impl From<Named> for Func {
    fn from(function: Named) -> Func {
        match function {
            Named::Basic(function) => Func::Basic(function),
            Named::Special(function) => Func::Special(function),
        }
    }
}

impl Func {
    /// The described function of a call, and its own arguments. For a [`Func::Part`] they are complex.
    pub fn described(self, arguments: &[Expr]) -> Option<(Named, Vec<Expr>)> {
        match self {
            Func::Basic(function) => Some((Named::Basic(function), arguments.to_vec())),
            Func::Special(function) => Some((Named::Special(function), arguments.to_vec())),
            Func::Part(function, _) => Some((
                function,
                arguments.chunks(2).map(|pair| Expr::complex(pair[0].clone(), pair[1].clone())).collect(),
            )),
            Func::Min
            | Func::Max
            | Func::LegendreRoot
            | Func::Root
            | Func::Provided
            | Func::Marker(_)
            | Func::Atan2
            | Func::Piecewise { .. } => None,
        }
    }
}

impl Named {
    /// The function at real or complex arguments, of which there must be as many as it takes.
    pub fn at(self, arguments: Vec<Expr>) -> Result<Expr> {
        let descriptor = self.descriptor();
        if arguments.len() != descriptor.arity() {
            fail!(BadArgument, "`{}` takes {} arguments, not {}", descriptor.name(), descriptor.arity(), arguments.len(); "write {}", descriptor.signature);
        }
        if arguments.iter().any(Expr::is_complex) {
            return self.at_complex(&arguments);
        }
        match (descriptor.exact)(&arguments)? {
            Some(value) => Ok(value),
            None => descriptor.check_domain(&arguments).map(|()| Atom::Call(self.into(), arguments).into()),
        }
    }

    fn at_complex(self, arguments: &[Expr]) -> Result<Expr> {
        let mut parts: Vec<Expr> = arguments.iter().flat_map(Expr::parts).collect();
        match self.descriptor().values {
            Values::Formula(formula) => return formula(&arguments[0]),
            Values::Computed(_) => {}
            Values::WithRealParameters(_) => {
                for (at, parameter) in arguments[..arguments.len() - 1].iter().enumerate() {
                    parts[2 * at..2 * at + 2]
                        .clone_from_slice(&parameter.real("the parameter of this function")?.parts());
                }
            }
        }
        let part = |component| Expr::from(Atom::Call(Func::Part(self, component), parts.clone()));
        Ok(Expr::complex(part(Component::Real), part(Component::Imaginary)))
    }

    /// Where a substitution has put the argument on a cut, the value stays complex.
    fn component(self, component: Component, parts: Vec<Expr>) -> Result<Expr> {
        let (re, im): (Vec<_>, Vec<_>) = parts.chunks(2).map(|pair| (pair[0].clone(), pair[1].clone())).unzip();
        if im.iter().all(Expr::is_literal_zero) && re.iter().all(Expr::is_constant) {
            match self.at(re) {
                Err(cause) if cause == self.descriptor().not_real() => {}
                real => return Ok(component.of_expr(&real?)),
            }
        }
        Ok(Atom::Call(Func::Part(self, component), parts).into())
    }
}

impl Special {
    pub fn at(self, arguments: &[Expr]) -> Result<Expr> {
        Named::Special(self).at(arguments.to_vec())
    }

    pub(crate) fn reduced_at(self, arguments: &[Expr]) -> Result<Expr> {
        self.at(arguments)?.with_fewer_functions()
    }
}

impl Expr {
    /// Calls `function`, with as many arguments as it takes.
    pub fn call(function: Func, arguments: Vec<Expr>) -> Result<Expr> {
        match (function, arguments.as_slice()) {
            (Func::Basic(function), _) => Named::Basic(function).at(arguments),
            (Func::Special(function), _) => Named::Special(function).at(arguments),
            (Func::Piecewise { at_zero }, [test, then, otherwise]) => Expr::piecewise(test, at_zero, then, otherwise),
            (Func::Provided, [value, positives @ ..]) => Expr::provided(value.clone(), positives.iter().cloned()),
            _ if arguments.iter().any(Expr::is_complex) => Expr::call(
                function,
                arguments.iter().map(|own| own.real("the argument of this function")).collect::<Result<_>>()?,
            ),
            (Func::Part(function, component), _) => function.component(component, arguments),
            (Func::Atan2, [y, x]) => {
                let plain = super::plain_angle(y, x, |value| Ok(value.cheap_sign()))?;
                Ok(plain.unwrap_or_else(|| Atom::Call(function, arguments).into()))
            }
            (Func::Min | Func::Max, [a, b]) => {
                let (a, b) = (a.min(b).clone(), a.max(b).clone());
                Ok(match (&a - &b).cheap_sign() {
                    Some(sign) if (sign == Ordering::Less) == (function == Func::Min) => a,
                    Some(_) => b,
                    None => Expr::from(Atom::Call(function, vec![a, b])),
                })
            }
            (Func::LegendreRoot, [degree, position]) => legendre_root(degree, position),
            (Func::Marker(_), [at]) if at.is_constant() => Ok(Expr::one()),
            (Func::Root, [_, _, ..]) | (Func::Marker(_), [_]) => Ok(Expr::from(Atom::Call(function, arguments))),
            _ => fail!(BadArgument, "a function has the wrong number of arguments"),
        }
    }

    /// `value`, marked as valid only where each of `positives` is positive.
    pub fn provided(value: Expr, positives: impl IntoIterator<Item = Expr>) -> Result<Expr> {
        let mut arguments = vec![value];
        for positive in positives {
            let positive = positive.real("what a condition is about")?;
            match positive.cheap_sign() {
                Some(Ordering::Greater) => {}
                Some(_) => {
                    fail!(Undefined, "the formula does not hold for this value"; "print it to see its conditions")
                }
                None => arguments.push(positive),
            }
        }
        let guarded = |value: &Expr| {
            Ok(Atom::Call(Func::Provided, [std::slice::from_ref(value), &arguments[1..]].concat()).into())
        };
        match arguments.as_slice() {
            [value] => Ok(value.clone()),
            [value, ..] if value.is_complex() => value.by_parts(guarded),
            _ => guarded(&arguments[0]),
        }
    }

    pub fn apply(&self, function: Elementary) -> Result<Expr> {
        Named::Basic(function).at(vec![self.clone()])
    }

    /// A rational argument is moved into (0, 1).
    pub fn gamma(&self) -> Result<Expr> {
        let kept = |x: Expr| Expr::from(Atom::Call(Func::Basic(Elementary::Gamma), vec![x]));
        if self.is_complex() {
            return self.apply(Elementary::Gamma);
        }
        let Some(x) = self.as_rational() else { return Ok(kept(self.clone())) };
        let size = x.to_f64().abs();
        check_size(size * ((size + 2.0).log2() + f64::from(x.denom().significant_bits()) - 1.0))?;
        let (fraction, whole): (Rational, Integer) = x.clone().fract_floor(Integer::new());
        let whole = whole.to_i64_wrapping();
        if fraction.is_zero() {
            if whole <= 0 {
                fail!(Undefined, "the gamma function has a pole at {whole}"; "its argument must not be 0, -1, -2, ...");
            }
            return Ok(Expr::from(Integer::from(Integer::factorial(whole as u32 - 1))));
        }
        let reduced = if *fraction.denom() == 2 { Expr::pi().sqrt()? } else { kept(fraction.clone().into()) };
        let shift = if whole >= 0 { rising(&fraction, 0, whole) } else { rising(&fraction, whole, 0).recip() };
        Ok(reduced.scaled(&shift))
    }

    pub fn beta(a: &Expr, b: &Expr) -> Result<Expr> {
        // With a whole argument the function is rational in the other, and has fewer poles than its gammas.
        for (whole, other) in [(a, b), (b, a)] {
            if let Some(count @ 1..=64) = whole.as_usize() {
                return Expr::product((0..count).map(|k| other + k)).recip().map(|r| r * Expr::factorial(count - 1));
            }
        }
        (a.gamma()? * b.gamma()?).over((a + b).gamma()?)
    }

    pub fn factorial(n: usize) -> Expr {
        Expr::from(Integer::from(Integer::factorial(n as u32)))
    }

    pub(crate) fn binomial(n: usize, k: usize) -> Expr {
        Expr::from(Integer::from(Integer::binomial_u(n as u32, k as u32)))
    }

    /// `1/gamma(self)`, which is zero at the poles.
    pub fn reciprocal_gamma(&self) -> Result<Expr> {
        if self.as_integer().is_some_and(|n| *n <= 0) { Ok(Expr::zero()) } else { self.gamma()?.recip() }
    }
}

/// The product of `x + k` over `from <= k < to`, by halves so that the operands stay balanced.
fn rising(x: &Rational, from: i64, to: i64) -> Rational {
    match to - from {
        ..=0 => Rational::from(1),
        1 => Rational::from(x + from),
        count => rising(x, from, from + count / 2) * rising(x, from + count / 2, to),
    }
}

fn legendre_root(degree: &Expr, position: &Expr) -> Result<Expr> {
    let (Some(n), Some(k)) = (degree.as_usize(), position.as_usize()) else {
        fail!(BadArgument, "legendre_root takes two whole numbers"; "write legendre_root(5, 1) for the leftmost root of degree 5");
    };
    roots::check_position(k, n)?;
    if n > barycas_number::limits::DEGREE + 1 {
        fail!(Limit, "the degree is above the limit of {}", barycas_number::limits::DEGREE + 1; "use a smaller degree");
    }
    match (n, (2 * k).cmp(&(n + 1))) {
        (_, Ordering::Equal) => Ok(Expr::zero()),
        (_, Ordering::Less) => Ok(-legendre_root(degree, &Expr::from(n + 1 - k))?),
        (2, _) => Expr::ratio(1, 3).sqrt(),
        (3, _) => Expr::ratio(3, 5).sqrt(),
        _ => Ok(Expr::from(Atom::Call(Func::LegendreRoot, vec![degree.clone(), position.clone()]))),
    }
}
