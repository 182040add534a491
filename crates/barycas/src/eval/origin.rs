//! Definitions, and how they were made.
//!
//! A symbol is real, and a formula is simplified accordingly: `sqrt(z^2)` becomes `|z|`, and `conj(z)` becomes `z`.
//! So a complex value is never put into a stored formula. Its definition is evaluated again, with that value.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use barycas_algebra::numeric::{Feature, indicators};
use barycas_algebra::{Expr, Symbol};
use barycas_number::fail;
use barycas_syntax::{Kind, Node, Target};

use super::{Definitions, Evaluator};
use crate::error::{At, Result};
use crate::value::{Approximation, Formula, Origin, Origins, Value};

/// A longer chain of definitions is not kept.
const MOST_GENERATIONS: usize = 100;

pub(crate) fn check_assignable(name: &str) -> Result<()> {
    if matches!(name, "pi" | "e" | "true" | "false" | "unknown") || barycas_syntax::takes_bare_argument(name) {
        fail!(BadArgument, "`{name}` is built in and cannot be redefined"; "choose another name");
    }
    Ok(())
}

fn named(name: &str, value: Value) -> (String, Value) {
    let value = match value {
        Value::Function(old) => {
            old.function.call_it(name);
            Value::Function(Approximation { name: name.into(), ..old })
        }
        Value::Formula(old) => Value::Formula(Arc::new(Formula { name: name.into(), ..Formula::clone(&old) })),
        other => other,
    };
    (name.into(), value)
}

fn free_symbols(value: &Value, found: &mut BTreeSet<Symbol>) -> Result<()> {
    let (mut inside, variables) = (
        BTreeSet::new(),
        match value {
            Value::Formula(formula) => formula.parameters.clone(),
            Value::Function(approximation) => approximation.variables(),
            _ => Vec::new(),
        },
    );
    match value {
        Value::Scalar(value) => inside = value.symbols(),
        Value::List(items) => items.iter().try_for_each(|item| free_symbols(item, &mut inside))?,
        Value::Formula(formula) => free_symbols(&formula.body, &mut inside)?,
        Value::Function(approximation) => inside = approximation.formula()?.symbols(),
        _ => {}
    }
    found.extend(inside.into_iter().filter(|symbol| !variables.contains(symbol)));
    Ok(())
}

fn made_for_real_numbers<T>(what: &str) -> Result<T> {
    fail!(Unsupported, "{what} was simplified for real values, so a complex one cannot be put in"; "give the symbol its complex value first, and then write the formula")
}

impl<'a> Evaluator<'a> {
    /// The names that a definition gives values, with those values.
    pub fn assign(&mut self, target: &Target, node: &Node) -> Result<Vec<(String, Value)>> {
        self.targets.iter().try_for_each(|name| check_assignable(name))?;
        Ok(match target {
            Target::Name(name) => vec![named(name, self.value(node)?)],
            Target::Function(name, parameters) => {
                parameters.iter().try_for_each(|name| check_assignable(name))?;
                let symbols: Vec<Symbol> = parameters.iter().map(|name| Symbol::new(name)).collect();
                self.free_variable = symbols.first().filter(|_| symbols.len() == 1).cloned();
                let body = self.with_locals(parameters.clone(), |evaluator| evaluator.operand(node))?;
                let body = body.map(&mut |value| Ok(value.clone())).at(node.span)?;
                let formula =
                    Formula { name: name.clone(), parameters: symbols, body, origin: self.origin(target, node) };
                vec![(name.clone(), Value::Formula(Arc::new(formula)))]
            }
            Target::Names(names) => {
                let items = self.value(node)?.items_or_self()?;
                if items.len() != names.len() {
                    fail!(BadArgument, "{} names are given {} values", names.len(), items.len(); "write as many names as values");
                }
                // Solutions go to the names of their unknowns, whatever the order.
                let by_name = |name: &String| {
                    items.iter().find(|item| matches!(item, Value::Function(f) if f.is_solution && f.name == *name))
                };
                let values =
                    names.iter().map(by_name).collect::<Option<Vec<_>>>().unwrap_or_else(|| items.iter().collect());
                names.iter().zip(values).map(|(name, value)| named(name, value.clone())).collect()
            }
        })
    }

    /// What is needed to evaluate a definition again.
    pub fn origin(&self, target: &Target, node: &Node) -> Option<Arc<Origin>> {
        let (mut definitions, mut origins, mut pending) = (Definitions::new(), Origins::new(), vec![node]);
        while let Some(node) = pending.pop() {
            node.walk(&mut |part| {
                let (Kind::Name(name) | Kind::Call { name, .. } | Kind::Primed { name, .. }) = &part.kind else {
                    return;
                };
                let Some(value) = self.definitions.get(name).filter(|_| !definitions.contains_key(name)) else {
                    return;
                };
                definitions.insert(name.clone(), value.clone());
                origins.extend(self.origins.get(name).map(|origin| (name.clone(), origin.clone())));
                // A stored equation is read with the definitions of the statement that uses it.
                pending.extend(if let Value::Equation(written) = value { Some(&written.node) } else { None });
            });
        }
        // A symbol in a stored value takes the number that its name has by now.
        let numbers =
            self.definitions.iter().filter(|(_, value)| matches!(value, Value::Scalar(value) if value.is_constant()));
        if !origins.is_empty() {
            definitions.extend(numbers.map(|(name, value)| (name.clone(), value.clone())));
        }
        let of_formula =
            |value: &Value| if let Value::Formula(formula) = value { formula.origin.clone() } else { None };
        let earlier = origins.values().cloned().chain(definitions.values().filter_map(of_formula));
        let generation = earlier.map(|origin| origin.generation + 1).max().unwrap_or(0);
        let (target, node, source) = (target.clone(), node.clone(), self.source.clone());
        (generation < MOST_GENERATIONS)
            .then(|| Arc::new(Origin { target, node, source, definitions, origins, generation }))
    }

    /// Works with other definitions, in which the `given` names have just got their values.
    pub fn within<T>(
        &mut self,
        definitions: &Definitions,
        origins: &Origins,
        given: &[String],
        work: impl FnOnce(&mut Evaluator) -> Result<T>,
    ) -> Result<T> {
        let mut inner = Evaluator {
            start: self.start.clone(),
            definitions,
            origins,
            source: self.source.clone(),
            targets: self.targets.clone(),
            locals: self.locals.iter().filter(|name| !given.contains(name)).cloned().collect(),
            given: [&self.given[..], given].concat(),
            unknowns: self.unknowns.clone(),
            free_variable: self.free_variable.clone(),
            seen: std::mem::take(&mut self.seen),
            warnings: std::mem::take(&mut self.warnings),
            ..*self
        };
        let result = work(&mut inner);
        (self.warnings, self.seen, self.has_series) = (inner.warnings, inner.seen, inner.has_series);
        result
    }

    /// Works with `values` for some names.
    pub fn with_values<T>(
        &mut self,
        values: &[(Symbol, Expr)],
        work: impl FnOnce(&mut Evaluator) -> Result<T>,
    ) -> Result<T> {
        let (mut definitions, names): (_, Vec<String>) =
            (self.definitions.clone(), values.iter().map(|own| own.0.name().into()).collect());
        definitions.extend(names.iter().cloned().zip(values.iter().map(|own| Value::Scalar(own.1.clone()))));
        self.within(&definitions, self.origins, &names, work)
    }

    /// Evaluates in the setting of `origin`, with `values` for some of its symbols.
    fn again<T>(
        &mut self,
        origin: &Origin,
        values: &[(Symbol, Expr)],
        work: impl FnOnce(&mut Evaluator) -> Result<T>,
    ) -> Result<T> {
        let result = self.within(&origin.definitions, &origin.origins, &[], |evaluator| {
            (evaluator.source, evaluator.targets) = (origin.source.clone(), origin.target.names());
            (evaluator.locals, evaluator.given, evaluator.unknowns, evaluator.free_variable) = Default::default();
            evaluator.with_values(values, work)
        });
        result.map_err(crate::Error::unplaced)
    }

    /// The complex values that symbols of a stored value have been given since.
    fn complex_values(&self, value: &Value) -> Result<Vec<(Symbol, Expr)>> {
        let applies = |(name, value): (&'a String, &'a Value)| match value {
            Value::Scalar(value)
                if value.is_complex() && !self.is_local(name) && (value.is_constant() || self.given.contains(name)) =>
            {
                Some((name, value))
            }
            _ => None,
        };
        let (complex, mut symbols): (BTreeMap<_, _>, _) =
            (self.definitions.iter().filter_map(applies).collect(), BTreeSet::new());
        if !complex.is_empty() {
            free_symbols(value, &mut symbols)?;
        }
        Ok(symbols
            .into_iter()
            .filter_map(|symbol| Some((symbol.clone(), (*complex.get(&symbol.name().to_string())?).clone())))
            .collect())
    }

    /// The definition of a name, made again if it must take in a complex value.
    pub fn stored(&mut self, name: &str) -> Result<Option<Value>> {
        let Some(value) = self.definitions.get(name) else { return Ok(None) };
        let values = self.complex_values(value)?;
        if values.is_empty() || self.given.iter().any(|own| own == name) {
            return Ok(Some(value.clone()));
        }
        let Some(origin) = self.origins.get(name) else { return made_for_real_numbers(&format!("`{name}`")) };
        let assigned = self.again(origin, &values, |evaluator| evaluator.assign(&origin.target, &origin.node))?;
        Ok(assigned.into_iter().find(|own| own.0 == name).map(|own| own.1))
    }

    /// A user's function at arguments of which some are complex.
    pub(super) fn at_complex(&mut self, formula: &Arc<Formula>, arguments: &[(Symbol, Expr)]) -> Result<Value> {
        let Some(origin) = &formula.origin else { return made_for_real_numbers(&format!("`{}`", formula.name)) };
        let values = [arguments, &self.complex_values(&Value::Formula(formula.clone()))?].concat();
        with_symbols_hidden(&values, |values| {
            let complex: Vec<_> = values.iter().filter(|own| own.1.is_complex()).cloned().collect();
            let body = self.again(origin, &complex, |evaluator| {
                let real = values.iter().filter(|own| !own.1.is_complex()).map(|own| own.0.name().to_string());
                evaluator.free_variable = formula.parameters.first().filter(|_| formula.parameters.len() == 1).cloned();
                evaluator.with_locals(real, |evaluator| evaluator.operand(&origin.node))
            })?;
            body.map(&mut |value| substitute(value, values))
        })
    }
}

/// Runs `work` with the symbols in `values` under other names, so that it may put the values in by stages.
pub(crate) fn with_symbols_hidden(
    values: &[(Symbol, Expr)],
    work: impl FnOnce(&[(Symbol, Expr)]) -> Result<Value>,
) -> Result<Value> {
    let clashing = values.iter().map(|own| &own.0).filter(|symbol| values.iter().any(|own| own.1.depends_on(symbol)));
    let hidden =
        |symbol: &Symbol| Symbol::internal(symbol.name()).fresh(|name| values.iter().any(|own| own.1.depends_on(name)));
    let (hide, show): (Vec<_>, Vec<_>) = clashing
        .map(|symbol| ((symbol.clone(), Expr::from(&hidden(symbol))), (hidden(symbol), Expr::from(symbol))))
        .unzip();
    let values = values
        .iter()
        .map(|(symbol, value)| Ok((symbol.clone(), value.subs_all(&hide)?)))
        .collect::<Result<Vec<_>>>()?;
    let result = work(&values)?;
    if show.is_empty() { Ok(result) } else { result.map(&mut |value| Ok(value.subs_all(&show)?)) }
}

/// A symbol that is still there when its value is complex was the variable of a derivative or a polynomial.
pub(crate) fn substitute(value: &Expr, values: &[(Symbol, Expr)]) -> Result<Expr> {
    for (symbol, _) in values.iter().filter(|own| own.1.is_complex() && value.depends_on(&own.0)) {
        if indicators(value).iter().any(|own| own.kind == Feature::Kink && own.value.depends_on(symbol)) {
            return made_for_real_numbers(&format!("this formula in {symbol}"));
        }
    }
    Ok(value.subs_all(values)?)
}
