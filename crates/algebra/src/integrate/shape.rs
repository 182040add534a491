//! An integrand as a sum of polynomials times shapes: powers and logarithms of distances,
//! an exponential, a wave and a Mittag-Leffler function.

use std::collections::BTreeMap;

use barycas_number::{Elementary, Result};

use crate::{Atom, Domain, Expr, Factor, Func, Special, Symbol};

/// `|t - root|^exponent * sign(t - root)^(is_odd) * log|t - root|^logs`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Distance {
    pub exponent: Expr,
    pub is_odd: bool,
    pub logs: usize,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Shape {
    /// By root.
    pub distances: BTreeMap<Expr, Distance>,
    /// The argument of an exponential factor.
    pub growth: Expr,
    /// Whether it is a sine, and its angle.
    pub wave: Option<(bool, Expr)>,
    /// A call of `erfc` or `mittag_leffler`.
    pub special: Option<(Func, Vec<Expr>)>,
}

impl Shape {
    pub fn is_elementary(&self) -> bool {
        self.distances.is_empty() && self.special.is_none()
    }
}

/// A shape, and the coefficients of the polynomial that multiplies it.
type Part = (Shape, Vec<Expr>);

/// `None` if some factor has no such form.
pub(super) fn split(body: &Expr, t: &Symbol, domain: &Domain) -> Result<Option<Vec<Part>>> {
    let body = body.rewrite(&mut |atom| match atom {
        Atom::Call(Func::Basic(Elementary::Erf), x) if x[0].depends_on(t) => {
            Ok(Some(-x[0].apply(Elementary::Erfc)? + 1))
        }
        Atom::Call(Func::Basic(Elementary::Log), x) if x[0].depends_on(t) => log_of_distance(&x[0], t, domain),
        _ => Ok(None),
    })?;
    let mut shapes: BTreeMap<Shape, Expr> = BTreeMap::new();
    for (product, coefficient) in body.expand_in(t)?.collect(|factor| factor.depends_on(t)) {
        for term in product.linearise_waves(&|angle| angle.depends_on(t))?.terms() {
            let shape = Shape { distances: BTreeMap::new(), growth: Expr::zero(), wave: None, special: None };
            let mut reader = Reader { t, domain, shape, polynomial: Expr::from(term.coefficient.clone()) };
            for factor in &term.factors {
                if !reader.read(factor)? {
                    return Ok(None);
                }
            }
            let (shape, polynomial) = reader.finish()?;
            let sum = shapes.entry(shape).or_insert_with(Expr::zero);
            *sum = &*sum + polynomial.times(&coefficient)?;
        }
    }
    shapes.into_iter().map(|(shape, polynomial)| Ok(polynomial.coefficients(t)?.map(|c| (shape, c)))).collect()
}

/// `log|t - root|`, kept apart from ordinary logarithms, whose normal form would rescale the argument.
fn distance_log(root: Expr, t: &Symbol) -> Expr {
    Expr::unknown(&Symbol::internal("log"), 0, Expr::from(t) - root)
}

/// Parts the logarithm of a linear expression, or of its size, into a constant and a [`distance_log`].
fn log_of_distance(argument: &Expr, t: &Symbol, domain: &Domain) -> Result<Option<Expr>> {
    let inner = match argument.as_atom() {
        Some(Atom::Call(Func::Basic(Elementary::Abs), inner)) => &inner[0],
        _ if domain.is_positive(argument)? => argument,
        _ => return Ok(None),
    };
    let Some((intercept, slope)) = inner.as_linear(t)?.filter(|(_, slope)| slope.is_constant()) else {
        return Ok(None);
    };
    Ok(Some(slope.abs()?.log()? + distance_log((-intercept).over(&slope)?.expand()?, t)))
}

struct Reader<'a> {
    t: &'a Symbol,
    domain: &'a Domain,
    shape: Shape,
    polynomial: Expr,
}

impl Reader<'_> {
    /// The slope and the record of the root of a linear expression.
    fn distance(&mut self, linear: &Expr) -> Result<Option<(Expr, &mut Distance)>> {
        let Some((intercept, slope)) = linear.as_linear(self.t)?.filter(|(_, slope)| slope.is_constant()) else {
            return Ok(None);
        };
        let root = (-intercept).over(&slope)?.expand()?;
        let distance =
            self.shape.distances.entry(root).or_insert(Distance { exponent: Expr::zero(), is_odd: false, logs: 0 });
        Ok(Some((slope, distance)))
    }

    fn read(&mut self, factor: &Factor) -> Result<bool> {
        use Elementary::*;
        let (exponent, t) = (&factor.exponent, self.t);
        let base = Expr::from(factor.base.clone());
        if !factor.base.depends_on(t) {
            let (varying, fixed) = split_terms(&base.log()?.times(exponent)?, t);
            self.shape.growth = &self.shape.growth + varying;
            self.polynomial = &self.polynomial * fixed.exp()?;
            return Ok(true);
        }
        if exponent.depends_on(t) {
            return Ok(false);
        }
        let is_odd = exponent.as_integer().is_some_and(|power| power.is_odd());
        let scale = match &factor.base {
            Atom::Symbol(_) if exponent.as_usize().is_some() => Expr::from(factor),
            Atom::Symbol(_) | Atom::Group(_) => {
                // A fractional power of something negative is undefined, and no formula may hide that.
                if exponent.as_integer().is_none() && !self.domain.is_positive(&base)? {
                    return Ok(false);
                }
                let Some((slope, distance)) = self.distance(&base)? else { return Ok(false) };
                distance.exponent = &distance.exponent + exponent;
                distance.is_odd ^= is_odd;
                if is_odd { slope } else { slope.abs()? }.pow(exponent)?
            }
            Atom::Call(Func::Basic(Abs), x) => {
                let Some((slope, distance)) = self.distance(&x[0])? else { return Ok(false) };
                distance.exponent = &distance.exponent + exponent;
                slope.abs()?.pow(exponent)?
            }
            Atom::Call(Func::Basic(Sign), x) if exponent.as_integer().is_some() => {
                let Some((slope, distance)) = self.distance(&x[0])? else { return Ok(false) };
                distance.is_odd ^= is_odd;
                slope.apply(Sign)?.pow(exponent)?
            }
            Atom::Unknown { argument, .. } if let Some(logs) = exponent.as_usize() => {
                let Some((_, distance)) = self.distance(argument)? else { return Ok(false) };
                distance.logs += logs;
                Expr::one()
            }
            Atom::Call(Func::Basic(wave @ (Sin | Cos)), x) if exponent.is_one() && self.shape.wave.is_none() => {
                self.shape.wave = Some((*wave == Sin, x[0].clone()));
                Expr::one()
            }
            Atom::Call(function @ (Func::Basic(Erfc) | Func::Special(Special::MittagLeffler)), x)
                if exponent.is_one() && self.shape.special.is_none() =>
            {
                self.shape.special = Some((*function, x.clone()));
                Expr::one()
            }
            _ => return Ok(false),
        };
        self.polynomial = &self.polynomial * scale;
        Ok(true)
    }

    /// Resolves the signs that the domain fixes.
    fn finish(mut self) -> Result<(Shape, Expr)> {
        for (root, distance) in &mut self.shape.distances {
            let offset = Expr::from(self.t) - root;
            if let Some(side) = self.domain.sign(&offset)?.filter(|_| distance.is_odd) {
                self.polynomial = &self.polynomial * side as i32;
                distance.is_odd = false;
            }
        }
        self.shape.distances.retain(|_, d| !d.exponent.is_literal_zero() || d.is_odd || d.logs > 0);
        Ok((self.shape, self.polynomial))
    }
}

/// The terms that depend on `t`, and the others.
pub(super) fn split_terms(value: &Expr, t: &Symbol) -> (Expr, Expr) {
    let varying = Expr::sum(value.terms().iter().cloned().map(Expr::from).filter(|term| term.depends_on(t)));
    let fixed = value - &varying;
    (varying, fixed)
}

/// The coefficients of `p(centre + scale y)` in powers of `y`.
pub(super) fn recentred(polynomial: &[Expr], centre: &Expr, scale: &Expr) -> Result<Vec<Expr>> {
    let mut shifted = polynomial.to_vec();
    for done in (0..shifted.len()).filter(|_| !centre.is_literal_zero()) {
        for k in (done + 1..shifted.len()).rev() {
            shifted[k - 1] = &shifted[k - 1] + shifted[k].times(centre)?;
        }
    }
    shifted.iter().enumerate().map(|(k, c)| c.times(&scale.pow(k)?.expand()?)).collect()
}
