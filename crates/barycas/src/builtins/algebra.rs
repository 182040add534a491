//! Decimals, substitution, polynomials, derivatives and integrals.

use std::sync::Arc;

use barycas_algebra::numeric::with_decimals;
use barycas_algebra::{Atom, Expr, Factor, Holds, Sense, Symbol};
use barycas_function::Range;
use barycas_number::{control, error, fail, limits};
use barycas_syntax::Kind;

use crate::error::{At, Result};
use crate::eval::{Builtin, Call, Evaluator, variable_named, with_symbols_hidden};
use crate::render::fewer_digits;
use crate::value::{Approximation, Formula, Room, Value};

/// The highest order that `diff` accepts.
const MOST_DERIVATIVES: usize = 10_000;

pub(super) const ALL: &[Builtin] = &[
    Builtin {
        signature: "N(v, digits)",
        help: "The decimal form of a number, list or formula. Every printed digit is right, to one unit in the last place. \
            With fewer digits known it prints fewer, and warns. In further calculations the value is still v.",
        example: "N(exp(1/10^40) - 1, 20)",
        arguments: [1, 2],
        intervals: [0, 0],
        options: Some(&["digits"]),
        run: decimals,
    },
    Builtin {
        signature: "subs(v, a = 1/2, ...)",
        help: "Puts values for symbols, all at once. An absent name changes nothing.",
        example: "subs(|x-t|^-a, x = 1, t = 3/4, a = 1/2)",
        arguments: [1, 3],
        intervals: [0, 0],
        options: None,
        run: substitute,
    },
    Builtin::plain("expand(v)", 1, "Multiplies out products and powers of sums.", "expand((x - t)^3)", |call| {
        call.operand(0)?.map(&mut |value| Ok(call.evaluator.closed(value)?.expand()?))
    }),
    Builtin::plain("simplify(v)", 1, "The shortest of several equal forms.", "simplify((x^2 - 1)/(x - 1))", |call| {
        call.operand(0)?.map(&mut |value| Ok(call.evaluator.closed(value)?.simplified()?))
    }),
    Builtin {
        signature: "coeffs(f, x, t)",
        help: "The coefficients of a polynomial in rising powers. With two variables, entry [i][j] belongs to x^i t^j.",
        example: "coeffs((1 + x)^2 t, x, t)",
        arguments: [2, 3],
        intervals: [0, 0],
        options: Some(&[]),
        run: coefficients,
    },
    Builtin {
        signature: "diff(f, x, order)",
        help: "A derivative. The order is 1 if it is left out. For a function of one variable, u'(x) and u''(x) do the same.",
        example: "diff(x^2 log(x), x, 2)",
        arguments: [2, 12],
        intervals: [0, 0],
        options: Some(&[]),
        run: differentiate,
    },
    Builtin {
        signature: "int(f, t = a..b)",
        help: "A definite integral: in closed form where one is known, with its conditions, and otherwise one that N evaluates \
            to any number of digits. Singularities, kinks and peaks need no hints, and a limit may be inf. int(f, x) is an antiderivative.",
        example: "int(|x-t|^-a, t = 0..1)",
        arguments: [1, 2],
        intervals: [0, 3],
        options: Some(&[]),
        run: |call| integrate(call, None),
    },
    Builtin {
        signature: "pvint(f, t = a..b)",
        help: "Cauchy's principal value, at each pole inside the interval.",
        example: "pvint(sqrt(1 - t^2)/(t-x), t = -1..1)",
        arguments: [1, 1],
        intervals: [1, 1],
        options: Some(&[]),
        run: |call| integrate(call, Some(Sense::PrincipalValue)),
    },
    Builtin {
        signature: "fpint(f, t = a..b)",
        help: "Hadamard's finite part: the integral without the terms that grow as a neighbourhood of each singularity closes.",
        example: "N(fpint(cos(t)/t^2, t = -1..1))",
        arguments: [1, 1],
        intervals: [1, 1],
        options: Some(&[]),
        run: |call| integrate(call, Some(Sense::FinitePart)),
    },
];

fn decimals(call: &mut Call) -> Result<Value> {
    let digits = call.digits(call.plain.get(1).copied().or(call.option("digits")), limits::DIGITS)?;
    let (operand, mut entries) = (call.operand(0)?, Vec::new());
    let shape = operand.map(&mut |value| {
        entries.push(call.evaluator.closed(value)?);
        Ok(value.clone())
    })?;
    // The first entry goes alone, since it may fill a table that the others share.
    let (first, rest) = entries.split_at(entries.len().min(1));
    let round = |entries: &[Expr]| control::map(entries.len(), 3_000.0, |at| with_decimals(&entries[at], digits));
    let shown: Vec<_> = round(first)?.into_iter().chain(round(rest)?).collect();
    let shortfall = shown.iter().filter_map(|shown| shown.shortfall).min();
    call.evaluator.warnings.extend(shortfall.map(|known| fewer_digits(known, digits)));
    let mut shown = shown.into_iter();
    shape.map(&mut |value| Ok(shown.next().map_or_else(|| value.clone(), |shown| shown.value)))
}

fn substitute(call: &mut Call) -> Result<Value> {
    let mut settings = call.options.clone();
    match call.plain[1..] {
        [] => {}
        [name, value] if let Some(name) = name.as_name() => settings.push((name, value)),
        _ => fail!(BadArgument, "`subs` takes settings after its first argument"; "write subs(v, a = 1/2)"),
    }
    let binding =
        |(name, node): &(&str, &barycas_syntax::Node)| Ok((variable_named(name)?, call.evaluator.scalar(node)?));
    let bindings = settings.iter().map(binding).collect::<Result<Vec<_>>>()?;
    call.evaluator.locals.extend(settings.iter().map(|setting| setting.0.to_string()));
    if !bindings.iter().any(|(_, value)| value.is_complex()) {
        let value = call.value(0)?;
        return substituted(call.evaluator, &value, &bindings);
    }
    with_symbols_hidden(&bindings, |bindings| {
        let (complex, node): (Vec<_>, _) =
            (bindings.iter().filter(|own| own.1.is_complex()).cloned().collect(), call.plain[0]);
        let value = call.evaluator.with_values(&complex, |evaluator| match evaluator.value(node)? {
            Value::Function(own) if complex.iter().all(|(symbol, _)| !own.variables().contains(symbol)) => {
                Ok(Value::Function(own))
            }
            other => evaluator.as_operand(other),
        })?;
        substituted(call.evaluator, &value, bindings)
    })
}

/// An integral whose interval closes may keep its limit as its value.
fn warn_of_closing(evaluator: &mut Evaluator, value: &Expr, bindings: &[(Symbol, Expr)]) {
    let has_limit = |factor: &Factor| {
        let Atom::Integral(integral) = &factor.base else { return false };
        let is_closed =
            (&integral.upper - &integral.lower).subs_all(bindings).is_ok_and(|length| length.is_literal_zero());
        is_closed && Expr::from(factor.base.clone()).subs_all(bindings).is_ok_and(|value| !value.is_literal_zero())
    };
    if value.holds(Holds::Integral) && value.any_factor(has_limit) {
        evaluator.warn(
            "conditional",
            "an integral's interval is empty here, and its value is the limit as the interval closes".into(),
        );
    }
}

fn substituted(evaluator: &mut Evaluator, value: &Value, bindings: &[(Symbol, Expr)]) -> Result<Value> {
    let sets_any = |variables: &[Symbol]| bindings.iter().any(|(symbol, _)| variables.contains(symbol));
    match value {
        Value::List(items) => {
            Ok(Value::List(items.iter().map(|item| substituted(evaluator, item, bindings)).collect::<Result<_>>()?))
        }
        Value::Function(old) if !sets_any(&old.variables()) => match old.function.rebuilt(bindings)? {
            Some(function) => {
                evaluator.warnings.extend(function.warnings()?);
                let mut new = Approximation { function, ..old.clone() };
                new.solved.iter_mut().for_each(|solved| solved.substitutions.push(bindings.to_vec()));
                Ok(Value::Function(new))
            }
            None => {
                let (formula, name, parameters) = (old.formula()?, old.name.clone(), old.variables());
                let body = formula.subs_all(bindings)?;
                Ok(if body == formula {
                    value.clone()
                } else {
                    Value::Formula(Arc::new(Formula { name, parameters, body: body.into(), origin: None }))
                })
            }
        },
        Value::Formula(formula) if !sets_any(&formula.parameters) => {
            value.map(&mut |body| Ok(body.subs_all(bindings)?))
        }
        _ => evaluator.as_operand(value.clone())?.map(&mut |value| {
            warn_of_closing(evaluator, value, bindings);
            crate::eval::substitute(value, bindings)
        }),
    }
}

fn coefficients(call: &mut Call) -> Result<Value> {
    let variables = call.plain.clone()[1..].iter().map(|node| call.variable(node)).collect::<Result<Vec<_>>>()?;
    if let [only] = variables.as_slice() {
        call.evaluator.free_variable = Some(only.clone());
    }
    let (value, span) = (call.scalar(0)?, call.plain[0].span);
    let listed = |value: &Expr, variable: &Symbol| -> barycas_number::Result<Vec<Expr>> {
        let direct = value.coefficients(variable)?;
        let found =
            direct.map_or_else(|| value.written_out()?.cancel()?.coefficients(variable), |found| Ok(Some(found)))?;
        let mut found = found
            .ok_or_else(|| error!(BadArgument, "this is not a polynomial in {variable}"; "interpolate it first"))?;
        found.resize(found.len().max(1), Expr::zero());
        Ok(found)
    };
    let value = call.evaluator.closed(&value)?;
    if let [first, second] = variables.as_slice() {
        // The terms as they stand give a first count, before any row is made.
        let degree = |variable: &Symbol| {
            let own = value.factors().filter(|factor| factor.base == Atom::Symbol(variable.clone()));
            own.filter_map(|factor| factor.exponent.as_usize()).max().unwrap_or(0).min(limits::LISTED_DEGREE)
        };
        Room::check_entries((degree(first) + 1) * (degree(second) + 1))?;
    }
    let outer = listed(&value, &variables[0]).at(span)?;
    let Some(inner) = variables.get(1) else { return Ok(outer.into()) };
    let cost = 1_000.0 * outer[0].terms().len() as f64;
    let mut rows = control::map(outer.len(), cost, |at| listed(&outer[at], inner)).at(span)?;
    let width = rows.iter().map(Vec::len).max().unwrap_or(1);
    Room::check_entries(width * rows.len())?;
    rows.iter_mut().for_each(|row| row.resize(width, Expr::zero()));
    Ok(rows.into())
}

fn differentiate(call: &mut Call) -> Result<Value> {
    // Mathematica writes `{x, 2}`, and SymPy also `x, x` or `(x, 2)`.
    let flat = call.plain[1..]
        .iter()
        .flat_map(|node| if let Kind::List(items) = &node.kind { items.iter().collect() } else { vec![*node] });
    let mut steps: Vec<(Symbol, usize)> = Vec::new();
    let (mut has_order, outer) = (true, call.evaluator.locals.len());
    for node in flat.collect::<Vec<_>>() {
        let is_symbol = node
            .as_name()
            .is_some_and(|name| call.evaluator.is_local(name) || !call.evaluator.definitions.contains_key(name));
        match steps.last_mut() {
            Some(step) if !has_order && !is_symbol => (step.1, has_order) = (call.count(node, "the order")?, true),
            _ => {
                steps.push((call.variable(node)?, 1));
                has_order = false;
            }
        }
    }
    if steps.iter().any(|step| step.1 > MOST_DERIVATIVES) {
        fail!(Limit, "the order is above the limit of {MOST_DERIVATIVES}"; "use a lower order");
    }
    // At a complex value, the derivative is taken along a real step from it.
    if let [(variable, order)] = &steps[..]
        && call.evaluator.given.iter().any(|name| name == variable.name())
        && !call.evaluator.locals[..outer].iter().any(|name| name == variable.name())
        && let Some(Value::Scalar(point)) = call.evaluator.definitions.get(variable.name())
        && point.is_complex()
    {
        let (step, node) = (Symbol::internal("step").fresh(|name| point.depends_on(name)), call.plain[0]);
        let moved = [(variable.clone(), point + &step)];
        call.evaluator.locals.truncate(outer);
        call.evaluator.free_variable = Some(variable.clone());
        let value = call.evaluator.with_values(&moved, |evaluator| evaluator.operand(node))?;
        return value
            .map(&mut |value| Ok(crate::eval::substitute(value, &moved)?.diff_n(&step, *order)?.subs(&step, 0)?));
    }
    call.evaluator.free_variable = call.evaluator.free_variable.take().or(steps.first().map(|step| step.0.clone()));
    call.operand(0)?.map(&mut |value| {
        Ok(steps.iter().try_fold(value.clone(), |value, (variable, order)| value.diff_n(variable, *order))?)
    })
}

fn antiderivative(call: &mut Call) -> Result<Value> {
    const STEPS: u64 = 2_000_000;
    let x = call.variable(call.plain[1])?;
    call.evaluator.free_variable = call.evaluator.free_variable.take().or(Some(x.clone()));
    call.operand(0)?.map(&mut |body| {
        let body = call.evaluator.closed(body)?.unrounded()?.written_out()?;
        if body.holds(Holds::Unknown) {
            fail!(BadArgument, "an integral of the unknown needs its limits"; "write int(u(t), t = 0..x)");
        }
        let Some((found, positives)) =
            control::attempt(STEPS, || body.antiderivative(&x, &Default::default()))?.flatten()
        else {
            fail!(Unsupported, "no antiderivative was found"; "int(f, t = a..x) is one that N evaluates");
        };
        if barycas_algebra::numeric::jumps(&found).iter().any(|own| own.depends_on(&x)) {
            call.evaluator.warn(
                "conditional",
                "this antiderivative may jump, and holds between its jumps; int(f, t = a..x) is continuous".into(),
            );
        }
        Ok(Expr::provided(found.readable()?, positives)?)
    })
}

/// With several intervals, the first is the innermost.
fn integrate(call: &mut Call, sense: Option<Sense>) -> Result<Value> {
    let intervals = call.intervals.clone();
    match (call.plain.len(), intervals.len()) {
        (1, 1..) => {}
        (2, 0) => return antiderivative(call),
        _ => {
            fail!(BadArgument, "`int` takes a function, and then intervals or one variable"; "write int(f, t = a..b), or int(f, x)")
        }
    }
    let marker = sense.map_or_else(Expr::one, |sense| Expr::marker(sense, &intervals[0].variable));
    call.operand(0)?.map(&mut |body| {
        let over =
            |body, range: &Range| Expr::integral(body, &range.variable, range.lower.clone(), range.upper.clone());
        let value = intervals.iter().try_fold(body * &marker, over)?;
        let is_polynomial = value.factors().all(|factor| {
            factor.is_constant() || factor.exponent.as_usize().is_some() && matches!(factor.base, Atom::Symbol(_))
        });
        Ok(if is_polynomial || value.holds(Holds::Integral) { value } else { value.readable()? })
    })
}
