//! Laplace's transform, from a table (DLMF 1.14.4; Abramowitz and Stegun, chapter 29).
//!
//! The inverse is sought as a combination of functions that the form of the transform suggests, so the table proves it.

use barycas_algebra::numeric::{Feature, indicators};
use barycas_algebra::{Atom, Domain, Expr, Factor, Func, Holds, Special, Symbol, combination};
use barycas_function::Part;
use barycas_number::{Code, Elementary, Result, control, fail};

use super::finish::Finding;
use super::modes::{MOST_MODES, functions_of, transform};
use super::proposal::Equation;
use super::roots::{Root, merge, roots};

const STEPS: u64 = 2_000_000;

/// The transform, continued analytically in `s` from where its integral converges.
pub fn laplace(function: &Expr, t: &Symbol, s: &Symbol) -> Result<Expr> {
    if t == s || function.depends_on(s) {
        fail!(BadArgument, "the function must not hold the new variable {s}"; "use another name for it");
    }
    let (function, conditions) = function.closed()?;
    let plain = |part: &Expr| match control::with_budget(STEPS, || forward(part, t, s))? {
        Some(found) => Expr::provided(
            found.readable()?,
            conditions.iter().filter_map(|own| own.as_positive()).filter(|own| !own.depends_on(t)),
        ),
        None => {
            fail!(Unsupported, "no closed form was found for the transform"; "int(f exp(-{s} {t}), {t} = 0..inf) gives its values")
        }
    };
    function.by_parts(plain)
}

pub fn inverse_laplace(image: &Expr, s: &Symbol, t: &Symbol) -> Result<Expr> {
    if t == s || image.depends_on(t) {
        fail!(BadArgument, "the transform must not hold the new variable {t}"; "use another name for it");
    }
    let (image, conditions) = image.closed()?;
    image.by_parts(|part| match control::with_budget(STEPS, || backward(part, s, t))? {
        Some(found) => Expr::provided(found, conditions.iter().filter_map(|own| own.as_positive()).filter(|own| !own.depends_on(s))),
        None => fail!(Unsupported, "no function with this transform was found"; "one that does not tend to 0 for large {s} has none"),
    })
}

/// `value / t^power`, if that is free of `t`.
fn multiple(value: &Expr, t: &Symbol, power: &Expr) -> Result<Option<Expr>> {
    let own = value.times(&Expr::from(t).pow(-power)?)?;
    Ok((!own.depends_on(t)).then_some(own))
}

fn forward(function: &Expr, t: &Symbol, s: &Symbol) -> Result<Option<Expr>> {
    let positive = Domain::default().with_positive(t.into());
    let function = positive.refine(function)?;
    if function.holds(Holds::Unknown) || function.holds(Holds::Opaque) {
        return Ok(None);
    }
    if indicators(&function).iter().any(|own| own.kind == Feature::Kink && own.value.depends_on(t)) {
        return by_integral(&function, t, s);
    }
    let mut sum = Expr::zero();
    for (part, amount) in function.parts_in(t)? {
        let found = match transform(&part, t, s)? {
            Some(found) => Some(found),
            None => from_table(&part, t, s)?.map_or_else(|| by_integral(&part, t, s), |own| Ok(Some(own)))?,
        };
        let Some(found) = found else { return by_integral(&function, t, s) };
        sum = sum + found * amount;
    }
    Ok(Some(sum))
}

/// Conditions on `s` say only where the integral converges.
fn by_integral(function: &Expr, t: &Symbol, s: &Symbol) -> Result<Option<Expr>> {
    let body = function * (-Expr::from(s) * t).exp()?;
    let (found, conditions) =
        match Domain::default().with_positive(s.into()).integrate(&body, t, &Expr::zero(), &Expr::infinity(1)) {
            Err(cause) if cause.code == Code::Divergent => return Ok(None),
            found => found?.closed()?,
        };
    let strict = conditions.iter().filter_map(|own| own.as_positive()).filter(|own| !own.depends_on(s));
    (!found.holds(Holds::Integral)).then(|| Expr::provided(found, strict)).transpose()
}

/// A power of `t`, times an exponential, times one special function.
fn from_table(function: &Expr, t: &Symbol, s: &Symbol) -> Result<Option<Expr>> {
    let (mut power, mut rate, mut call, half) = (Expr::zero(), Expr::zero(), None, Expr::ratio(1, 2));
    for Factor { base, exponent } in function.factors() {
        match base {
            Atom::Symbol(_) if !exponent.depends_on(t) => power = exponent.clone(),
            Atom::E if let Some(own) = multiple(exponent, t, &Expr::one())? => rate = own,
            Atom::Call(own, arguments) if exponent.is_one() && call.is_none() => call = Some((*own, arguments.clone())),
            _ => return Ok(None),
        }
    }
    let Some((function, arguments)) = call.filter(|(_, own)| !own[..own.len() - 1].iter().any(|own| own.depends_on(t)))
    else {
        return Ok(None);
    };
    let (z, variable) = (&arguments[arguments.len() - 1], Expr::from(s));
    // The transform of the function times `t^least`, and what must be positive.
    let (least, image, positives) = match function {
        Func::Special(kind @ (Special::BesselJ | Special::BesselI)) => {
            let (order, sign) = (&arguments[0], if kind == Special::BesselJ { 1 } else { -1 });
            match (multiple(z, t, &Expr::one())?, multiple(z, t, &half)?) {
                (Some(a), _) => {
                    let root = (variable.pow(2)? + a.pow(2)? * sign).sqrt()?;
                    let rise = ((&root - s) * sign).over(a)?.pow(order)?;
                    match power.starts_negative() && order.cheap_sign().is_some_and(|own| own.is_gt()) {
                        true => (Expr::from(-1), rise.over(order)?, Vec::new()),
                        false => (Expr::zero(), rise.over(root)?, vec![order + 1]),
                    }
                }
                (_, Some(a)) => {
                    let image = (&a * &half).pow(order)?
                        * variable.pow(-order - 1)?
                        * (a.pow(2)? * -sign).over(&variable * 4)?.exp()?;
                    (order * &half, image, vec![order + 1])
                }
                _ => return Ok(None),
            }
        }
        Func::Special(Special::MittagLeffler) if let Some(a) = multiple(z, t, &arguments[0])? => {
            let (alpha, beta) = (&arguments[0], &arguments[1]);
            (beta - 1, variable.pow(alpha - beta)?.over(variable.pow(alpha)? - a)?, vec![beta.clone()])
        }
        Func::Basic(kind @ (Elementary::Erf | Elementary::Erfc)) if let Some(a) = multiple(z, t, &half)? => {
            let image = a.over(&variable * (&variable + a.pow(2)?).sqrt()?)?;
            (Expr::zero(), if kind == Elementary::Erf { image } else { variable.recip()? - image }, Vec::new())
        }
        Func::Basic(Elementary::Erfc) if let Some(a) = multiple(z, t, &-&half)? => {
            (Expr::zero(), (&a * variable.sqrt()? * -2).exp()?.over(s)?, vec![a])
        }
        Func::Basic(Elementary::Sin) if let Some(a) = multiple(z, t, &Expr::one())? => {
            (Expr::from(-1), a.over(s)?.apply(Elementary::Atan)?, Vec::new())
        }
        Func::Basic(Elementary::Log) if let Some(a) = multiple(z, t, &Expr::one())? => {
            let raised = &power + 1;
            let factor = Special::Digamma.at(std::slice::from_ref(&raised))? + a.log()? - variable.log()?;
            (power.clone(), raised.gamma()? * factor * variable.pow(-&raised)?, vec![raised])
        }
        _ => return Ok(None),
    };
    let Some(surplus) = (power - least).as_usize().filter(|own| *own <= MOST_MODES) else { return Ok(None) };
    if positives.iter().any(|own| own.cheap_sign().is_some_and(|sign| sign.is_le())) {
        return Ok(None);
    }
    let image = image.diff_n(s, surplus)? * if surplus % 2 == 0 { 1 } else { -1 };
    Expr::provided(image.subs(s, variable - rate)?, positives).map(Some)
}

fn backward(image: &Expr, s: &Symbol, t: &Symbol) -> Result<Option<Expr>> {
    let image = Domain::default().with_positive(s.into()).refine(image)?;
    let is_delay =
        |own: &Factor| own.base == Atom::E && multiple(&own.exponent, s, &Expr::one()).is_ok_and(|own| own.is_some());
    let mut sum = Expr::zero();
    for (shift, rest) in image.distribute()?.collect(is_delay) {
        let delay = -shift.log()?.over(s)?;
        let Some(found) = undelayed(&rest, s, t)?.filter(|_| delay.cheap_sign().is_none_or(|own| own.is_ge())) else {
            return Ok(None);
        };
        sum = sum
            + match delay.is_literal_zero() {
                true => found,
                false => {
                    let late = Expr::from(t) - &delay;
                    Expr::provided(Expr::piecewise(&late, true, &found.subs(t, &late)?, &Expr::zero())?, [delay])?
                }
            };
    }
    Ok(Some(sum))
}

fn undelayed(image: &Expr, s: &Symbol, t: &Symbol) -> Result<Option<Expr>> {
    let mut functions = Vec::new();
    for (part, _) in image.distribute()?.collect(|own| own.depends_on(s)) {
        let Some(own) = suggested(&part, s, t)? else { return Ok(None) };
        functions.extend(own.into_iter().filter(|own| !functions.contains(own)).collect::<Vec<_>>());
    }
    let mut pairs = Vec::new();
    for function in functions.into_iter().take(MOST_MODES) {
        pairs.extend(
            barycas_number::Error::tolerate(forward(&function, t, s))?
                .flatten()
                .map(|own| own.closed())
                .transpose()?
                .map(|own| (function, own)),
        );
    }
    let images: Vec<Expr> = pairs.iter().map(|(_, (own, _))| own.clone()).collect();
    let Some(amounts) = combination(image, &images, s)? else { return Ok(None) };
    let used = pairs.iter().zip(&amounts).filter(|(_, amount)| !amount.is_literal_zero());
    let positives: Vec<Expr> =
        used.flat_map(|((_, (_, own)), _)| own.iter().filter_map(|own| own.as_positive())).collect();
    Expr::provided(Expr::dot(&amounts, pairs.iter().map(|(own, _)| own))?.tidied(t)?, positives).map(Some)
}

/// The functions that a product of powers could be the transform of a combination of.
fn suggested(product: &Expr, s: &Symbol, t: &Symbol) -> Result<Option<Vec<Expr>>> {
    let (time, half) = (Expr::from(t), Expr::ratio(1, 2));
    let (mut poles, mut families, mut decay): (Vec<Root>, Vec<Expr>, f64) = (Vec::new(), Vec::new(), 0.0);
    let mut branch = None;
    let power_of_s = product
        .factors()
        .find(|own| own.base == Atom::Symbol(s.clone()))
        .map_or_else(Expr::zero, |own| own.exponent.clone());
    for Factor { base, exponent } in product.factors() {
        let (value, size) = (Expr::from(base.clone()), exponent.as_rational().map_or(-1.0, |own| own.to_f64()));
        let coefficients = if exponent.depends_on(s) { None } else { value.coefficients(s)? };
        decay -= size.min(0.0) * coefficients.as_ref().map_or(1.0, |own| own.len() as f64 - 1.0);
        match (coefficients.as_deref(), exponent.as_i64()) {
            (Some(_), Some(0..)) => {}
            (Some(own), Some(power)) => {
                let Some(found) = roots(own)? else { return Ok(None) };
                found.into_iter().try_for_each(|root| {
                    merge(&mut poles, Root { count: root.count * -power as usize, ..root }, |a, b| a + b)
                })?;
            }
            (Some([b, a]), None) => {
                let lowest = exponent
                    .as_rational()
                    .map_or(-exponent - 1, |own| Expr::from((-own.clone()).fract_floor(rug::Integer::new()).0) - 1);
                branch = (exponent * 2).as_integer().map(|_| (-b).over(a)).transpose()?;
                families.push(time.pow(lowest)? * (-b.over(a)? * t).exp()?);
            }
            (Some([c, b, a]), None) => {
                let centre = (-b).over(a * 2)?;
                let square = (c.over(a)? - centre.pow(2)?).expand()?;
                let is_wave = square.cheap_sign().map_or(!square.starts_negative(), |own| own.is_gt());
                let (kind, z) = if is_wave { (Special::BesselJ, square) } else { (Special::BesselI, -square) };
                let (z, growth) = (super::inverse::without_bars(&z.sqrt()?)? * t, (centre * t).exp()?);
                families.extend([
                    kind.at(&[Expr::zero(), z.clone()])? * &growth,
                    (kind.at(&[Expr::one(), z])? * growth).over(t)?,
                ]);
            }
            (None, _)
                if *base == Atom::E
                    && let Some(a) = multiple(exponent, s, &Expr::from(-1))? =>
            {
                let (kind, size) = if a.starts_negative() { (Special::BesselJ, -a) } else { (Special::BesselI, a) };
                let order = -&power_of_s - 1;
                families.push(kind.at(&[order.clone(), size.sqrt()? * time.sqrt()? * 2])? * time.pow(order * &half)?);
            }
            (None, _)
                if *base == Atom::E
                    && let Some(a) = multiple(exponent, s, &half)? =>
            {
                families.push((-a * &half).over(time.sqrt()?)?.apply(Elementary::Erfc)?);
            }
            (None, Some(-1))
                if let [(one, fixed), (power, scale)] = &value.collect(|own| own.depends_on(s))[..]
                    && one.is_one() =>
            {
                let alpha = (power.diff(s)? * s).over(power)?;
                if !alpha.depends_on(s) {
                    let beta = &alpha - &power_of_s;
                    let z = -fixed.over(scale)? * time.pow(&alpha)?;
                    families.push(Special::MittagLeffler.at(&[alpha, beta.clone(), z])? * time.pow(beta - 1)?);
                }
            }
            _ => return Ok(None),
        }
    }
    let mut functions = functions_of(&poles, t, &Expr::zero())?;
    for (family, degree) in
        families.iter().flat_map(|own| (0..=(decay as usize).min(MOST_MODES)).map(move |k| (own, k)))
    {
        functions.push(family * time.pow(degree)?);
    }
    // A square root beside a pole to its right gives an error function.
    for (pole, branch) in poles.iter().filter(|own| own.frequency.is_literal_zero()).zip(branch.iter().cycle()) {
        let gap = &pole.rate - branch;
        if gap.cheap_sign().is_some_and(|own| own.is_gt()) {
            functions.push((&pole.rate * t).exp()? * (gap.sqrt()? * time.sqrt()?).apply(Elementary::Erf)?);
        }
    }
    Ok(Some(functions))
}

/// A convolution from the left end. Two continuous functions with one transform are equal (Lerch's theorem).
pub(super) fn solve(equation: &Equation) -> Result<Option<Finding>> {
    let (problem, linear) = (equation.problem, &equation.linear);
    let (x, start, [r, s]) = (problem.x(), &problem.range.lower, ["r", "s"].map(Symbol::internal));
    let local = Expr::sum(linear.coefficients.iter().cloned());
    let Some(term) = linear
        .lone_integral()
        .filter(|own| problem.is_volterra(own) && linear.coefficients.len() <= 1 && !local.depends_on(x))
    else {
        return Ok(None);
    };
    let kernel = term.kernel.subs(&problem.t, Expr::from(x) - &r)?.expand()?;
    let data = linear.data.subs(x, start + &r)?;
    let is_rough = indicators(&data).iter().any(|own| own.kind == Feature::Kink);
    if kernel.depends_on(x) || is_rough {
        return Ok(None);
    }
    let Some(kernel) = forward(&kernel, &r, &s)? else { return Ok(None) };
    let Some(data) = forward(&data, &r, &s)? else { return Ok(None) };
    let (image, mut conditions) = data.over(local + kernel)?.closed()?;
    let mut found = None;
    for form in [image.clone(), image.cancel()?, without_root_below(&image, &s)?] {
        found = found.map_or_else(|| backward(&form, &s, &r), |own| Ok(Some(own)))?;
    }
    let Some((formula, own)) = found.map(|own| own.closed()).transpose()? else { return Ok(None) };
    conditions.extend(own);
    let mut found = Finding::new(
        vec![formula.subs(&r, Expr::from(x) - start)?],
        conditions,
        "Laplace transform, proved by transforming back".into(),
    );
    let shown = Symbol::new("s").fresh(|name| name == x || problem.parameters().contains(name));
    found.steps = vec![vec!["The solution's transform is".into(), Part::Formula(image.subs(&s, &shown)?)]];
    Ok(Some(found))
}

/// Multiplied above and below by the denominator's conjugate, if that holds one square root.
fn without_root_below(image: &Expr, s: &Symbol) -> Result<Expr> {
    let (above, below) = image.as_fraction()?;
    let is_root = |own: &Factor| own.depends_on(s) && own.exponent.as_rational().is_some_and(|own| *own.denom() == 2);
    let conjugate = Expr::sum(
        below
            .expand()?
            .collect(is_root)
            .into_iter()
            .map(|(root, rest)| if root.is_one() { rest } else { -root * rest }),
    );
    (above * &conjugate).expand()?.over((below * conjugate).expand()?)
}
