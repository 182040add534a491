//! Solving and checking equations, and eigenvalues.

use std::sync::Arc;

use barycas_algebra::{Expr, Symbol};
use barycas_approx::NodeKind;
use barycas_equations::{Method, Outcome, Problem, ReplacedRows};
use barycas_number::{error, fail, limits};
use barycas_syntax::{Kind, Node, Relation};

use super::reading::Reading;
use crate::error::{At, Result};
use crate::eval::{Builtin, Call};
use crate::render::Presenter;
use crate::value::{Approximation, Solved, Value};

pub(super) const ALL: &[Builtin] = &[
    Builtin {
        signature: "solve(equations, x = a..b, method = auto, digits = 12)",
        help: "Solves an equation, or a list of equations and conditions, for the undefined functions in it. The result is a \
            function, or a list of them. `method` is auto, exact, series (with `n`), numeric (with `guess`), maclaurin (with `n` and \
            `fix`), chebyshev (with `n`, `dx` and `gauss`) or rational (with `n`, `d`, `nodes` and `rows`). `history` gives \
the unknown outside the interval. A second argument names the unknowns, which may be numbers: solve(x^2 = 2, x). \
            Other undefined functions are then arbitrary. `all = true` lists every real solution.",
        example: "u = solve(u(x) = 1 - int(u(t)/sqrt(x-t), t = 0..x), x = 0..1); u(x)",
        arguments: [1, 2],
        intervals: [0, 1],
        options: Some(&[
            "method", "digits", "all", "guess", "history", "n", "fix", "dx", "gauss", "d", "nodes", "rows",
        ]),
        run: solve,
    },
    Builtin {
        signature: "verify(equations, u(x) = candidate, x = a..b)",
        help: "Puts a candidate into equations and conditions. The answer is true if the residual reduces to zero, false with a \
            point where it does not vanish, and otherwise unknown.",
        example: "verify(u(x) = 1 + int(u(t), t = 0..x), u(x) = exp(x), x = 0..1)",
        arguments: [2, 20],
        intervals: [0, 1],
        options: Some(&[]),
        run: verify,
    },
    Builtin {
        signature: "eigs(int(k*u(t), t = a..b), x = a..b, count = 5, digits = 12)",
        help: "The eigenvalues mu of K u = mu u, largest in size first, each as often as its multiplicity. Only those that \
            have converged are returned. A kernel of finite rank gives exact ones.",
        example: "eigs(int(min(x, t) u(t), t = 0..1), x = 0..1, count = 3)",
        arguments: [1, 1],
        intervals: [0, 1],
        options: Some(&["count", "digits"]),
        run: |call| eigen(call, false),
    },
    Builtin {
        signature: "eigenfunctions(int(k*u(t), t = a..b), x = a..b, count = 5, digits = 12)",
        help: "The eigenfunctions of the eigenvalues that eigs returns. Each has unit norm, and is real and positive where it first leaves zero.",
        example: "[f, g] = eigenfunctions(int(min(x, t) u(t), t = 0..1), count = 2); N(f(1))",
        arguments: [1, 1],
        intervals: [0, 1],
        options: Some(&["count", "digits"]),
        run: |call| eigen(call, true),
    },
    Builtin {
        signature: "fredholm_det(int(k*u(t), t = a..b), x = a..b, digits = 12)",
        help: "The Fredholm determinant det(I - K), for a kernel that is smooth, or continuous with a kink on the diagonal.",
        example: "fredholm_det(int(min(x, t) u(t), t = 0..1))",
        arguments: [1, 1],
        intervals: [0, 1],
        options: Some(&["digits"]),
        run: |call| {
            let problem = Reading::new(call, None)?.problem(call, false)?;
            Ok(barycas_equations::determinant(&problem, solver_digits(call)?)?.into())
        },
    },
];

fn method(call: &mut Call, guess: Option<Vec<Expr>>) -> Result<Method> {
    const OPTIONS: [(&str, &[&str]); 7] = [
        ("auto", &["guess"]),
        ("exact", &[]),
        ("series", &["n"]),
        ("numeric", &["guess"]),
        ("maclaurin", &["n", "fix"]),
        ("chebyshev", &["n", "dx", "gauss"]),
        ("rational", &["n", "d", "nodes", "rows"]),
    ];
    let (name, options) = call.word_option("method", &OPTIONS.map(|choice| (choice.0, choice)))?.unwrap_or(OPTIONS[0]);
    call.allow_only(&[&["method", "digits", "history", "all"], options].concat(), &format!("`method = {name}`"))?;

    Ok(match name {
        "auto" => Method::Auto { guess },
        "exact" => Method::Exact,
        "numeric" => Method::Numeric { guess },
        "series" => Method::Series { n: call.count_option("n")?.unwrap_or(6) },
        "maclaurin" => Method::Maclaurin { n: call.required_count("n")?, fix: call.scalar_option("fix")? },
        "chebyshev" => Method::Chebyshev {
            n: call.required_count("n")?,
            dx: call.scalar_option("dx")?.unwrap_or_else(Expr::zero),
            gauss: call.count_option("gauss")?,
        },
        _ => {
            let n = call.required_count("n")?;
            Method::Rational {
                d: call.count_option("d")?.unwrap_or(n.min(3)),
                nodes: call.word_option("nodes", &NodeKind::ALL)?.unwrap_or(NodeKind::Equispaced),
                rows: call.word_option("rows", &ReplacedRows::ALL)?.unwrap_or(ReplacedRows::Ends),
                n,
            }
        }
    })
}

/// The session's digits may be meant for `N`, so the solvers take no more than their limit from it.
pub(super) fn solver_digits(call: &mut Call) -> Result<u32> {
    call.option("digits").map_or(Ok(call.evaluator.digits.min(limits::SOLVER_DIGITS)), |node| {
        call.digits(Some(node), limits::SOLVER_DIGITS)
    })
}

fn as_value(function: std::sync::Arc<dyn barycas_function::Function>, name: &str, solved: Option<Solved>) -> Value {
    Value::Function(Approximation { function, name: name.into(), paper_name: None, is_solution: true, solved })
}

fn solve(call: &mut Call) -> Result<Value> {
    let name = |node: &Node| {
        match &node.kind {
 Kind::Name(name) | Kind::Call { name, .. } => Ok(name.clone()),
 _ => Err(error!(BadArgument, "`solve` takes one list of equations and conditions"; "write solve([equation, condition], x = 0..1)")).at(node.span),
}
    };
    let named =
        call.plain
            .get(1)
            .map(|node| {
                if let Kind::List(items) = &node.kind {
                    items.iter().map(name).collect()
                } else {
                    Ok(vec![name(node)?])
                }
            })
            .transpose()?;
    let reading = Reading::new(call, named.clone())?;
    let names = named.unwrap_or_else(|| [&reading.unknowns[..], &reading.constants].concat());
    let guess = reading.formulas(call, "guess", &names)?;
    if reading.unknowns.is_empty() {
        call.allow_only(&["guess", "digits"], "unknown numbers")?;
        let digits = solver_digits(call)?;
        let outer = std::mem::replace(&mut call.evaluator.digits, digits);
        let result = super::numbers::solve(call, &reading, guess);
        call.evaluator.digits = outer;
        return result;
    }
    let (method, digits) = (method(call, guess)?, solver_digits(call)?);
    let mut problem = reading.problem(call, method.guess().into_iter().flatten().any(Expr::is_complex))?;
    if !reading.constants.is_empty() {
        problem = problem.with_constants(&names.iter().map(|name| Symbol::new(name)).collect::<Vec<_>>())?;
    }
    if call.word_option("all", &[("true", true), ("false", false)])? == Some(true) {
        if !matches!(method, Method::Exact | Method::Auto { guess: None }) {
            fail!(BadArgument, "`all = true` lists closed forms, and takes no guess or other method"; "leave one of them out");
        }
        let all = barycas_equations::every_solution(&problem)?.into_iter();
        return Ok(all
            .map(|own| presented(call, &reading, &names, problem.clone(), own))
            .collect::<Result<Vec<_>>>()?
            .into());
    }
    let outcome =
        barycas_equations::solve(&problem, &method, digits).map_err(|cause| reading.explain(call, cause.into()))?;
    presented(call, &reading, &names, problem, outcome)
}

fn presented(
    call: &mut Call,
    reading: &Reading,
    names: &[String],
    problem: Problem,
    outcome: Outcome,
) -> Result<Value> {
    match outcome {
        Outcome::Solved(functions) => {
            for warning in functions
                .iter()
                .map(|function| function.warnings())
                .collect::<barycas_number::Result<Vec<_>>>()?
                .concat()
            {
                call.evaluator.warn(warning.code, warning.message);
            }
            let (point, problem, functions): (_, _, Arc<[_]>) =
                (problem.some_point(), Arc::new(problem), functions.into());
            let value = |(index, name): (usize, &String)| {
                if reading.constants.contains(name) {
                    return Ok(functions[index].at(std::slice::from_ref(&point))?.into());
                }
                let solved = Solved {
                    problem: problem.clone(),
                    functions: functions.clone(),
                    index,
                    radicands: call.evaluator.seen.radicands.clone(),
                    substitutions: Vec::new(),
                };
                Ok(as_value(functions[index].clone(), name, Some(solved)))
            };
            let mut values =
                names.iter().take(functions.len()).enumerate().map(value).collect::<Result<Vec<Value>>>()?;
            Ok(if values.len() == 1 { values.swap_remove(0) } else { values.into() })
        }
        Outcome::Family { particular, homogeneous } => {
            let constant = |at: usize| {
                Expr::from(&Symbol::new(&if homogeneous.len() == 1 { "C".into() } else { format!("C{}", at + 1) }))
            };
            let family =
                particular + Expr::sum(homogeneous.iter().enumerate().map(|(at, function)| constant(at) * function));
            let written = Presenter::new(call.evaluator.digits).text(&family.into(), usize::MAX)?;
            fail!(NoUniqueSolution, "the equation has many solutions: {}({}) = {written}", reading.unknowns[0], reading.variable;
                "the constants are arbitrary; a parameter lies on an eigenvalue, or the conditions do not fix the solution")
        }
    }
}

/// The problem and the candidates of a call such as `verify(equations, u(x) = candidate)`.
pub(super) fn with_candidates(call: &mut Call) -> Result<(Problem, Vec<Expr>)> {
    fn claims<'n>(node: &'n Node, found: &mut Vec<(&'n str, &'n str, &'n Node)>) -> Result<()> {
        match &node.kind {
            Kind::List(items) => items.iter().try_for_each(|item| claims(item, found)),
            Kind::Latex(formula, _) => claims(formula, found),
            Kind::Relation(Relation::Is | Relation::Equal, head, candidate)
                if let Kind::Call { name, primes: 0, arguments, .. } = &head.kind
                    && let [Some(variable)] = arguments.iter().map(Node::as_name).collect::<Vec<_>>()[..] =>
            {
                found.push((name, variable, candidate));
                Ok(())
            }
            _ => Err(error!(BadArgument, "a candidate is needed here"; "write it as u(x) = exp(x)")).at(node.span),
        }
    }
    let mut found = Vec::new();
    call.plain[1..].iter().try_for_each(|node| claims(node, &mut found))?;
    let reading = Reading::new(call, Some(found.iter().map(|claim| claim.0.to_string()).collect()))?;
    let mut candidates = Vec::new();
    for (_, variable, node) in found {
        call.evaluator.free_variable = Some(Symbol::new(variable));
        let candidate = call.evaluator.with_locals([variable.to_string()], |evaluator| evaluator.scalar(node))?;
        candidates.push(candidate.unrounded()?.subs(&Symbol::new(variable), &reading.variable)?);
    }
    Ok((reading.problem(call, candidates.iter().any(Expr::is_complex))?, candidates))
}

fn verify(call: &mut Call) -> Result<Value> {
    let (problem, candidates) = with_candidates(call)?;
    let verdict = {
        let radicands: Vec<Expr> = call
            .evaluator
            .seen
            .radicands
            .iter()
            .filter(|own| own.holds(barycas_algebra::Holds::Unknown))
            .cloned()
            .collect();
        barycas_equations::verify(&problem, &candidates, &radicands)?
    };
    call.evaluator.warn_of_conditions(&verdict.conditions)?;
    Ok(Value::Truth(verdict.truth, verdict.reason))
}

fn eigen(call: &mut Call, wants_functions: bool) -> Result<Value> {
    let reading = Reading::new(call, None)?;
    let problem: Problem = reading.problem(call, false)?;
    if call.evaluator.seen.has_part {
        fail!(BadArgument, "a linear integral operator is needed, and re, im and conj are linear only over the real numbers"; "leave them out");
    }
    let (count, digits) = (call.count_option("count")?.unwrap_or(5), solver_digits(call)?);
    let spectrum = barycas_equations::spectrum(&problem, count, digits, wants_functions)?;
    call.evaluator.warnings.extend(spectrum.warnings);
    if wants_functions {
        let name = |at: usize| format!("{}_{}", reading.unknowns[0], at + 1);
        return Ok(spectrum
            .functions
            .into_iter()
            .enumerate()
            .map(|(at, function)| as_value(function, &name(at), None))
            .collect::<Vec<_>>()
            .into());
    }
    Ok(spectrum.values.into())
}
