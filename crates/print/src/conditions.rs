//! The conditions of a formula, as inequalities such as `0 <= x <= 1`.

use barycas_algebra::{Condition, Expr};
use barycas_number::Result;

use crate::layout::sides_of_inequality;
use crate::{Collect, Math};

pub fn conditions(all: &[Condition]) -> Result<Vec<Math>> {
    let mut chains: Vec<(Expr, Vec<(&'static str, Expr)>)> = Vec::new();
    for condition in all {
        let (relation, value) = match condition {
            Condition::Positive(value) => ("<", value),
            Condition::NonNegative(value) => ("<=", value),
            Condition::NonZero(value) => ("!=", value),
        };
        let (small, large) = sides_of_inequality(value);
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
