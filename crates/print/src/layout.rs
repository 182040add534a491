//! From an expression's normal form to the form that a mathematician would write.

use std::collections::{BTreeMap, BTreeSet};

use barycas_algebra::{Atom, Component, Expr, Factor, Func, Special, Symbol, Term};
use barycas_number::{Elementary, Result, control, fail};
use rug::ops::Pow;
use rug::{Integer, Rational};

use crate::{Collect, Math};

type Signed = (bool, Math);

impl Math {
    pub fn of(value: &Expr, collect: Collect) -> Result<Math> {
        let mut symbols: BTreeSet<Symbol> = value.symbols();
        if symbols.iter().any(Symbol::is_customary_variable) {
            symbols.retain(Symbol::is_customary_variable);
        } else {
            symbols.retain(|symbol| value.factors().any(|factor| factor.base.depends_on(symbol)));
        }
        let variables: Vec<Symbol> = symbols.into_iter().collect();
        let terms = collected(value, &variables, collect, collect != Collect::Rising)?;
        Ok(if collect == Collect::Rising && terms.len() > 1 { Math::Sum(terms) } else { sum(terms) })
    }
}

fn sum(mut terms: Vec<Signed>) -> Math {
    match terms.as_slice() {
        [] => Math::Integer(Integer::new()),
        [(false, _)] => terms.swap_remove(0).1,
        [(true, _), (false, _)] => Math::Sum(terms.into_iter().rev().collect()),
        _ => Math::Sum(terms),
    }
}

/// A sum within a formula, in rising order.
fn inner(value: &Expr) -> Result<Math> {
    let variables: Vec<Symbol> = value.symbols().into_iter().filter(Symbol::is_customary_variable).collect();
    Ok(sum(collected(value, &variables, Collect::Flat, false)?))
}

/// The terms of `value` with like powers of `variables` gathered.
fn collected(value: &Expr, variables: &[Symbol], collect: Collect, is_falling: bool) -> Result<Vec<Signed>> {
    let is_varying = |factor: &Factor| variables.iter().any(|variable| factor.depends_on(variable));
    if value.terms().len() == 1 || !value.factors().any(is_varying) {
        return plain_terms(value);
    }
    let (outer, rest) = match (collect, variables) {
        (Collect::Nested, [first, last]) => (std::slice::from_ref(last), std::slice::from_ref(first)),
        _ => (variables, &[][..]),
    };
    let mut groups = value.collect(|factor| outer.iter().any(|variable| factor.depends_on(variable)));
    let is_monomial = |factor: &Factor| matches!(factor.base, Atom::Symbol(_)) && factor.exponent.as_usize().is_some();
    if is_falling && groups.iter().all(|(power, _)| power.factors().all(is_monomial)) {
        let degree = |power: &Expr, variable: &Symbol| {
            power.factors().find(|f| f.depends_on(variable)).and_then(|f| f.exponent.as_usize())
        };
        groups.sort_by_cached_key(|(power, _)| {
            std::cmp::Reverse(outer.iter().rev().map(|v| degree(power, v)).collect::<Vec<_>>())
        });
    }
    let mut terms = Vec::new();
    let cost = (2_000 * value.terms().len() / groups.len()) as f64;
    let parts = control::map(groups.len(), cost, |at| collected(&groups[at].1, rest, Collect::Flat, is_falling))?;
    for ((power, coefficient), mut parts) in groups.into_iter().zip(parts) {
        if power.is_one() {
            terms.extend(parts);
        } else if coefficient.terms().len() == 1 {
            terms.extend(plain_terms(&(coefficient * power))?);
        } else {
            let is_negative = parts.first().is_some_and(|first| first.0) && (parts.len() != 2 || parts[1].0);
            parts.iter_mut().for_each(|part| part.0 ^= is_negative);
            let (mut above, below) = power.as_term().map_or_else(|| Ok((vec![inner(&power)?], Vec::new())), sides)?;
            match (sum(parts), rest.is_empty()) {
                (Math::Fraction(top, bottom), _) => {
                    let top = top.into_iter().filter(|factor| *factor != Math::Integer(1.into()));
                    terms.push((is_negative, fraction(top.chain(above).collect(), [bottom, below].concat())));
                    continue;
                }
                (coefficient, true) => above.insert(0, coefficient),
                (coefficient, false) => above.push(coefficient),
            }
            terms.push((is_negative, fraction(above, below)));
        }
    }
    Ok(terms)
}

fn fraction(mut above: Vec<Math>, below: Vec<Math>) -> Math {
    if above.is_empty() {
        above.push(Math::Integer(1.into()));
    }
    if above.len() == 1 && below.is_empty() { above.swap_remove(0) } else { Math::Fraction(above, below) }
}

fn rational(value: &Rational) -> Math {
    let below = (!value.is_integer()).then(|| Math::Integer(value.denom().clone()));
    fraction(vec![Math::Integer(value.numer().clone().abs())], below.into_iter().collect())
}

/// `sum multiple * log(base)` as `multiple * log(ratio)` with `ratio > 1`, if that ratio has at most
/// `spare_bits` more than its primes.
fn merged(parts: &[(&Integer, &Rational)], spare_bits: u32) -> Option<(Rational, Rational)> {
    let numerator = parts.iter().fold(Integer::new(), |common, part| common.gcd(part.1.numer()));
    let unit =
        Rational::from((numerator, parts.iter().fold(Integer::from(1), |common, part| common.lcm(part.1.denom()))));
    let mut ratio = Rational::from(1);
    for (base, multiple) in parts {
        let count = Rational::from(*multiple / &unit).numer().to_i32().filter(|count| count.abs() <= 24)?;
        ratio *= Rational::from(*base).pow(count);
    }
    let size = |r: &Rational| r.numer().significant_bits() + r.denom().significant_bits();
    if size(&ratio) > spare_bits + parts.iter().map(|part| part.0.significant_bits()).sum::<u32>() {
        return None;
    }
    Some(if ratio > 1 { (unit, ratio) } else { (-unit, ratio.recip()) })
}

/// The terms in their own order, with the logarithms of primes joined again.
fn plain_terms(value: &Expr) -> Result<Vec<Signed>> {
    if let [re, im] = value.parts()
        && value.is_complex()
        && !re.is_literal_zero()
    {
        return Ok([plain_terms(&re)?, plain_terms(&im.turned())?].concat());
    }
    let prime_of = |factor: &Factor| match &factor.base {
        Atom::Call(Func::Basic(Elementary::Log), x) if factor.exponent.is_one() => x[0].as_integer().cloned(),
        _ => None,
    };
    let mut terms = Vec::new();
    let mut logarithms: BTreeMap<Vec<Factor>, Vec<(Integer, &Term)>> = BTreeMap::new();
    for term in value.terms() {
        control::checkpoint()?;
        match term.factors.iter().filter_map(prime_of).collect::<Vec<_>>().as_slice() {
            [prime] => {
                let cofactors = term.factors.iter().filter(|factor| prime_of(factor).is_none()).cloned().collect();
                logarithms.entry(cofactors).or_default().push((prime.clone(), term));
            }
            _ => terms.push(product(term, None)?),
        }
    }
    for (factors, group) in logarithms {
        match merged(&group.iter().map(|(prime, term)| (prime, &term.coefficient)).collect::<Vec<_>>(), 6) {
            Some((coefficient, ratio)) => {
                terms.push(product(&Term { factors, coefficient }, Some(Math::Call("log", vec![rational(&ratio)])))?);
            }
            None => terms.extend(group.iter().map(|(_, term)| product(term, None)).collect::<Result<Vec<_>>>()?),
        }
    }
    Ok(terms)
}

fn product(term: &Term, constant: Option<Math>) -> Result<Signed> {
    let (mut above, below) = sides(term)?;
    let at = above.iter().take_while(|factor| factor.is_number() || **factor == Math::Pi).count();
    above.splice(at..at, constant);
    Ok((term.coefficient.is_negative(), fraction(above, below)))
}

/// The factors above and below the bar: numbers, then other constants, powers of symbols, functions and sums.
fn sides(term: &Term) -> Result<(Vec<Math>, Vec<Math>)> {
    let whole = |n: &Integer| (*n.as_abs() != 1).then(|| Math::Integer(n.clone().abs()));
    let mut above = Vec::with_capacity(2);
    above.extend(whole(term.coefficient.numer()));
    let mut below: Vec<Math> = whole(term.coefficient.denom()).into_iter().collect();
    let mut factors: Vec<&Factor> =
        term.factors.iter().filter(|factor| !matches!(factor.base, Atom::Integer(_))).collect();
    factors.sort_by_key(|factor| match factor.base {
        Atom::Rounded(_) => 0,
        Atom::I if term.factors.iter().all(Factor::is_constant) => 6,
        Atom::Group(_) if factor.exponent.as_integer().is_some() => 4,
        Atom::Integral(_) | Atom::Unknown { .. } => 5,
        _ if factor.is_constant() => 1,
        _ => 2,
    });
    let decimals = factors.partition_point(|factor| matches!(factor.base, Atom::Rounded(_)));
    for (at, factor) in factors.iter().enumerate() {
        if at == decimals {
            above.extend(radicals(term)?);
        }
        match (&factor.base, factor.exponent.as_rational()) {
            (Atom::E, _) => above.push(exponential(&factor.exponent)?),
            (base, Some(exponent)) if exponent.is_negative() => below.push(power(atom(base)?, &-&factor.exponent)?),
            (base, _) => above.push(power(atom(base)?, &factor.exponent)?),
        }
    }
    if decimals == factors.len() {
        above.extend(radicals(term)?);
    }
    Ok((with_pi_under_one_root(above), with_pi_under_one_root(below)))
}

/// `sqrt(2 pi x)` for `sqrt(2) sqrt(pi) sqrt(x)`.
fn with_pi_under_one_root(mut factors: Vec<Math>) -> Vec<Math> {
    if !factors.iter().any(|factor| matches!(factor, Math::Call("sqrt", inside) if inside[0] == Math::Pi)) {
        return factors;
    }
    let radicand = |factor: &Math| match factor {
        Math::Call("sqrt", inside) if matches!(inside[0], Math::Integer(_) | Math::Pi | Math::Symbol(_)) => {
            Some(inside[0].clone())
        }
        _ => None,
    };
    let radicands: Vec<Math> = factors.iter().filter_map(radicand).collect();
    let symbols = radicands.iter().filter(|inside| matches!(inside, Math::Symbol(_))).count();
    if let Some(first) = factors.iter().position(|factor| radicand(factor).is_some()).filter(|_| symbols <= 1) {
        factors.retain(|factor| radicand(factor).is_none());
        factors.insert(first, Math::Call("sqrt", vec![fraction(radicands, Vec::new())]));
    }
    factors
}

fn exponential(exponent: &Expr) -> Result<Math> {
    Ok(if exponent.is_one() { Math::Call("e", Vec::new()) } else { Math::Call("exp", vec![inner(exponent)?]) })
}

fn power(base: Math, exponent: &Expr) -> Result<Math> {
    Ok(match exponent.as_rational().map(|r| (r.numer().to_u8(), r.denom().to_u8())) {
        Some((Some(1), Some(1))) => base,
        Some((Some(1), Some(2))) => Math::Call("sqrt", vec![base]),
        _ => Math::Power(Box::new(base), Box::new(inner(exponent)?)),
    })
}

/// The powers of primes, joined again: `sqrt(30)`, `12^(1/3)`, `(30/13)^a`.
fn radicals(term: &Term) -> Result<Vec<Math>> {
    let primes = term.factors.iter().filter_map(|factor| match &factor.base {
        Atom::Integer(prime) => Some((prime, &factor.exponent)),
        _ => None,
    });
    let Some((_, first)) = primes.clone().next() else { return Ok(Vec::new()) };
    if first.as_rational().is_some() && primes.clone().all(|(_, exponent)| exponent == first) {
        return Ok(vec![power(Math::Integer(primes.map(|(prime, _)| prime).product()), first)?]);
    }
    let mut groups: BTreeMap<(&[Factor], &Integer), Vec<_>> = BTreeMap::new();
    for (prime, exponent) in primes {
        for part in exponent.terms() {
            groups.entry((&part.factors, part.coefficient.denom())).or_default().push((prime, &part.coefficient));
        }
    }
    let mut powers = Vec::new();
    for ((factors, _), group) in groups {
        let exponent = |coefficient: Rational| Expr::from(Term { factors: factors.to_vec(), coefficient });
        match merged(&group, 48) {
            Some((unit, ratio))
                if let Some(count @ 2..=8) =
                    unit.as_abs().numer().to_i32().filter(|_| unit.is_integer() && *ratio.numer() < 12) =>
            {
                powers.push(power(rational(&ratio.pow(count)), &exponent(unit.signum()))?);
            }
            Some((unit, ratio)) => powers.push(power(rational(&ratio), &exponent(unit))?),
            None => {
                for (prime, multiple) in group {
                    powers.push(power(Math::Integer(prime.clone()), &exponent(multiple.clone()))?);
                }
            }
        }
    }
    Ok(powers)
}

/// The smaller and the larger side of `0 < value`, with a lone symbol isolated.
pub(crate) fn sides_of_inequality(value: &Expr) -> (Expr, Expr) {
    let varying: Vec<_> =
        value.terms().iter().filter(|term| !term.factors.iter().all(|factor| factor.is_constant())).collect();
    if let [only] = varying.as_slice() {
        let scale = only.coefficient.clone().abs().recip();
        let (own, rest) = (Expr::from((*only).clone()).scaled(&scale), (value - (*only).clone()).scaled(&scale));
        return if only.coefficient.is_negative() { (-own, rest) } else { (-rest, own) };
    }
    let negative =
        Expr::sum(value.terms().iter().filter(|term| term.coefficient.is_negative()).cloned().map(Expr::from));
    (-&negative, value - negative)
}

/// `value > 0`, or with `at_zero` its `>=`, as a test is written.
fn comparison(value: &Expr, at_zero: bool) -> Result<Math> {
    let (small, large) = sides_of_inequality(value);
    let (left, relations, right) =
        if small.is_constant() { (large, [">", ">="], small) } else { (small, ["<", "<="], large) };
    Ok(Math::Relation(Box::new(inner(&left)?), vec![(relations[usize::from(at_zero)], inner(&right)?)]))
}

fn atom(atom: &Atom) -> Result<Math> {
    let all = |values: &[Expr]| values.iter().map(inner).collect::<Result<Vec<Math>>>();
    Ok(match atom {
        Atom::Rounded(rounded) => Math::Decimal(rounded.shown.clone()),
        Atom::Integer(n) => Math::Integer(n.clone()),
        Atom::Pi => Math::Pi,
        Atom::Infinity => Math::Infinity,
        Atom::Call(Func::Marker(_), _) => Math::Integer(1.into()),
        Atom::I => Math::ImaginaryUnit,
        Atom::E => exponential(&Expr::one())?,
        Atom::Symbol(symbol) => Math::Symbol(symbol.name().trim_start_matches('%').into()),
        Atom::Group(group) => inner(group)?,
        Atom::Call(Func::Provided, parts) => inner(&parts[0])?,
        Atom::Call(Func::Root, parts) => {
            let polynomial = Expr::polynomial(&parts[1..], &Expr::from(&Symbol::new("z")))?;
            Math::Call("root", vec![Math::of(&polynomial, Collect::Flat)?, inner(&parts[0])?])
        }
        Atom::Call(Func::Special(Special::MittagLeffler), parts) if parts[1].is_one() => {
            Math::Call("mittag_leffler", all(&[parts[0].clone(), parts[2].clone()])?)
        }
        Atom::Call(Func::Atan2, parts) => Math::Call("atan2", all(parts)?),
        Atom::Call(Func::Piecewise { at_zero }, parts) => {
            let test = comparison(&parts[0], *at_zero)?;
            let rest = match inner(&parts[2])? {
                Math::Call("piecewise", cases) => cases,
                last => vec![last],
            };
            Math::Call("piecewise", [vec![Math::List(vec![inner(&parts[1])?, test])], rest].concat())
        }
        Atom::Call(Func::LegendreRoot, parts) => Math::Call("legendre_root", all(parts)?),
        Atom::Call(Func::Min, parts) => Math::Call("min", all(parts)?),
        Atom::Call(Func::Max, parts) => Math::Call("max", all(parts)?),
        Atom::Call(call @ (Func::Basic(_) | Func::Special(_) | Func::Part(..)), parts) => {
            let Some((function, arguments)) = call.described(parts) else {
                fail!(Unsupported, "a function has no name")
            };
            let whole = Math::Call(function.descriptor().name(), all(&arguments)?);
            match call {
                Func::Part(_, component) => {
                    Math::Call(if *component == Component::Real { "re" } else { "im" }, vec![whole])
                }
                _ => whole,
            }
        }
        Atom::Integral(integral) => {
            let (body, sense) = integral.body.without_markers(&integral.variable)?;
            Math::Integral {
                body: Box::new(inner(&body)?),
                variable: integral.variable.name().trim_start_matches('%').into(),
                limits: Box::new([inner(&integral.lower)?, inner(&integral.upper)?]),
                sense,
            }
        }
        Atom::Unknown { name, order, argument } => {
            Math::Applied { name: name.name().into(), order: *order, arguments: vec![inner(argument)?] }
        }
        Atom::Opaque { source, index, arguments } if source.is_function() => {
            Math::Applied { name: source.name(), order: *index, arguments: all(&arguments[..1])? }
        }
        Atom::Opaque { source, index, .. } => Math::Symbol(format!("{}_{index}", source.name())),
    })
}
