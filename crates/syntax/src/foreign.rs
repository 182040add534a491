//! Calls that look like the language's own, but mean something else in the system that they come from.

use crate::names::canonical_name;
use crate::tree::{Kind, Node, Parsed, SyntaxError};
use crate::variables::Roles;

/// A call, in the language's own terms. A name that the script has defined keeps that meaning.
pub(crate) fn call(node: Node, roles: &Roles, source: &str) -> Parsed<Node> {
    let Kind::Call { name, primes: 0, arguments, is_square } = &node.kind else { return Ok(node) };
    let span = node.span;
    let log = |argument: &Node| Node::call("log", vec![argument.clone()], span);
    let logarithm = |x, base| Node { kind: Kind::Product(vec![(false, log(x)), (true, log(base))]), span };
    Ok(match (name.as_str(), arguments.as_slice(), is_square) {
        ("Log", [base, x], true) => logarithm(x, base),
        // In `log(2,5)` the comma may be a decimal one.
        ("log", [x, base], false) if !is_decimal_comma(x, base) => logarithm(x, base),
        ("ArcTan", [x, y], true) => Node::call("atan2", vec![y.clone(), x.clone()], span),
        ("Gamma", [a, z], true) => Node::call("uppergamma", vec![a.clone(), z.clone()], span),
        ("Gamma", [a, from, to], true) => {
            let lower = |z: &Node| Node::call("lowergamma", vec![a.clone(), z.clone()], span);
            Node { kind: Kind::Sum(vec![(false, lower(to)), (true, lower(from))]), span }
        }
        ("PolyGamma", [z], true) => Node::call("digamma", vec![z.clone()], span),
        ("Piecewise", [cases, rest @ ..], true) if is_list(cases) => {
            let last = rest.first().cloned().unwrap_or_else(|| Node::whole(0, span));
            Node::call("piecewise", cases.children().into_iter().cloned().chain([last]).collect(), span)
        }
        ("hyper" | "hypergeom", [above, below, z], false) if !roles.is_defined(name) => {
            let [above, below] = [above, below].map(|own| {
                if is_list(own) { own.children().into_iter().cloned().collect() } else { vec![own.clone()] }
            });
            if !matches!((above.len(), below.len()), (1 | 2, 1)) {
                return Err(SyntaxError::new(
                    span,
                    "this hypergeometric function is not built in",
                    "there are hyp1f1 and hyp2f1",
                ));
            }
            Node::call(&format!("hyp{}f1", above.len()), [above, below, vec![z.clone()]].concat(), span)
        }
        ("airy", [kind, z], false)
            if !roles.is_defined(name)
                && let Some(kind @ 0..4) = small_whole(kind) =>
        {
            Node::call(["airyai", "airyaiprime", "airybi", "airybiprime"][kind], vec![z.clone()], span)
        }
        ("besselh", [order, kind, z], false)
            if !roles.is_defined(name)
                && let Some(kind @ 1..3) = small_whole(kind) =>
        {
            Node::call(&format!("hankel{kind}"), vec![order.clone(), z.clone()], span)
        }
        ("UnitStep", [x], true) => Node::call("heaviside", vec![x.clone(), Node::whole(1, span)], span),
        ("UnitStep" | "HeavisideTheta", [_, _, ..], true) => {
            let factors = arguments.iter().map(|x| {
                call(
                    Node {
                        kind: Kind::Call { name: name.clone(), primes: 0, arguments: vec![x.clone()], is_square: true },
                        span,
                    },
                    roles,
                    source,
                )
            });
            Node { kind: Kind::Product(factors.map(|factor| Ok((false, factor?))).collect::<Parsed<_>>()?), span }
        }
        ("exp" | "sqrt" | "log", [matrix], false) if is_sympy_matrix(matrix, source) => {
            return Err(SyntaxError::new(
                span,
                format!("SymPy's `{name}` of a matrix is not supported"),
                "for each entry's, write the matrix as a plain list",
            ));
        }
        (_, [body, range, option], true)
            if canonical_name(name) == "int" && option.as_name() == Some("PrincipalValue") =>
        {
            Node::call("pvint", vec![body.clone(), range.clone()], span)
        }
        // Mathematica's first range is the outermost.
        (_, [body, ranges @ ..], true) if canonical_name(name) == "int" && ranges.iter().all(is_list) => {
            check_nesting(ranges)?;
            Node::call(name, std::iter::once(body).chain(ranges.iter().rev()).cloned().collect(), span)
        }
        ("S", [number], false) if roles.is_s_a_wrapper => Node { span, ..number.clone() },
        ("Integer" | "Float", [inner], false) | ("Hold", [inner], true) if !roles.is_defined(name) => {
            Node { span, ..inner.clone() }
        }
        ("Matrix" | "ImmutableMatrix", [rows], false) if !roles.is_defined(name) && is_list(rows) => {
            Node { span, ..rows.clone() }
        }
        _ => node,
    })
}

/// SymPy prints Mathematica's integrals with the innermost range first. That shows where a limit holds the variable
/// of a later range.
fn check_nesting(ranges: &[Node]) -> Parsed<()> {
    for (at, range) in ranges.iter().enumerate() {
        let is_later = |name: &str| {
            ranges[at + 1..].iter().any(|later| later.children().first().and_then(|own| own.as_name()) == Some(name))
        };
        let mut holds_later = false;
        range.walk(&mut |part| holds_later |= part.as_name().is_some_and(is_later));
        if holds_later {
            let message = "this range holds the variable of a later one, but in Mathematica the first is the outermost";
            return Err(SyntaxError::new(range.span, message, "exchange the ranges"));
        }
    }
    Ok(())
}

fn small_whole(node: &Node) -> Option<usize> {
    if let Kind::Number { digits, exponent: 0 } = &node.kind { digits.parse().ok() } else { None }
}

fn is_list(node: &Node) -> bool {
    matches!(node.kind, Kind::List(_))
}

fn is_decimal_comma(before: &Node, after: &Node) -> bool {
    let is_whole = |node: &Node| matches!(node.kind, Kind::Number { exponent: 0, .. });
    is_whole(before) && is_whole(after) && after.span.start == before.span.end + 1
}

/// What follows a prefix such as `np.`. A constant of that module must not pass for a symbol.
pub(crate) fn module_member(module: &str, node: Node) -> Parsed<Node> {
    match &node.kind {
        Kind::Call { name, arguments, .. }
            if let ("np" | "numpy" | "special" | "scipy", "sinc", [x]) =
                (module, name.as_str(), arguments.as_slice()) =>
        {
            let pi = Node { kind: Kind::Name("pi".into()), span: node.span };
            Ok(Node::call(
                name,
                vec![Node { kind: Kind::Product(vec![(false, pi), (false, x.clone())]), span: x.span }],
                node.span,
            ))
        }
        Kind::Name(name) if !matches!(name.as_str(), "pi" | "e" | "E" | "GoldenRatio" | "oo" | "inf") => {
            Err(SyntaxError::new(node.span, format!("the module's `{name}` is not known here"), "write its value"))
        }
        Kind::Call { name, arguments, .. } if let ("root", [x, degree]) = (name.as_str(), arguments.as_slice()) => {
            let exponent = Kind::Product(vec![(true, degree.clone())]);
            Ok(Node {
                span: node.span,
                ..Node::binary(Kind::Power, x.clone(), Node { kind: exponent, span: degree.span })
            })
        }
        _ => Ok(node),
    }
}

/// Whether a list was written as SymPy's `Matrix(...)`, whose functions and single indices are not a list's.
pub(crate) fn is_sympy_matrix(node: &Node, source: &str) -> bool {
    is_list(node) && node.span.text(source).split('(').next().is_some_and(|name| name.ends_with("Matrix"))
}
