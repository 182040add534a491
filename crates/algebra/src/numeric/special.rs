//! Special functions in enclosures and in programs.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use barycas_number::program::{Branch, Op, Tabulated};
use barycas_number::special::Method;
use barycas_number::{Ball, Complex, ComplexBall, Result, Scalar, fail};

use super::compile::constant;
use super::enclose::enclose;
use crate::functions::Named;
use crate::{Component, Expr, Func};

/// Tables are shared by the programs of a process, up to this many.
const MOST_TABLES: usize = 64;

fn balls(values: &[Expr]) -> Result<Vec<ComplexBall>> {
    let ball = |value: &Expr| {
        let [re, im] = value.parts();
        Ok(Complex { re: enclose(&re)?, im: enclose(&im)? })
    };
    values.iter().map(ball).collect()
}

fn method(function: Named) -> Result<&'static Method> {
    match function.descriptor().method() {
        Some(method) => Ok(method),
        None => fail!(Unsupported, "`{}` has no numerical method of its own", function.descriptor().name()),
    }
}

/// The real function, or a `component` of the complex one.
pub(super) fn enclose_special(function: Named, component: Option<Component>, arguments: &[Expr]) -> Result<Ball> {
    let method = method(function)?;
    if component.is_none() {
        match method.side(&balls(arguments)?) {
            Some(side) if side.is_lt() => return Err(function.descriptor().not_real()),
            Some(_) => {}
            None => return Ok(Ball::unknown()),
        }
    }
    Ok(component.unwrap_or(Component::Real).of(method.at(&|| balls(arguments))?))
}

fn shared(key: (Func, Vec<Expr>), make: impl FnOnce() -> Tabulated) -> Arc<Tabulated> {
    type Tables = BTreeMap<(Func, Vec<Expr>), Arc<Tabulated>>;
    static TABLES: Mutex<Tables> = Mutex::new(BTreeMap::new());
    let mut tables = TABLES.lock().unwrap_or_else(PoisonError::into_inner);
    if tables.len() >= MOST_TABLES {
        tables.clear();
    }
    tables.entry(key).or_insert_with(|| Arc::new(make())).clone()
}

/// A real function with constant `parameters`, and what its table is to be applied to.
pub(super) fn tabulated(function: Named, parameters: &[Expr], z: &Expr) -> Result<(Arc<Tabulated>, Expr)> {
    let (method, expansion, own) = (method(function)?, function.descriptor().expansion.as_ref(), parameters.to_vec());
    let hardware = if let Named::Basic(elementary) = function { Some(elementary) } else { None };
    let enclosure = move |x: &Ball| match hardware {
        Some(elementary) => Ok(Ball::from_ball(x).apply(elementary)),
        None if expansion.is_some_and(|expansion| expansion.is_at_one) => method.over(&|| balls(&own), &one_less(x)),
        None => method.over(&|| balls(&own), x),
    };
    let own = parameters.to_vec();
    let branches = move |count: usize| {
        let rounded = |Branch { exponent, has_logarithm, coefficients }: Branch<Expr>| Branch {
            exponent: constant(&exponent),
            has_logarithm,
            coefficients: coefficients.iter().map(constant).collect(),
        };
        Ok(expansion
            .map_or(Ok(Vec::new()), |expansion| (expansion.branches)(&own, count))?
            .into_iter()
            .map(rounded)
            .collect())
    };
    let own = parameters.to_vec();
    let wave = move || Ok(method.wave(&own.iter().map(enclose).collect::<Result<Vec<_>>>()?));
    let table = shared((function.into(), parameters.to_vec()), || {
        Tabulated::new(Box::new(enclosure), Box::new(branches), hardware).with_wave(Box::new(wave))
    });
    Ok((table, expansion.map_or(z.clone(), |expansion| expansion.distance(z))))
}

/// `1 - x`, with the bits that keep all of a small `x`.
fn one_less(x: &Ball) -> Ball {
    const MOST_BITS: f64 = 4_000.0;
    let extra = (-x.mag().log2()).clamp(0.0, MOST_BITS) as u32;
    barycas_number::precision::with_bits(x.mid().prec() + extra + 2, || Ball::one() - x)
}

/// A component of a function of `start + direction r`, and `r`, if the argument `z` runs along such a line.
pub(super) fn along_line(
    function: Named,
    component: Component,
    parameters: &[Expr],
    z: &Expr,
) -> Result<Option<(Arc<Tabulated>, Expr)>> {
    let mut parts = z.collect(|factor| !factor.is_constant());
    let start =
        parts.extract_if(.., |(varying, _)| varying.is_one()).next().map_or_else(Expr::zero, |(_, start)| start);
    let Some(direction) = parts.first().map(|(_, direction)| direction.clone()) else { return Ok(None) };
    let mut distance = Expr::zero();
    for (varying, coefficient) in parts {
        let [multiple, across] = coefficient.over(&direction)?.expand()?.parts();
        if !across.vanishes()? {
            return Ok(None);
        }
        distance = distance + varying * multiple;
    }
    let (method, constants) = (method(function)?, [parameters, &[start, direction]].concat());
    let key = (Func::Part(function, component), constants.clone());
    let enclosure = move |r: &Ball| {
        let arguments = || {
            let mut all = balls(&constants)?;
            let line = all.split_off(all.len() - 2);
            all.push(line[1].scaled(r) + &line[0]);
            Ok(all)
        };
        Ok(component.of(method.at(&arguments)?))
    };
    Ok(Some((shared(key, || Tabulated::new(Box::new(enclosure), Box::new(|_| Ok(Vec::new())), None)), distance)))
}

/// One value at a time. With a `component`, the `operands` are the two parts of each argument.
pub(super) fn untabulated(function: Named, component: Option<Component>, operands: Vec<usize>) -> Result<Op> {
    let method = method(function)?;
    let enclosure = move |operands: &[Ball]| match (component, operands.split_last()) {
        (None, Some((x, parameters))) => {
            method.over(&|| Ok(parameters.iter().map(|own| Complex::real(Ball::from_ball(own))).collect()), x)
        }
        _ => {
            let argument = |pair: &[Ball]| Complex { re: pair[0].clone(), im: pair[1].clone() }.rounded();
            Ok(component.unwrap_or(Component::Real).of(method.at(&|| Ok(operands.chunks(2).map(argument).collect()))?))
        }
    };
    Ok(Op::External(Arc::new(enclosure), operands))
}
