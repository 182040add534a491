//! Unknown numbers beside unknown functions. Each becomes a function whose derivative is zero.

use barycas_algebra::{Expr, Symbol};
use barycas_number::{Result, fail};

use crate::model::{Problem, integrals, map_integrals};

impl Problem {
    /// `order` holds all the unknowns, of which those that the problem has as parameters are numbers.
    pub fn with_constants(&self, order: &[Symbol]) -> Result<Problem> {
        let (x, range) = (self.x(), &self.range);
        let constants: Vec<&Symbol> = order.iter().filter(|name| !self.unknowns.contains(name)).collect();
        let limits: Vec<Expr> =
            self.statements().flat_map(integrals).flat_map(|own| [own.lower.clone(), own.upper.clone()]).collect();
        let mut places = [&limits[..], &[range.lower.clone(), range.upper.clone()]].concat();
        self.statements().for_each(|statement| {
            crate::model::each_unknown(statement, |_, _, argument| places.push(argument.clone()))
        });
        if let Some(name) = constants.iter().find(|name| places.iter().any(|place| place.depends_on(name))) {
            fail!(Unsupported, "the unknown number `{name}` stands in a limit or an argument of the unknown function"; "scale the variable so that it does not");
        }
        if self.is_in_parts {
            fail!(Unsupported, "unknown numbers are not supported beside a function of a complex unknown");
        }
        let mut outside = Vec::new();
        for equation in &self.equations {
            let local = map_integrals(equation, &mut |_| Ok(Some(Expr::from(&Symbol::internal("integral")))))?;
            crate::model::each_unknown(&local, |name, _, argument| {
                outside.extend(argument.depends_on(x).then(|| name.clone()))
            });
        }
        if self.unknowns.iter().any(|name| !outside.contains(name)) {
            fail!(Unsupported, "unknown numbers are not supported beside an equation of the first kind"; "solve with a value for the number, and scale or combine the solutions");
        }
        let at = |value: &Expr, point: Expr| {
            value.subs_all(
                &constants
                    .iter()
                    .map(|name| ((*name).clone(), Expr::unknown(name, 0, point.clone())))
                    .collect::<Vec<_>>(),
            )
        };
        let mut statements =
            self.equations.iter().map(|equation| at(equation, x.into())).collect::<Result<Vec<_>>>()?;
        statements.extend(constants.iter().map(|name| Expr::unknown(name, 1, x.into())));
        for condition in &self.conditions {
            let inside = map_integrals(condition, &mut |own| {
                Expr::integral(
                    at(&own.body, (&own.variable).into())?,
                    &own.variable,
                    own.lower.clone(),
                    own.upper.clone(),
                )
                .map(Some)
            })?;
            statements.push(at(&inside, self.centre())?);
        }
        let past = |name: &Symbol| {
            self.unknowns
                .iter()
                .position(|own| own == name)
                .zip(self.history.as_ref())
                .map_or_else(Expr::zero, |(at, history)| history[at].clone())
        };
        let (history, needed) = (
            self.history.as_ref().map(|_| order.iter().map(past).collect()),
            self.orders().iter().sum::<usize>() + constants.len(),
        );
        if history.is_some() && self.conditions.len() < needed {
            fail!(MissingCondition, "with unknown numbers, the equation needs all its {needed} conditions"; "list the initial values too");
        }
        Problem::with_history(
            &statements,
            order.to_vec(),
            x.clone(),
            Some([range.lower.clone(), range.upper.clone()]),
            history,
        )
    }

    /// Where a function that is constant can be read.
    pub fn some_point(&self) -> Expr {
        self.centre()
    }
}
