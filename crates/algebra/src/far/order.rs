//! The leading power of an amplitude, and its waves.

use std::cmp::Ordering;

use barycas_number::{Ball, Elementary, Error, Mag, Result, Scalar, control, precision};

use super::{Asymptotics, unknown_behaviour};
use crate::numeric::compile;
use crate::{Atom, Expr, Factor, Func, Series, Symbol};

const SERIES_STEPS: u64 = 300_000;
/// A series is carried to this power of `1/x` and to this many terms, or to its first.
const DEPTH: f64 = 1.0;
const TERMS: usize = 4;
const DEEPEST: f64 = 12.0;
/// What a doubt stands for is unknown, so it is given a range that leaves the sign of any multiple open.
const WIDEST_DOUBT: f64 = 1e30;
/// Stands for the logarithm of `1/x` when a sign is wanted.
const FAR_LOGARITHM: f64 = -1e9;

pub(super) fn doubt(number: usize) -> Symbol {
    Symbol::internal(&format!("doubt{number}"))
}

fn is_doubt(symbol: &Symbol) -> bool {
    symbol.name().starts_with("%doubt")
}

fn is_swing(symbol: &Symbol) -> bool {
    symbol.name().starts_with("%swing")
}

/// An amplitude is `x^power` times the coefficient, and lower powers.
#[derive(Clone, Debug)]
pub struct Order {
    pub power: Expr,
    pub rank: f64,
    /// It is bounded, but for powers of [`Series::logarithm`].
    pub coefficient: Expr,
    /// Of the coefficient, if it stays away from zero. Otherwise the power is only a bound.
    pub sign: Option<Ordering>,
    /// How much lower the next few powers are.
    pub drops: Vec<Expr>,
}

impl Order {
    pub fn has_logarithm(&self) -> bool {
        self.coefficient.depends_on(&Series::logarithm())
    }

    fn logarithms(&self) -> Result<Option<usize>> {
        Ok(self.coefficient.coefficients(&Series::logarithm())?.map(|own| own.len().saturating_sub(1)))
    }

    pub(super) fn outgrows_logarithm(&self) -> Result<bool> {
        match self.rank {
            0.0 if self.has_logarithm() => Ok(self.logarithms()?.ok_or_else(unknown_behaviour)? > 1),
            rank => Ok(rank > 0.0),
        }
    }

    /// Whether it may pass every bound.
    pub fn is_unbounded(&self) -> bool {
        self.rank > 0.0 || (self.rank == 0.0 && self.has_logarithm() && !self.has_falling_logarithm())
    }

    fn has_falling_logarithm(&self) -> bool {
        let inverse = self.coefficient.recip().and_then(|inverse| inverse.coefficients(&Series::logarithm()));
        self.has_logarithm() && inverse.is_ok_and(|own| own.is_some())
    }

    pub(super) fn limit(&self) -> Option<Expr> {
        match self.rank {
            ..0.0 => Some(Expr::zero()),
            0.0 if self.has_falling_logarithm() => Some(Expr::zero()),
            0.0 if !self.has_logarithm()
                && !self.coefficient.symbols().iter().any(|own| is_doubt(own) || is_swing(own)) =>
            {
                Some(self.coefficient.clone())
            }
            _ => None,
        }
    }
}

/// An amplitude as a sum of waves and a part without them.
pub struct Oscillation {
    pub steady: Expr,
    /// Each angle with its factor.
    pub waves: Vec<(Expr, Expr)>,
    /// The angles of waves that stand inside other functions.
    pub inner_angles: Vec<Expr>,
}

impl Oscillation {
    /// Whether the steady part is right to all orders, and has no wave inside.
    pub fn is_steady_part_exact(&self) -> bool {
        self.inner_angles.is_empty() && !self.steady.symbols().iter().any(is_doubt)
    }
}

impl Asymptotics<'_> {
    /// The angle of a sine or a cosine that turns without end.
    fn angle_of<'e>(&self, atom: &'e Atom) -> Result<Option<&'e Expr>> {
        match atom {
            Atom::Call(Func::Basic(Elementary::Sin | Elementary::Cos), angle) if angle[0].depends_on(self.x) => {
                Ok(self.order(&angle[0])?.is_some_and(|order| order.is_unbounded()).then_some(&angle[0]))
            }
            _ => Ok(None),
        }
    }

    /// `None` if it is zero.
    pub fn order(&self, amplitude: &Expr) -> Result<Option<Order>> {
        let (y, mut swings) = (Symbol::internal("inverse"), Vec::<Atom>::new());
        let tame = amplitude.rewrite(&mut |atom| {
            Ok(self.angle_of(atom)?.map(|_| {
                swings.extend((!swings.contains(atom)).then(|| atom.clone()));
                Expr::from(&Symbol::internal(&format!(
                    "swing{}",
                    swings.iter().position(|own| own == atom).unwrap_or(0)
                )))
            }))
        })?;
        let local = self.domain.with_positive((&y).into()).refine(&tame.subs(self.x, Expr::from(&y).recip()?)?)?;
        if local.is_literal_zero() {
            return Ok(None);
        }
        let expansion = control::with_budget(SERIES_STEPS, || match Series::of(&local, &y, DEPTH, TERMS)? {
            shallow if shallow.terms.is_empty() => Series::of(&local, &y, DEEPEST, 1),
            series => Ok(series),
        });
        let series = Error::tolerate(expansion)?.ok_or_else(unknown_behaviour)?;
        let Some(first) = series.terms.first() else {
            let bound = Order {
                power: (-DEEPEST as i32).into(),
                rank: -DEEPEST,
                coefficient: Expr::one(),
                sign: None,
                drops: Vec::new(),
            };
            return Ok(series.order.is_finite().then_some(bound));
        };
        Ok(Some(Order {
            power: -&first.exponent,
            rank: if first.exponent.is_literal_zero() { 0.0 } else { -first.rank },
            sign: self.sign_of_coefficient(&first.coefficient)?,
            coefficient: first.coefficient.clone(),
            drops: series.terms[1..].iter().map(|own| &own.exponent - &first.exponent).collect(),
        }))
    }

    /// It is an error if the coefficient may be unbounded.
    fn sign_of_coefficient(&self, coefficient: &Expr) -> Result<Option<Ordering>> {
        let symbols: Vec<Symbol> = coefficient.symbols().into_iter().collect();
        let range = |symbol: &Symbol| match () {
            _ if is_doubt(symbol) => Some(Ball::zero().widened(Mag::new(WIDEST_DOUBT))),
            _ if is_swing(symbol) => Some(Ball::zero().widened(Mag::ONE)),
            _ => (*symbol == Series::logarithm()).then(|| Ball::of(FAR_LOGARITHM)),
        };
        let is_free = |symbol: &Symbol| is_doubt(symbol) || is_swing(symbol);
        if !symbols.iter().any(is_free) {
            return self
                .domain
                .sign(&coefficient.subs(&Series::logarithm(), FAR_LOGARITHM as i64)?)
                .map(|sign| sign.filter(|sign| sign.is_ne()));
        }
        let Some(ranges) = symbols.iter().map(range).collect::<Option<Vec<_>>>() else {
            let is_pole = |factor: &Factor| {
                factor.exponent.as_usize().is_none()
                    && symbols.iter().any(|own| is_free(own) && factor.base.depends_on(own))
            };
            return if coefficient.any_factor(is_pole) { Err(unknown_behaviour()) } else { Ok(None) };
        };
        let over = precision::with_bits(64, || {
            compile(std::slice::from_ref(coefficient), &symbols)?.bind::<Ball>()?.at(&ranges)
        })?
        .swap_remove(0);
        if over.is_finite() { Ok(over.sign().filter(|sign| sign.is_ne())) } else { Err(unknown_behaviour()) }
    }

    pub fn oscillation(&self, amplitude: &Expr) -> Result<Oscillation> {
        let turns = |angle: &Expr| {
            angle.depends_on(self.x) && self.order(angle).is_ok_and(|order| order.is_some_and(|own| own.is_unbounded()))
        };
        let is_wave = |factor: &Factor| {
            factor.exponent.is_one() && self.angle_of(&factor.base).is_ok_and(|angle| angle.is_some())
        };
        let mut found = Oscillation { steady: amplitude.clone(), waves: Vec::new(), inner_angles: Vec::new() };
        if !amplitude.any_factor(|factor| self.angle_of(&factor.base).is_ok_and(|angle| angle.is_some())) {
            return Ok(found);
        }
        found.steady = Expr::zero();
        for (wave, factor) in amplitude.expand()?.linearise_waves(&turns)?.collect(is_wave) {
            factor.walk(&mut |own| found.inner_angles.extend(self.angle_of(&own.base).ok().flatten().cloned()));
            match wave.as_atom().map(|atom| self.angle_of(atom)).transpose()?.flatten() {
                Some(angle) => found.waves.push((angle.clone(), factor)),
                None if wave.is_one() => found.steady = factor,
                None => return Err(unknown_behaviour()),
            }
        }
        Ok(found)
    }
}
