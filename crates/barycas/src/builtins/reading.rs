//! Reading the equations of a call: which names are unknown, which is the free variable, and what they say.

use std::sync::Arc;

use barycas_algebra::{Atom, Expr, Holds, Symbol};
use barycas_equations::Problem;
use barycas_number::{Code, error, fail};
use barycas_syntax::{Kind, Node, Relation, Span, canonical_name};

use crate::error::{At, Error, Result};
use crate::eval::{Call, Definitions, Seen, is_reserved};
use crate::suggest;
use crate::value::{Value, Written};

/// An equation as written, and where it was named if it was stored earlier.
struct Statement {
    written: Arc<Written>,
    named_at: Option<Span>,
}

pub(super) struct Reading {
    statements: Vec<Statement>,
    /// The functions.
    pub unknowns: Vec<String>,
    pub constants: Vec<String>,
    /// Undefined functions beside the unknowns that were named.
    arbitrary: Vec<String>,
    pub variable: Symbol,
}

/// A call of a name that is not built in.
struct Use<'n> {
    name: &'n str,
    node: &'n Node,
    is_integrated: bool,
}

/// What the trees of the equations hold.
#[derive(Default)]
struct Survey<'n> {
    uses: Vec<Use<'n>>,
    /// Names outside their integrals' scopes, in order, and separately those in arguments of calls and in limits.
    free: Vec<&'n str>,
    arguments: Vec<(&'n str, &'n str)>,
    limits: Vec<&'n str>,
    integrals: usize,
}

impl<'n> Survey<'n> {
    fn visit(&mut self, node: &'n Node, bound: &[&'n str], is_built_in: &dyn Fn(&str) -> bool) {
        let is_free = |name: &&str| !bound.contains(name);
        match &node.kind {
            Kind::Name(name) => self.free.extend(Some(name.as_str()).filter(is_free)),
            Kind::Call { name, arguments, .. }
                if matches!(canonical_name(name), "int" | "pvint" | "fpint") && arguments.len() > 1 =>
            {
                let (own, mut names) = (node.integration_variables(), Vec::new());
                arguments[1..].iter().for_each(|argument| argument.walk(&mut |part| names.extend(part.as_name())));
                self.integrals += 1;
                self.limits.extend(names.into_iter().filter(|name| !own.contains(name)).filter(is_free));
                return self.visit(&arguments[0], &[bound, &own].concat(), is_built_in);
            }
            Kind::Call { name, .. } | Kind::Primed { name, .. } if !is_built_in(name) => {
                self.uses.push(Use {
                    name,
                    node,
                    is_integrated: !bound.is_empty()
                        || matches!(node.kind, Kind::Primed { .. } | Kind::Call { primes: 1.., .. }),
                });
                self.arguments.extend(
                    node.children()
                        .iter()
                        .filter_map(|argument| argument.as_name())
                        .filter(is_free)
                        .map(|argument| (name.as_str(), argument)),
                );
            }
            _ => {}
        }
        node.children().into_iter().for_each(|child| self.visit(child, bound, is_built_in));
    }
}

impl Reading {
    /// `given` are the unknowns, if the call names them.
    pub fn new(call: &mut Call, given: Option<Vec<String>>) -> Result<Reading> {
        let mut statements = Vec::new();
        let first = Arc::new(Written { node: call.plain[0].clone(), source: call.evaluator.source.clone() });
        gather(call, &first.node, &first.source, None, &mut statements, 0)?;
        let (definitions, mut survey) = (call.evaluator.definitions, Survey::default());
        let is_given = |name: &str| given.iter().flatten().any(|own| own == name);
        let is_built_in = |name: &str| {
            !is_given(name) && !definitions.contains_key(name) && (is_reserved(name) || matches!(name, "Eq" | "And"))
        };
        statements.iter().for_each(|statement| survey.visit(&statement.written.node, &[], &is_built_in));
        give_way(&mut survey, &statements, &call.evaluator.targets, given.is_some(), definitions);
        let named =
            |test: &dyn Fn(&Use) -> bool| {
                let mut names: Vec<String> = Vec::new();
                survey.uses.iter().filter(|own| test(own)).for_each(|own| {
                    names.extend(names.iter().all(|name| name != own.name).then(|| own.name.to_string()))
                });
                names
            };
        let is_solution =
            |own: &Use| matches!(definitions.get(own.name), Some(Value::Function(function)) if function.is_solution);
        let is_assigned = |own: &Use| call.evaluator.targets.iter().any(|target| target == own.name);
        let is_number = |name: &String| !survey.uses.iter().any(|own| own.name == name);
        let own_variable = call.intervals.first().map(|range| range.variable.name().to_string());
        let (mut constants, mut functions): (Vec<String>, Vec<String>) =
            given.clone().unwrap_or_default().into_iter().partition(is_number);
        // A name without an argument stands for a function of the interval's variable, unless there are others.
        if call.name() != "solve"
            || (functions.is_empty() && own_variable.as_ref().is_some_and(|own| !constants.contains(own)))
        {
            (constants, functions) = (Vec::new(), given.clone().unwrap_or_default());
        }
        let has_no_function =
            survey.uses.iter().all(|own| definitions.contains_key(own.name) && !is_assigned(own) && !is_solution(own));
        if call.name() == "solve" && given.is_none() && has_no_function {
            constants.extend(own_variable);
        }
        call.evaluator.locals.extend(constants.iter().cloned());
        if functions.is_empty()
            && let Some(first) = constants.first()
        {
            let variable = Symbol::new(first);
            call.evaluator.free_variable = Some(variable.clone());
            return Ok(Reading { unknowns: Vec::new(), arbitrary: Vec::new(), constants, variable, statements });
        }
        let choices = [
            functions,
            named(&|own| !definitions.contains_key(own.name) || (is_assigned(own) && is_solution(own))),
            named(&|own| is_assigned(own)),
            named(&|own| is_solution(own) && own.is_integrated),
            named(&is_solution),
        ];
        let Some(unknowns) = choices.into_iter().find(|names| !names.is_empty()) else {
            let help = survey
                .uses
                .iter()
                .find(|own| own.is_integrated)
                .map_or("write the unknown with its argument, as in u(x)".into(), |own| {
                    format!("`{0}` is already defined: forget it with `clear {0}`, or use another name", own.name)
                });
            return Err(error!(BadArgument, "there is no unknown function here"; "{help}")).at(call.plain[0].span);
        };
        if given.is_none() && survey.uses.iter().all(|own| is_solution(own) && !is_assigned(own) && !own.is_integrated)
        {
            call.evaluator.warn("reading", format!("`{}` is taken as an unknown function again; for the points where an equation holds, use roots(...)", unknowns[0]));
        }
        let is_open = |name: &&str| {
            !unknowns.iter().chain(&constants).any(|unknown| unknown == name)
                && !matches!(canonical_name(name), "pi" | "e")
        };
        let is_undefined = |name: &&str| is_open(name) && !definitions.contains_key(*name);
        let of_unknown = survey
            .arguments
            .iter()
            .filter(|(name, _)| unknowns.iter().any(|unknown| unknown == name))
            .map(|(_, argument)| *argument);
        let customary = || {
            survey
                .limits
                .iter()
                .chain(&survey.free)
                .copied()
                .filter(is_undefined)
                .find(|name| Symbol::new(name).is_customary_variable())
        };
        let inferred = of_unknown
            .clone()
            .filter(is_undefined)
            .chain(of_unknown.filter(is_open))
            .next()
            .or_else(customary)
            .unwrap_or("x");
        let variable = call.intervals.first().map_or_else(|| Symbol::new(inferred), |range| range.variable.clone());
        call.evaluator.locals.push(variable.name().into());
        call.evaluator.free_variable = Some(variable.clone());
        let is_arbitrary = |own: &Use| {
            let is_called = matches!(own.node.kind, Kind::Call { .. }) && !call.evaluator.is_local(own.name);
            call.name() == "solve"
                && is_called
                && !definitions.contains_key(own.name)
                && !unknowns.iter().any(|name| name == own.name)
        };
        Ok(Reading { arbitrary: named(&is_arbitrary), unknowns, constants, variable, statements })
    }

    fn survey(&self) -> Survey<'_> {
        let mut survey = Survey::default();
        self.statements.iter().for_each(|statement| {
            survey.visit(&statement.written.node, &[], &|name| !self.unknowns.iter().any(|own| own == name))
        });
        survey
    }

    /// Works on a statement in its own source, and places errors in the present one.
    fn within<T>(call: &mut Call, statement: &Statement, work: impl FnOnce(&mut Call) -> Result<T>) -> Result<T> {
        let source = std::mem::replace(&mut call.evaluator.source, statement.written.source.clone());
        let result = work(call);
        call.evaluator.source = source;
        result.map_err(|cause| statement.named_at.map_or(cause.clone(), |span| cause.moved_to(span)))
    }

    pub fn residuals(&self, call: &mut Call) -> Result<Vec<Expr>> {
        let start = call
            .intervals
            .first()
            .filter(|_| !self.unknowns.is_empty())
            .map(|range| (range.variable.clone(), range.lower.clone()));
        let outer_start = std::mem::replace(&mut call.evaluator.start, start);
        let outer = std::mem::replace(&mut call.evaluator.unknowns, [&self.unknowns[..], &self.arbitrary].concat());
        let residual = |statement: &Statement| {
            Reading::within(call, statement, |call| match &statement.written.node.kind {
                Kind::Relation(Relation::Is | Relation::Equal, left, right) => {
                    Ok(call.evaluator.scalar(left)? - call.evaluator.scalar(right)?)
                }
                Kind::Call { name, arguments, .. }
                    if let ("Eq", [left, right]) = (name.as_str(), arguments.as_slice()) =>
                {
                    Ok(call.evaluator.scalar(left)? - call.evaluator.scalar(right)?)
                }
                _ => call.evaluator.scalar(&statement.written.node),
            })
        };
        let residuals = self.statements.iter().map(residual).collect::<Result<Vec<Expr>>>();
        (call.evaluator.unknowns, call.evaluator.start) = (outer, outer_start);
        residuals
    }

    /// With `is_complex`, the unknowns are complex even if the equations are real.
    pub fn problem(&self, call: &mut Call, is_complex: bool) -> Result<Problem> {
        call.evaluator.seen = Seen::default();
        let residuals = self.residuals(call)?;
        self.warn_of_misprints(call, &residuals);
        let interval = call.intervals.first().map(|range| [range.lower.clone(), range.upper.clone()]);
        let unknowns: Vec<Symbol> = self.unknowns.iter().map(|name| Symbol::new(name)).collect();
        let history = self.formulas(call, "history", &self.unknowns)?;
        let is_complex = is_complex
            || history.iter().flatten().any(Expr::is_complex)
            || call.evaluator.seen.has_complex
            || residuals.iter().any(Expr::is_complex);
        // Under a function, the unknown was taken for a real one.
        let problem = if is_complex && call.evaluator.seen.has_function {
            call.evaluator.has_complex_unknowns = true;
            let residuals = self.residuals(call);
            (call.evaluator.has_complex_unknowns, call.evaluator.seen) = (false, Seen::default());
            Problem::in_parts(&residuals?, unknowns, self.variable.clone(), interval, history)
        } else if matches!(call.name(), "solve" | "resolvent")
            && interval.is_none()
            && history.is_none()
            && let Some(found) =
                Problem::from_starting_point(&residuals, unknowns.clone(), self.variable.clone()).transpose()
        {
            found
        } else {
            Problem::with_history(&residuals, unknowns, self.variable.clone(), interval, history)
        };
        let (problem, is_read) = problem
            .and_then(Problem::with_samples_fitted)
            .and_then(Problem::with_poles_read)
            .map_err(|cause| self.explain(call, cause.into()))?;
        for end in problem.jumps_at_ends(&residuals)? {
            let place = format!("{} = {}", self.variable, barycas_function::describe(&end));
            call.evaluator.warn(
                "conditional",
                format!("the data jump at {place}, where they are taken as their limit from inside the interval"),
            );
        }
        if is_read {
            call.evaluator.warn(
                "reading",
                "an integral with a pole on its diagonal is read as a principal value; write pvint to say so".into(),
            );
        }
        Ok(problem)
    }

    /// An option that gives a formula for each of `names`: a list, or one for all.
    pub fn formulas(&self, call: &mut Call, option: &str, names: &[String]) -> Result<Option<Vec<Expr>>> {
        let Some(node) = call.option(option) else { return Ok(None) };
        let all = match call.evaluator.operand(node)? {
            Value::Scalar(one) => vec![one; names.len()],
            list => list.vector().at(node.span)?,
        };
        if all.len() != names.len() {
            return Err(error!(BadArgument, "the {option} needs one entry for each unknown"; "list them in this order: {}", names.join(", "))).at(node.span);
        }
        Ok(Some(all.iter().map(Expr::unrounded).collect::<barycas_number::Result<_>>()?))
    }

    fn warn_of_misprints(&self, call: &mut Call, residuals: &[Expr]) {
        let (mut is_integrated, mut is_stray) = (false, None);
        for residual in residuals {
            residual.walk(&mut |factor| {
                let Atom::Integral(integral) = &factor.base else { return };
                let is_own = integral.body.any_factor(|inner| matches!(&inner.base, Atom::Unknown { argument, .. } if argument.depends_on(&integral.variable)));
                is_integrated |= is_own;
                is_stray = is_stray.take().or((!is_own && integral.body.holds(Holds::Unknown)).then(|| integral.variable.clone()));
            });
        }
        let (name, x) = (&self.unknowns[0], &self.variable);
        match is_stray {
            Some(t) => call.evaluator.warn(
                "misprint",
                format!("an integral over {t} holds {name}({x}) but not {name}({t}); was {name}({t}) meant?"),
            ),
            None if !is_integrated && self.survey().integrals > 0 => {
                call.evaluator
                    .warn("misprint", format!("no integral holds the unknown; has a factor {name}(t) been lost?"));
            }
            None => {}
        }
    }

    /// One unknown too many is most often a misspelt function.
    pub fn explain(&self, call: &Call, cause: Error) -> Error {
        let known = || {
            super::LIBRARY
                .names()
                .chain(call.evaluator.definitions.keys().map(String::as_str))
                .filter(|name| name.len() > 2)
        };
        let is_misspelt =
            |own: &&Use| own.name.len() > 2 && suggest::nearest(own.name, known()).is_some_and(|near| near != own.name);
        let survey = self.survey();
        let is_suspect = matches!(cause.code(), Code::BadArgument | Code::Unsupported) && self.unknowns.len() > 1;
        match survey
            .uses
            .iter()
            .find(is_misspelt)
            .filter(|own| is_suspect && !barycas_syntax::GREEK.iter().any(|letter| letter.0 == own.name))
        {
            Some(own) if self.statements.iter().all(|statement| statement.named_at.is_none()) => {
                call.evaluator.not_defined(own.name).at(own.node.span)
            }
            _ => cause,
        }
    }
}

/// Drops the uses of the newer built-ins, but for those names that the script takes for its own unknowns: where it
/// assigns or differentiates one, makes it the subject of an equation, or has no other unknown.
fn give_way(
    survey: &mut Survey,
    statements: &[Statement],
    targets: &[String],
    is_given: bool,
    definitions: &Definitions,
) {
    let is_newer =
        |name: &str| !definitions.contains_key(name) && (super::LIBRARY.find(name).is_some() || name == "gammainc");
    let is_open = |own: &Use| {
        !is_newer(own.name)
            && definitions.get(own.name).is_none_or(|value| matches!(value, Value::Function(_)) && own.is_integrated)
    };
    let has_other = is_given || survey.uses.iter().any(is_open);
    let is_subject = |node: &Node| {
        statements.iter().any(|own| own.written.node.children().first().is_some_and(|left| std::ptr::eq(*left, node)))
    };
    let is_claimed = |own: &Use| {
        let is_primed = matches!(own.node.kind, Kind::Primed { .. } | Kind::Call { primes: 1.., .. })
            && !matches!(own.name, "Ai" | "Bi" | "airyai" | "airybi");
        let recurs = survey.uses.iter().any(|other| other.name == own.name && other.is_integrated);
        let could_be = own.node.children().len() <= 1;
        could_be
            && (targets.iter().any(|target| target == own.name)
                || is_primed
                || !has_other
                || (is_subject(own.node) && recurs && statements.len() > 1))
    };
    let claimed: Vec<&str> = survey.uses.iter().filter(|own| is_claimed(own)).map(|own| own.name).collect();
    survey.uses.retain(|own| !is_newer(own.name) || claimed.contains(&own.name));
}

/// Flattens lists, stored equations and LaTeX, taking the interval from the last if the call has none.
fn gather(
    call: &mut Call,
    node: &Node,
    source: &Arc<str>,
    named_at: Option<Span>,
    found: &mut Vec<Statement>,
    depth: usize,
) -> Result<()> {
    if depth > barycas_syntax::MAX_NESTING || found.len() > 1_000 {
        fail!(Limit, "there are too many equations, or a stored one refers to itself"; "list the equations directly");
    }
    let stored = |value: &Value, call: &mut Call, found: &mut Vec<Statement>| match value {
        Value::Equation(written) => {
            gather(call, &written.node, &written.source, named_at.or(Some(node.span)), found, depth + 1)
        }
        other => {
            Err(error!(BadArgument, "an equation is needed here, not {}", other.noun(); "write one as u(x) = ..."))
                .at(named_at.unwrap_or(node.span))
        }
    };
    match (&node.kind, node.as_name().and_then(|name| call.evaluator.definitions.get(name))) {
        (Kind::List(items), _) => {
            items.iter().try_for_each(|item| gather(call, item, source, named_at, found, depth + 1))
        }
        (Kind::Latex(formula, intervals), _) => {
            if let (true, Some((name, Node { kind: Kind::Range(lower, upper), .. }))) =
                (call.intervals.is_empty(), intervals.first().and_then(Node::as_setting))
            {
                call.add_interval(name, lower, upper).map_err(|cause| cause.moved_to(named_at.unwrap_or(node.span)))?;
            }
            gather(call, formula, source, named_at, found, depth + 1)
        }
        (_, Some(Value::List(items))) => items.iter().try_for_each(|item| stored(item, call, found)),
        (_, Some(value)) => stored(value, call, found),
        _ => {
            found.push(Statement {
                written: Arc::new(Written { node: node.clone(), source: source.clone() }),
                named_at,
            });
            Ok(())
        }
    }
}
