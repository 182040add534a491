//! The conditions of a formula, as inequalities such as `0 <= x <= 1`.

use barycas_algebra::{Condition, Expr};
use barycas_number::Result;

use crate::{Collect, Math};

pub fn conditions(all: &[Condition]) -> Result<Vec<Math>> {
    let mut chains: Vec<(Expr, Vec<(&'static str, Expr)>)> = Vec::new();
    for condition in all {
        let (relation, value) = match condition {
            Condition::Positive(value) => ("<", value),
            Condition::NonNegative(value) => ("<=", value),
            Condition::NonZero(value) => ("!=", value),
        };
        let (small, large) = sides(value);
        let is_end = |end: &Expr, own: &Expr, links: &[(&str, Expr)]| {
            end == own && !own.is_constant() && relation != "!=" && links[0].0 != "!="
        };
        if let Some((_, links)) = chains.iter_mut().find(|(_, links)| is_end(&links[links.len() - 1].1, &small, links))
        {
            links.push((relation, large));
        } else if let Some((first, links)) = chains.iter_mut().find(|(first, links)| is_end(first, &large, links)) {
            links.insert(0, (relation, std::mem::replace(first, small)));
        } else {
            chains.push((small, vec![(relation, large)]));
        }
    }
    let math = |value: &Expr| Math::of(value, Collect::Flat);
    let written = chains.into_iter().map(|(first, links)| match links.as_slice() {
        [(relation, only)] if first.is_constant() => {
            let reversed = match *relation {
                "<" => ">",
                "<=" => ">=",
                other => other,
            };
            Ok(Math::Relation(Box::new(math(only)?), vec![(reversed, math(&first)?)]))
        }
        _ => {
            let links = links.iter().map(|(relation, member)| Ok((*relation, math(member)?))).collect::<Result<_>>()?;
            Ok(Math::Relation(Box::new(math(&first)?), links))
        }
    });
    written.collect()
}

/// The smaller and the larger side of `0 < value`, with a lone symbol isolated.
fn sides(value: &Expr) -> (Expr, Expr) {
    let varying: Vec<_> =
        value.terms().iter().filter(|term| !term.factors.iter().all(|factor| factor.is_constant())).collect();
    if let [only] = varying.as_slice() {
        let scale = only.coefficient.clone().abs().recip();
        let (own, rest) = (Expr::from((*only).clone()).scaled(&scale), (value - (*only).clone()).scaled(&scale));
        return if only.coefficient.is_negative() { (-own, rest) } else { (-rest, own) };
    }
    let negative =
        Expr::sum(value.terms().iter().filter(|term| term.coefficient.is_negative()).cloned().map(Expr::from));
    (-&negative, value - negative)
}
