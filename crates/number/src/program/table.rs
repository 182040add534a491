//! A costly function of one variable, tabulated as it is used.
//!
//! Each binade of the argument is halved until a Chebyshev interpolant of the function's enclosures reaches the
//! scalar's precision. Where the function grows or decays fast, an exponential of a quadratic is divided out, so that
//! small values keep their digits. Near zero its own expansion serves, which may have fractional powers and a logarithm.

use std::any::{Any, TypeId};
use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::constant::Constant;
use super::wave::{NEAREST, Wave, WaveSeries};
use crate::{Ball, Elementary, Error, Mag, Result, Scalar, control, max_abs, precision};

/// A singular point at zero lets the coefficients on a binade fall by 2.5 bits each.
const NODES_PER_BIT: f64 = 0.42;
const LEAST_NODES: f64 = 6.0;
/// The binades from `2^-BINADES` to `2^BINADES` are tabulated.
const BINADES: i32 = 1_000;
/// A cell that is still not resolved after so many halvings lies at a singular point, and goes through balls.
const MOST_HALVINGS: u32 = 44;
/// Up to here an expansion is used, and at these points it is checked.
const NEAR_ZERO: f64 = 0.5;
const CHECKED: [f64; 2] = [0.5, 0.093_75];
/// What a tail may be, and what an expansion may be off by, in units of rounding.
const TAIL_UNITS: f64 = 4.0;
const EXPANSION_UNITS: f64 = 8.0;
/// Values of one sign may differ by this factor within a cell.
const MOST_RATIO: f64 = 16.0;
const GUARD_BITS: u32 = 12;

/// `x^exponent sum_k coefficients[k] x^k`, perhaps times `log x`.
pub struct Branch<T> {
    pub exponent: T,
    pub has_logarithm: bool,
    pub coefficients: Vec<T>,
}

pub type Enclosing = Box<dyn Fn(&Ball) -> Result<Ball> + Send + Sync>;
/// Gives the branches at zero with so many coefficients each, or none.
pub type Expanding = Box<dyn Fn(usize) -> Result<Vec<Branch<Constant>>> + Send + Sync>;

/// Gives the function's form far out at the ambient precision, if that is a wave.
pub type Waving = Box<dyn Fn() -> Result<Option<Wave>> + Send + Sync>;

pub struct Tabulated {
    enclosure: Enclosing,
    expansion: Expanding,
    wave: Option<Waving>,
    /// What computes it faster in `f64`.
    hardware: Option<Elementary>,
    tables: Mutex<HashMap<(TypeId, u32), Arc<dyn Any + Send + Sync>>>,
}

struct Table<S> {
    near_zero: OnceLock<Vec<(Branch<S>, Option<i64>)>>,
    /// By binade and sign.
    cells: Vec<OnceLock<Box<Cell<S>>>>,
    /// `cos(pi j / (2 n))` for `j < 4 n`.
    cosines: Vec<Ball>,
}

enum Cell<S> {
    /// In the cell's own coordinate `y`, times `exp(y (b + c y))` if the two `rates` are given.
    Series {
        coefficients: Vec<S>,
        rates: Option<[f64; 2]>,
    },
    Halves([OnceLock<Box<Cell<S>>>; 2]),
    Untabulated,
}

fn get_or_try<T>(slot: &OnceLock<T>, make: impl FnOnce() -> Result<T>) -> Result<&T> {
    match slot.get() {
        Some(known) => Ok(known),
        None => make().map(|made| slot.get_or_init(|| made)),
    }
}

fn unit<S: Scalar>() -> Mag {
    Mag::pow2(1 - i64::from(S::bits()))
}

fn envelope<S: Scalar>(y: &S, [b, c]: [f64; 2]) -> S {
    ((S::of(c) * y + S::of(b)) * y).exp()
}

fn clenshaw<S: Scalar>(coefficients: &[S], y: &S) -> S {
    let (twice, mut next, mut after) = (y.clone() + y, S::zero(), S::zero());
    for coefficient in coefficients[1..].iter().rev() {
        (next, after) = (coefficient.clone() - after + next.clone() * &twice, next);
    }
    coefficients[0].clone() - after + next * y
}

/// Each branch comes with its exponent, if that is whole.
fn sum_of<S: Scalar>(branches: &[(Branch<S>, Option<i64>)], x: &S) -> S {
    branches.iter().fold(S::zero(), |sum, (branch, whole)| {
        let series = branch.coefficients.iter().rev().fold(S::zero(), |sum, coefficient| sum * x + coefficient);
        let value = series * whole.map_or_else(|| x.pow(&branch.exponent), |whole| x.powi(whole));
        sum + if branch.has_logarithm { value * x.ln() } else { value }
    })
}

impl Tabulated {
    pub fn new(enclosure: Enclosing, expansion: Expanding, hardware: Option<Elementary>) -> Tabulated {
        Tabulated { enclosure, expansion, wave: None, hardware, tables: Mutex::default() }
    }

    pub fn with_wave(self, wave: Waving) -> Tabulated {
        Tabulated { wave: Some(wave), ..self }
    }

    /// What `make` gives for the scalar `S`, made once.
    fn kept<S: Scalar, T: Any + Send + Sync>(&self, make: impl FnOnce() -> Result<T>) -> Result<Option<Arc<T>>> {
        let (key, tables) =
            ((TypeId::of::<T>(), S::bits()), || self.tables.lock().unwrap_or_else(PoisonError::into_inner));
        let known = tables().get(&key).cloned();
        let kept = match known {
            Some(known) => known,
            None => make().map(|made| tables().entry(key).or_insert(Arc::new(made)).clone())?,
        };
        Ok(kept.downcast().ok())
    }

    fn wave_series<S: Scalar>(&self, arguments: &[S]) -> Result<Option<Arc<Option<WaveSeries<S>>>>> {
        let Some(wave) = self.wave.as_ref().filter(|_| arguments.iter().any(|x| x.to_f64() > NEAREST)) else {
            return Ok(None);
        };
        let bits = S::bits();
        self.kept::<S, _>(|| Ok(precision::with_bits(bits + GUARD_BITS, wave)?.map(|wave| wave.series(bits))))
    }

    fn directly<S: Scalar>(&self, x: &S) -> Result<S> {
        (self.enclosure)(&x.to_ball()).map(|ball| S::from_ball(&ball))
    }

    fn table<S: Scalar>(&self) -> Result<Option<Arc<Table<S>>>> {
        self.kept::<S, _>(|| {
            let count = (NODES_PER_BIT * f64::from(S::bits()) + LEAST_NODES) as usize;
            let cosine = |j: usize| (Ball::pi() * Ball::int(j) / Ball::int(2 * count)).apply(Elementary::Cos);
            let cosines = precision::with_bits(S::bits() + 2 * GUARD_BITS, || (0..4 * count).map(cosine).collect());
            let cells = (0..4 * BINADES).map(|_| OnceLock::new()).collect();
            Ok(Table { near_zero: OnceLock::new(), cells, cosines })
        })
    }

    pub(super) fn apply<S: Scalar>(&self, values: &mut [S], arguments: &[S]) -> Result<()> {
        let table = if S::IS_ENCLOSURE { None } else { self.table::<S>()? };
        let wave = self.wave_series(arguments)?;
        for (value, x) in values.iter_mut().zip(arguments) {
            *value = match (&table, self.hardware) {
                _ if let Some(far) = wave.as_deref().and_then(|wave| wave.as_ref()?.at(x)) => far,
                (Some(_), Some(function)) if S::bits() == f64::MANTISSA_DIGITS => x.apply(function),
                (Some(table), _) => self.look_up(table, x)?,
                (None, _) => self.directly(x)?,
            };
        }
        Ok(())
    }

    fn look_up<S: Scalar>(&self, table: &Table<S>, x: &S) -> Result<S> {
        let rough = x.to_f64();
        if rough.abs() < NEAR_ZERO && !x.is_zero() {
            let branches = get_or_try(&table.near_zero, || self.near_zero())?;
            let is_analytic = || branches.iter().all(|(branch, whole)| whole.is_some() && !branch.has_logarithm);
            if !branches.is_empty() && (rough.is_sign_positive() || is_analytic()) {
                return Ok(sum_of(branches, x));
            }
        }
        let binade = libm::frexp(rough).1;
        if !rough.is_normal() || binade.abs() >= BINADES {
            return self.directly(x);
        }
        let mut half = libm::ldexp(0.25, binade);
        let mut centre = (3.0 * half).copysign(rough);
        let mut slot = &table.cells[2 * (binade + BINADES) as usize + usize::from(rough < 0.0)];
        for halvings in 0.. {
            match &**get_or_try(slot, || self.cell(table, centre, half, halvings).map(Box::new))? {
                Cell::Series { coefficients, rates } => {
                    let y = (x.clone() - S::of(centre)) * S::of(1.0 / half);
                    let value = clenshaw(coefficients, &y);
                    return Ok(rates.map_or(value.clone(), |rates| value * envelope(&y, rates)));
                }
                Cell::Halves(halves) => {
                    (slot, half) = (&halves[usize::from(rough > centre)], half / 2.0);
                    centre += if rough > centre { half } else { -half };
                }
                Cell::Untabulated => break,
            }
        }
        self.directly(x)
    }

    /// Empty unless the expansion agrees with the enclosures.
    fn near_zero<S: Scalar>(&self) -> Result<Vec<(Branch<S>, Option<i64>)>> {
        let bits = S::bits() as usize;
        for count in [bits / 4 + 4, bits / 2 + 4, bits + 24] {
            let rounded = |Branch { exponent, has_logarithm, coefficients }: Branch<Constant>| {
                let coefficients = coefficients.iter().map(Constant::nearest).collect::<Result<_>>()?;
                Ok((Branch { exponent: exponent.nearest()?, has_logarithm, coefficients }, exponent.as_whole()))
            };
            let branches =
                (self.expansion)(count).and_then(|all| all.into_iter().map(rounded).collect::<Result<Vec<_>>>());
            let Some(branches) = Error::tolerate(branches)?.filter(|branches| !branches.is_empty()) else { break };
            let mut agrees = true;
            for x in CHECKED.map(S::of) {
                let truth = self.directly(&x)?;
                agrees &= (sum_of(&branches, &x) - &truth).mag() <= truth.mag() * unit::<S>() * EXPANSION_UNITS
                    && truth.is_finite();
            }
            if agrees {
                return Ok(branches);
            }
        }
        Ok(Vec::new())
    }

    fn cell<S: Scalar>(&self, table: &Table<S>, centre: f64, half: f64, halvings: u32) -> Result<Cell<S>> {
        let (count, unit) = (table.cosines.len() / 4, unit::<S>());
        let split = || if halvings < MOST_HALVINGS { Cell::Halves(Default::default()) } else { Cell::Untabulated };
        let fitted = precision::with_bits(S::bits() + GUARD_BITS, || {
            let node = |j: usize| Ball::new(table.cosines[2 * j + 1].mid(), Mag::ZERO);
            let at = |j: usize| {
                let x = precision::with_bits(2 * precision::bits(), || {
                    Ball::from_ball(&node(j)) * Ball::of(half) + Ball::of(centre)
                });
                (self.enclosure)(&Ball::new(x.mid(), Mag::ZERO))
            };
            let Some(mut values) = Error::tolerate((0..count).map(at).collect::<Result<Vec<Ball>>>())? else {
                return Ok(Err(Cell::Untabulated));
            };
            if !values.iter().all(Ball::is_finite) {
                return Ok(Err(if values.iter().any(Ball::is_finite) { split() } else { Cell::Untabulated }));
            }
            let has_one_sign = values.iter().all(|value| value.sign().is_some() && value.sign() == values[0].sign());
            let is_steep =
                |values: &[Ball]| has_one_sign && values.iter().any(|value| value.mag() * MOST_RATIO < max_abs(values));
            let rates = is_steep(&values).then(|| {
                let [right, middle, left] =
                    [0, count / 2, count - 1].map(|j| values[j].mag().log2() * std::f64::consts::LN_2);
                [(right - left) / 2.0, (right + left) / 2.0 - middle]
            });
            if let Some(rates) = rates {
                values.iter_mut().enumerate().for_each(|(j, value)| *value /= &envelope(&node(j), rates));
            }
            let coefficient = |k: usize| {
                let cosines = (0..count).map(|j| &table.cosines[k * (2 * j + 1) % (4 * count)]);
                control::checkpoint()?;
                Ok(Ball::dot(values.iter().zip(cosines)) * Ball::int(1 + usize::from(k > 0)) / Ball::int(count))
            };
            let mut coefficients = (0..count).map(coefficient).collect::<Result<Vec<Ball>>>()?;
            let noise = max_abs(&values) * unit;
            let is_out_of_range = S::HAS_HARDWARE_RANGE && rates.is_some_and(|[b, c]| b.abs() + c.abs() > MOST_RATIO);
            if is_steep(&values)
                || is_out_of_range
                || coefficients[count - 3..].iter().any(|last| last.least() > noise * TAIL_UNITS)
            {
                return Ok(Err(split()));
            }
            while coefficients.len() > 1 && coefficients.pop_if(|last| last.mag() < noise * 0.1).is_some() {}
            Ok::<_, Error>(Ok((coefficients, rates)))
        })?;
        Ok(fitted.map_or_else(
            |other| other,
            |(series, rates)| Cell::Series { coefficients: series.iter().map(S::from_ball).collect(), rates },
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Wide;

    #[test]
    fn a_table_keeps_the_digits_of_tiny_values() {
        let erfc = Tabulated::new(Box::new(|x| Ok(x.apply(Elementary::Erfc))), Box::new(|_| Ok(Vec::new())), None);
        precision::with_bits(191, || {
            let arguments = [-3.3, 1e-30, 0.7, 2.0, 11.1, 95.5].map(Wide::of);
            let mut values = arguments;
            erfc.apply(&mut values, &arguments).unwrap();
            for (x, value) in arguments.iter().zip(values) {
                let truth = x.apply(Elementary::Erfc);
                assert!((value - truth).mag() < truth.mag() * 1e-33, "at {}", x.to_f64());
            }
        });
    }
}
