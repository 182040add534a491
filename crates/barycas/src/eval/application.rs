//! Calls of users' functions, of unknowns and of built-ins.

use barycas_algebra::numeric::{Feature, indicators};
use barycas_algebra::{Atom, Expr, Func, Holds, Special, Symbol};
use barycas_number::{Code, error, fail};
use barycas_syntax::Node;

use super::Evaluator;
use super::call::Call;
use crate::error::{Error, Result};
use crate::suggest;
use crate::value::Value;

impl Evaluator<'_> {
    pub(super) fn call(
        &mut self,
        node: &Node,
        name: &str,
        primes: usize,
        arguments: &[Node],
        is_square: bool,
    ) -> Result<Value> {
        if self.is_unknown(name) {
            let [argument] = arguments else {
                return Err(self.not_defined(name));
            };
            let argument = self.end(argument)?;
            return self.unknown(name, primes, &argument);
        }
        let definition = if self.is_local(name) { None } else { self.stored(name)? };
        let (name, primes) = match (name, primes, arguments.len()) {
            _ if definition.is_some() => (name, primes),
            // NumPy's, of two values.
            ("maximum" | "minimum", _, 2..) if arguments[1].as_setting().is_none() => (&name[..3], primes),
            ("Gamma", 0, 2) => ("uppergamma", 0),
            ("gamma", 0, 2) if node.span.text(&self.source).starts_with('\\') => ("lowergamma", 0),
            ("Ai" | "airyai", 1, _) => ("airyaiprime", 0),
            ("Bi" | "airybi", 1, _) => ("airybiprime", 0),
            ("sinc", ..) if self.is_among_matlab(node) => {
                fail!(Unsupported, "`sinc(x)` is sin(x)/x here, and sin(pi x)/(pi x) in MATLAB"; "write Sinc(x), or Sinc(pi x) for MATLAB's")
            }
            ("gammainc", ..) => {
                fail!(Unsupported, "`gammainc` means something else in each tool"; "write uppergamma(a, x) or lowergamma(a, x), which are not regularised")
            }
            _ => (name, primes),
        };
        match (definition.as_ref(), self.library.find(name)) {
            (Some(function @ (Value::Formula(_) | Value::Function(_))), _)
                if let [only] = arguments
                    && let Some(side) = self.infinite_side(only) =>
            {
                self.at_infinity(function, primes, side)
            }
            (Some(function @ (Value::Formula(_) | Value::Function(_))), _) => {
                let values = arguments.iter().map(|argument| self.operand(argument)).collect::<Result<Vec<_>>>()?;
                let result = match values.as_slice() {
                    [points @ Value::List(_)] => points
                        .map(&mut |point| self.derivative(function, primes, std::slice::from_ref(point))?.scalar()),
                    _ => self.derivative(
                        function,
                        primes,
                        &values.iter().map(Value::scalar).collect::<Result<Vec<_>>>()?,
                    ),
                };
                result.map_err(|error| self.with_comma_hint(error, node, arguments.len()))
            }
            (Some(list), _) if is_square && primes == 0 => {
                let list = self.with_later_definitions(list, name)?;
                self.index(list, arguments)
            }
            (_, Some(builtin)) if primes == 0 => {
                let call = Call::new(self, builtin, arguments, node.span);
                call.and_then(Call::run).map_err(|error| self.with_comma_hint(error, node, arguments.len()))
            }
            (_, Some(_)) => fail!(BadArgument, "a built-in function takes no primes"; "write diff({name}(x), x)"),
            (Some(other), None) => {
                fail!(BadArgument, "`{name}` is {}, not a function", other.noun(); "take an entry of a list with {name}[0]")
            }
            (None, None) if name == "Eq" => Ok(self.written(node)),
            (None, None) => Err(self.not_defined(name)),
        }
    }

    /// Whether the node's line has one of MATLAB's own signs.
    fn is_among_matlab(&self, node: &Node) -> bool {
        let (before, after) = self.source.split_at_checked(node.span.start).unwrap_or_default();
        let parts = before.rsplit('\n').take(1).chain(after.split(['\n', '#']).take(1));
        parts.into_iter().any(|part| [".*", "./", ".^", "@("].iter().any(|sign| part.contains(sign)))
    }

    fn at_infinity(&mut self, function: &Value, order: usize, side: i32) -> Result<Value> {
        let (x, end) = (Symbol::internal("far"), Expr::infinity(side));
        if let Value::Function(own) = function
            && own.is_solution
        {
            own.function.ranges()[0].check_contains(&end)?;
        }
        self.apply(function, &[Expr::from(&x)])?.map(&mut |formula| {
            let limit = formula.diff_n(&x, order)?.limit(&x, &end, 1)?;
            Ok(limit.ok_or_else(
                || error!(Undefined, "the function grows without bound"; "divide it by its growth first"),
            )?)
        })
    }

    /// A wrong number of arguments may come from a decimal comma.
    fn with_comma_hint(&self, error: Error, call: &Node, count: usize) -> Error {
        let is_tight = |pair: &[&Node]| {
            let around = self.source.as_bytes().get(pair[0].span.end.saturating_sub(1)..=pair[1].span.start);
            matches!(around, Some([b'0'..=b'9', b',', b'0'..=b'9']))
        };
        if count > 1 && error.to_string().contains(" takes ") && call.children().windows(2).any(is_tight) {
            return error.with_help("a comma parts arguments: if this is a decimal comma, write a point, as in 0.5");
        }
        error
    }

    pub fn not_defined(&self, name: &str) -> Error {
        let known = self.library.names().chain(self.definitions.keys().map(String::as_str));
        let help = match suggest::nearest(name, known).filter(|_| name.len() > 2) {
            Some(near) => format!("did you mean `{near}`?"),
            None => {
                format!("define it with {name}(x) = ..., multiply with {name}*(...), or solve for it with solve(...)")
            }
        };
        error!(UnknownName, "`{name}` is not a defined function"; "{help}").into()
    }

    /// A function named without its argument, with `primes` derivatives.
    pub(super) fn primed(&mut self, name: &str, primes: usize) -> Result<Value> {
        if let (true, Some(variable)) = (self.is_unknown(name), &self.free_variable) {
            return self.unknown(name, primes, &variable.into());
        }
        let stored = self.stored(name)?;
        let (function, variable) = match &stored {
            Some(function @ Value::Formula(formula)) => (function, formula.parameters[0].clone()),
            Some(function @ Value::Function(approximation)) => (function, approximation.variables().swap_remove(0)),
            _ => return Err(self.not_defined(name)),
        };
        self.derivative(function, primes, &[Expr::from(self.free_variable.as_ref().unwrap_or(&variable))])
    }

    fn derivative(&mut self, function: &Value, order: usize, arguments: &[Expr]) -> Result<Value> {
        if order == 0 {
            return self.apply(function, arguments);
        }
        let ([argument], x) = (arguments, Symbol::internal("prime")) else {
            fail!(BadArgument, "a prime takes a function of one variable"; "name the variable, as in diff(k(x,t), t)");
        };
        if argument.is_complex() {
            return self
                .apply(function, &[argument + &x])?
                .map(&mut |value| Ok(value.diff_n(&x, order)?.subs(&x, 0)?));
        }
        let mut sides = vec![1, -1];
        if let Value::Function(approximation) = function
            && approximation.is_solution
        {
            let range = &approximation.function.ranges()[0];
            range.check_contains(argument)?;
            sides = range.sides_of(argument);
        }
        self.apply(function, &[Expr::from(&x)])?.map(&mut |formula| {
            let value = derivative_at(formula, &x, order, argument, &sides)?;
if value.is_none() && formula.any_factor(|factor| matches!(factor.base, Atom::Call(Func::Special(Special::EllipticK | Special::EllipticE), _))) {
 fail!(Unsupported, "the derivative could not be found at this point"; "take it at a point nearby");
}
let is_narrow = formula.any_factor(|factor| matches!(&factor.base, Atom::Integral(own) if own.has_narrow_form()));
if value.is_none() && (is_narrow || formula.closed()?.0.holds(Holds::Integral)) {
    fail!(Unsupported, "the integral could not be differentiated at this point"; "split it at the kinks and singular points of its integrand");
}
            Ok(value.ok_or_else(|| error!(Undefined, "the derivative does not exist at this point"; "move the point off the singularity"))?)
        })
    }

    pub fn apply(&mut self, function: &Value, arguments: &[Expr]) -> Result<Value> {
        let check = |name: &str, variables: &[Symbol]| {
            if variables.len() != arguments.len() {
                let names: Vec<&str> = variables.iter().map(Symbol::name).collect();
                fail!(BadArgument, "`{name}` takes {} arguments, not {}", names.len(), arguments.len(); "write {name}({})", names.join(", "));
            }
            Ok::<_, Error>(())
        };
        let result = match function {
            Value::Formula(formula) => {
                check(&formula.name, &formula.parameters)?;
                let bindings: Vec<_> = formula.parameters.iter().cloned().zip(arguments.iter().cloned()).collect();
                arguments.iter().for_each(|argument| self.note_function_of(argument));
                match arguments.iter().any(Expr::is_complex) {
                    true => self.at_complex(formula, &bindings)?,
                    false => formula.body.map(&mut |body| Ok(body.subs_all(&bindings)?))?,
                }
            }
            Value::Function(approximation) => {
                check(&approximation.name, &approximation.variables())?;
                self.has_series |= approximation.function.is_series();
                approximation
                    .function
                    .at(&arguments
                        .iter()
                        .map(|own| own.unrounded()?.real("the argument of a solution or an interpolant"))
                        .collect::<barycas_number::Result<Vec<_>>>()?)?
                    .into()
            }
            other => other.clone(),
        };
        let bound = arguments.iter().flat_map(Expr::symbols).map(|symbol| symbol.name().to_string());
        self.with_locals(bound, |evaluator| evaluator.with_later_definitions(&result, ""))
    }
}

/// `None` where there is none. At a corner, the formula of a derivative would give the mean of the two slopes.
fn derivative_at(formula: &Expr, x: &Symbol, order: usize, point: &Expr, sides: &[i32]) -> Result<Option<Expr>> {
    let (mut is_corner, mut kinks) = (false, indicators(formula));
    formula.walk(&mut |factor| {
        if let Atom::Integral(integral) = &factor.base {
            kinks.extend([&integral.lower, &integral.upper].into_iter().flat_map(indicators));
        }
    });
    for kink in kinks.iter().filter(|indicator| indicator.kind == Feature::Kink && indicator.value.depends_on(x)) {
        is_corner |= kink.value.vanishes_at(&[(x.clone(), point.clone())])?;
    }
    if is_corner && formula.holds(Holds::Integral) {
        let (closed, conditions) = formula.closed()?;
        if closed.holds(Holds::Integral) || conditions.iter().any(|condition| condition.value().depends_on(x)) {
            fail!(Unsupported, "the integral has a corner at this point, or may have one"; "take the derivative on either side of it");
        }
        return derivative_at(&closed, x, order, point, sides);
    }
    let mut value = None;
    for order in (0..=order).filter(|_| is_corner && !formula.holds(Holds::Opaque)) {
        let derivative = formula.diff_n(x, order)?;
        let mut limits = Vec::new();
        for side in sides {
            match derivative.limit(x, point, *side) {
                Ok(Some(limit)) => limits.push(limit),
                Ok(None) => return Ok(None),
                Err(cause) if cause.code == Code::Undefined => {}
                Err(cause) => return Err(cause.into()),
            }
        }
        match limits.as_slice() {
            [left, right] if !(left - right).vanishes()? => return Ok(None),
            _ => value = limits.pop(),
        }
    }
    Ok(if value.is_some() { value } else { barycas_function::sample(&formula.diff_n(x, order)?, x, point, sides)? })
}
