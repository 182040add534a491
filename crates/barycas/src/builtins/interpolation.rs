//! Nodes, weights and interpolants, and what can be asked of any approximation.

use std::sync::Arc;

use barycas_algebra::{Expr, Symbol};
use barycas_approx::{DoubleInterpolant, DoubleRequest, Interpolant, Maclaurin, NodeChoice, NodeKind, Nodes, Rule};
use barycas_function::Function;
use barycas_number::{error, fail};
use barycas_syntax::Kind;

use crate::error::{At, Result};
use crate::eval::{Builtin, Call};
use crate::value::{Approximation, Value};

pub(super) const ALL: &[Builtin] = &[
    Builtin {
        signature: "interpolate(k, x = a..b, t = a..b, n = 2, rule = I)",
        help: "With two intervals, the double interpolant of a kernel. `rule` is I, II, III or grid; `lambda` and `delta` set the \
            margin of the x nodes; `weight` multiplies the result; `xnodes` and `tnodes` are lists, or formulas in i, j, n and xi. \
            With one interval, the interpolant of a function on `nodes` (equispaced, chebyshev, legendre or a list): a polynomial, \
            or with `d` the Floater-Hormann rational function. With no interval, the interpolant of data [[x0, y0], ...].",
        example: "p = interpolate(|x-t|^(-1/2), x = 0..1, t = 0..1, n = 2, rule = I); N(p(x,t), 5)",
        arguments: [1, 1],
        intervals: [0, 2],
        options: Some(&["n", "nodes", "d", "rule", "lambda", "delta", "weight", "xnodes", "tnodes"]),
        run: interpolate,
    },
    Builtin {
        signature: "nodes(x = a..b, n = 4, kind = equispaced)",
        help: "n + 1 nodes: equispaced, chebyshev (the extrema) or legendre. The ends may be symbols. \
            nodes(p, x) and nodes(p, t) give those of an interpolant or a solution.",
        example: "nodes(x = -1..1, n = 4, kind = chebyshev)",
        arguments: [0, 2],
        intervals: [0, 1],
        options: Some(&["n", "kind"]),
        run: nodes,
    },
    Builtin {
        options: Some(&["d"]),
        ..Builtin::plain(
            "weights(nodes, d = 3)",
            1,
            "Barycentric weights, scaled to start with 1: polynomial, or with `d` Floater-Hormann. weights(r) gives those of an approximant.",
            "weights(nodes(x = 0..1, n = 8), d = 3)",
            |call| {
                let value = call.value(0)?;
                if let Value::Function(own) = &value
                    && let Some(weights) = own.function.weights()
                {
                    return call.allow_only(&[], "an approximant").map(|()| weights.into());
                }
                let nodes = Nodes::new(call.evaluator.as_operand(value)?.vector()?)?;
                Ok(nodes.weights(call.count_option("d")?.unwrap_or(nodes.degree()))?.into())
            },
        )
    },
    Builtin::plain(
        "maclaurin(nodes)",
        1,
        "The matrix whose row i holds the coefficients, in rising powers, of the polynomial that is 1 at node i and 0 at the others.",
        "maclaurin(nodes(x = 0..b, n = 2))",
        |call| Ok(Value::Maclaurin(Arc::new(Maclaurin::new(Nodes::new(call.operand(0)?.vector()?)?)?))),
    ),
    Builtin::plain(
        "values(p)",
        1,
        "The values of an interpolant or a solution at its nodes.",
        "values(interpolate(x^2, x = 0..1, n = 2))",
        |call| {
            let function = call.approximation(0)?.function;
            Ok(shaped(function.values()?, function.ranges().len() == 2))
        },
    ),
    Builtin::plain(
        "steps(p)",
        1,
        "How an interpolant or a solution was found, with the method's intermediate matrices.",
        "steps(interpolate(1/(1 + x + t), x = 0..1, t = 0..1, n = 1, rule = grid))",
        |call| {
            let function = call.approximation(0)?.function;
            let Some(table) = function.table() else { return Ok(Value::Report(function.steps()?)) };
            let headings = table
                .headings
                .iter()
                .map(|own| (own.to_string(), barycas_print::Math::Words(own.to_string())))
                .collect();
            let rows = table.rows.into_iter().map(|row| row.into_iter().map(Some).collect()).collect();
            Ok(Value::Table(Arc::new(crate::value::Table { headings, rows })))
        },
    ),
    Builtin::plain(
        "error(p)",
        1,
        "The estimated largest distance from the true function or solution. For a double interpolant, that of its integral over t \
            from the kernel's true integral.",
        "error(interpolate(exp(x), x = 0..1, n = 8))",
        |call| Ok(call.approximation(0)?.function.error()?.into()),
    ),
];

fn shaped(rows: Vec<Vec<Expr>>, is_matrix: bool) -> Value {
    if is_matrix { rows.into() } else { rows.concat().into() }
}

fn nodes(call: &mut Call) -> Result<Value> {
    if let (Some(range), []) = (call.intervals.first().cloned(), call.plain.as_slice()) {
        let kind = call.word_option("kind", &NodeKind::ALL)?.unwrap_or(NodeKind::Equispaced);
        return Ok(kind.points(&range, call.required_count("n")?)?.into());
    }
    if call.plain.is_empty() || !call.intervals.is_empty() {
        fail!(BadArgument, "`nodes` takes an interval or an interpolant"; "write nodes(x = 0..1, n = 4) or nodes(p, x)");
    }
    call.allow_only(&[], "the nodes of an interpolant")?;
    let approximation = call.approximation(0)?;
    let variables = approximation.variables();
    let choices: Vec<(&str, usize)> = variables.iter().map(Symbol::name).zip(0..).collect();
    let which = call.plain.get(1).map_or(Ok(0), |node| call.word(node, &choices))?;
    Ok(shaped(approximation.function.nodes(which)?, which == 1))
}

fn interpolate(call: &mut Call) -> Result<Value> {
    let function: Arc<dyn Function> = match call.intervals.len() {
        0 => Arc::new(of_data(call)?),
        1 => Arc::new(of_function(call)?),
        _ => Arc::new(DoubleInterpolant::new(double_request(call)?)?),
    };
    call.evaluator.warnings.extend(function.warnings()?);
    let original = match &call.plain[0].kind {
        Kind::Call { name, .. } | Kind::Name(name) if call.evaluator.definitions.contains_key(name) => {
            Some(name.as_str())
        }
        _ => None,
    };
    Ok(Value::Function(Approximation {
        solved: None,
        paper_name: function.paper_name(original),
        function,
        name: "p".into(),
        is_solution: false,
    }))
}

fn of_data(call: &mut Call) -> Result<Interpolant> {
    call.allow_only(&["d"], "data")?;
    let data = call.operand(0)?.map(&mut |value| Ok(value.real("a value that is interpolated")?))?;
    if !data.is_matrix() {
        fail!(BadArgument, "`interpolate` needs an interval, or data"; "write interpolate(f, x = 0..1, n = 7) or interpolate([[0, 1], [1, 3]])");
    }
    let rows = data.matrix().at(call.plain[0].span)?;
    if rows[0].len() != 2 {
        return Err(error!(BadArgument, "the data have {} columns, and need 2", rows[0].len();
            "give rows [x, y], or choose two columns of a file with `columns`"))
        .at(call.plain[0].span);
    }
    let variable = Symbol::new("x").fresh(|name| rows.iter().flatten().any(|entry| entry.depends_on(name)));
    let points = rows.into_iter().map(|row| (row[0].clone(), row[1].clone())).collect();
    Ok(Interpolant::of_data(variable, points, call.count_option("d")?)?)
}

fn of_function(call: &mut Call) -> Result<Interpolant> {
    call.allow_only(&["n", "nodes", "d"], "a function of one variable")?;
    let range = call.intervals[0].clone();
    range.check()?;
    let is_list = |node: &&barycas_syntax::Node| match node.as_name() {
        Some(name) => !NodeKind::ALL.iter().any(|kind| kind.0 == name) && call.evaluator.definitions.contains_key(name),
        None => !matches!(node.kind, Kind::Text(_)),
    };
    let points = match call.option("nodes").filter(is_list) {
        Some(list) => call.evaluator.operand(list)?.vector().at(list.span)?,
        None => call
            .word_option("nodes", &NodeKind::ALL)?
            .unwrap_or(NodeKind::Equispaced)
            .points(&range, call.required_count("n")?)?,
    };
    if call.count_option("n")?.is_some_and(|n| n + 1 != points.len()) {
        fail!(BadArgument, "n does not fit the {} nodes given", points.len(); "leave n out");
    }
    Ok(Interpolant::of_function(
        call.scalar(0)?.unrounded()?.real("a function that is interpolated")?,
        range,
        Nodes::new(points)?,
        call.count_option("d")?,
    )?)
}

fn node_choice(call: &mut Call, name: &str) -> Result<Option<NodeChoice>> {
    let Some(node) = call.option(name) else { return Ok(None) };
    Ok(Some(
        match call
            .evaluator
            .with_locals(NodeChoice::VARIABLES.map(String::from), |evaluator| evaluator.operand(node))?
        {
            Value::Scalar(formula) => NodeChoice::Formula(formula),
            rows if rows.is_matrix() => NodeChoice::Listed(rows.matrix().at(node.span)?),
            row => NodeChoice::Listed(vec![row.vector().at(node.span)?]),
        },
    ))
}

fn double_request(call: &mut Call) -> Result<DoubleRequest> {
    call.allow_only(&["n", "rule", "lambda", "delta", "weight", "xnodes", "tnodes"], "a double interpolant")?;
    let (x_nodes, t_nodes) = (node_choice(call, "xnodes")?, node_choice(call, "tnodes")?);
    let listed = [&x_nodes, &t_nodes].into_iter().find_map(|choice| match choice {
        Some(NodeChoice::Listed(rows)) if call.option("n").is_none() => Some(rows[0].len().saturating_sub(1)),
        _ => None,
    });
    let rule = call.word_option("rule", &Rule::ALL)?.unwrap_or(Rule::One);
    if call.option("lambda").is_some() && (rule != Rule::One || call.option("delta").is_some()) {
        fail!(BadArgument, "`lambda` only sets the default delta of rule I"; "give `delta` alone");
    }
    let ranges = [call.intervals[0].clone(), call.intervals[1].clone()];
    if ranges.iter().any(|range| ranges.iter().any(|other| range.length().depends_on(&other.variable))) {
        fail!(BadArgument, "the intervals of a double interpolant cannot depend on its variables"; "give both fixed ends");
    }
    Ok(DoubleRequest {
        n: listed.map_or_else(|| call.required_count("n"), Ok)?,
        kernel: call.scalar(0)?.unrounded()?.real("a function that is interpolated")?,
        weight: call.scalar_option("weight")?.unwrap_or_else(Expr::one),
        lambda: call.scalar_option("lambda")?,
        delta: call.scalar_option("delta")?,
        ranges,
        rule,
        x_nodes,
        t_nodes,
    })
}
