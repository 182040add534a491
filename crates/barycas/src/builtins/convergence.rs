//! Tables of errors and their observed orders.

use std::sync::Arc;

use barycas_algebra::Expr;
use barycas_algebra::numeric::{accurate_or_below, with_decimals};
use barycas_function::{Accuracy, sample};
use barycas_number::{Decimal, Mag, Scalar, control, error};
use barycas_print::Math;
use barycas_syntax::{Kind, Node, Relation};

use crate::error::{At, Result};
use crate::eval::Call;
use crate::value::{Table, Value};

/// The call with `n` set.
fn with_degree(node: &Node, n: usize) -> Result<Node> {
    let Kind::Call { name, primes, arguments, is_square } = &node.kind else {
        return Err(
            error!(BadArgument, "a call of solve or interpolate is needed here"; "write it out, without its n"),
        )
        .at(node.span);
    };
    let leaf = |kind| Box::new(Node { kind, span: node.span });
    let setting = Kind::Relation(
        Relation::Is,
        leaf(Kind::Name("n".into())),
        leaf(Kind::Number { digits: n.to_string(), exponent: 0 }),
    );
    let others = arguments.iter().filter(|argument| argument.as_setting().is_none_or(|(name, _)| name != "n")).cloned();
    Ok(Node {
        kind: Kind::Call {
            name: name.clone(),
            primes: *primes,
            arguments: others.chain([*leaf(setting)]).collect(),
            is_square: *is_square,
        },
        span: node.span,
    })
}

pub(super) fn convergence(call: &mut Call) -> Result<Value> {
    let list = call
        .option("n")
        .ok_or_else(|| error!(BadArgument, "`convergence` needs a list of n"; "add it, as in n = [10, 20, 40]"))?;
    let degrees = call
        .evaluator
        .operand(list)?
        .vector()
        .at(list.span)?
        .iter()
        .map(Expr::as_usize)
        .collect::<Option<Vec<usize>>>();
    let degrees = degrees
        .ok_or_else(|| error!(BadArgument, "each n must be a whole number"; "write n = [10, 20, 40]"))
        .at(list.span)?;
    let (mut rows, mut last) = (Vec::new(), None::<(usize, Mag)>);
    for n in degrees {
        control::report(|| format!("n = {n}"));
        let earlier = call.evaluator.warnings.len();
        let Value::Function(approximation) = call.evaluator.value(&with_degree(call.plain[0], n)?)? else {
            return Err(
                error!(BadArgument, "the call must give one interpolant or solution"; "use solve or interpolate"),
            )
            .at(call.plain[0].span);
        };
        // The table itself shows how inaccurate each is.
        let own = call.evaluator.warnings.split_off(earlier);
        own.into_iter()
            .filter(|warning| warning.code != "inaccurate")
            .for_each(|warning| call.evaluator.warn(warning.code, warning.message));
        let (function, range) = (&approximation.function, &approximation.function.ranges()[0]);
        let error = match call.option("exact").filter(|_| function.ranges().len() == 1) {
            None => function.error()?,
            Some(node) => {
                call.evaluator.free_variable = Some(range.variable.clone());
                let truth = call
                    .evaluator
                    .with_locals([range.variable.name().to_string()], |evaluator| evaluator.scalar(node))?;
                let (mut accuracy, mut worst) = (Accuracy::PERFECT, Expr::zero());
                for point in function.probes()? {
                    let Some(truth) = sample(&truth, &range.variable, &point, &range.sides_of(&point))? else {
                        continue;
                    };
                    let difference = function.at(std::slice::from_ref(&point))? - truth;
                    let size = accurate_or_below(&difference, 30, accuracy.error * 1e-3)?.mag();
                    worst = if size > accuracy.error { difference.abs()? } else { worst };
                    accuracy = accuracy.including(size, Mag::ZERO);
                }
                let shown = with_decimals(&worst, 5)?;
                shown.shortfall.inspect(|_| {
                    call.evaluator
                        .warn("fewer-digits", "some errors are near the working precision; raise `digits`".into())
                });
                shown.value
            }
        };
        let ball = barycas_algebra::numeric::accurate(&error, 30)?;
        let size = Mag::of(ball.mid());
        let order = last
            .filter(|(before, _)| *before != n && *before > 0 && !ball.least().is_zero())
            .map(|(before, earlier)| (earlier / size).log2() / (n as f64 / before as f64).log2());
        let digits = if ball.accurate_bits() > 14.0 { 4 } else { 2 };
        let order = order
            .filter(|order| order.is_finite())
            .map(|order| Decimal::nearest(&order, digits))
            .map(|shown| Expr::shown_as(shown.clone(), &shown.to_rational().into()));
        last = (!ball.least().is_zero()).then_some((n, size));
        rows.push(vec![Some(n.into()), Some(error), order]);
    }
    let headings = vec![
        ("n".into(), Math::Symbol("n".into())),
        ("error".into(), Math::Words("error".into())),
        ("order".into(), Math::Words("order".into())),
    ];
    Ok(Value::Table(Arc::new(Table { headings, rows })))
}
