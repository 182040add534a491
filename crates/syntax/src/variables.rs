//! Which called names are really variables, so that `x(1-x)` is a product.

use std::collections::BTreeSet;

use crate::names::{canonical_name, leading_function};
use crate::tree::{Kind, Node};

/// The names that `value` calls but that are variables of the statement or hold numbers.
/// `holds_number` answers `None` for a name that has no definition.
pub(crate) fn called_variables(
    target: Option<&Node>,
    value: &Node,
    holds_number: &dyn Fn(&str) -> Option<bool>,
) -> BTreeSet<String> {
    let mut declared: BTreeSet<&str> = BTreeSet::new();
    let mut assigned: BTreeSet<&str> = target.and_then(Node::as_name).into_iter().collect();
    match target.map(|target| &target.kind) {
        Some(Kind::Call { arguments, .. }) => declared.extend(arguments.iter().filter_map(Node::as_name)),
        Some(Kind::List(names)) => assigned.extend(names.iter().filter_map(Node::as_name)),
        _ => {}
    }
    let (mut bare, mut calls, mut primed, mut is_solved) = (BTreeSet::new(), Vec::new(), BTreeSet::new(), false);
    value.walk(&mut |node| match &node.kind {
        Kind::Name(name) => drop(bare.insert(name.as_str())),
        Kind::Primed { name, .. } => drop(primed.insert(name.as_str())),
        Kind::Relation(..) => {
            declared.extend(node.as_setting().filter(|(_, to)| matches!(to.kind, Kind::Range(..))).map(|s| s.0))
        }
        Kind::Call { name, primes, arguments, is_square } => {
            is_solved |= name == "solve";
            if let ("int", Some(variable)) = (canonical_name(name), arguments.get(1)) {
                declared.extend(variable.as_name().or_else(|| variable.children().first()?.as_name()));
            }
            primed.extend((*primes > 0).then_some(name.as_str()));
            calls.extend((!is_square).then_some((name.as_str(), arguments)));
        }
        _ => {}
    });
    let is_applied_to_a_variable = |name: &str| {
        calls
            .iter()
            .any(|(own, arguments)| *own == name && arguments.iter().all(|a| a.as_name().is_some_and(|a| a != name)))
    };
    let is_variable = |name: &&str| match holds_number(name) {
        _ if declared.contains(name) => true,
        _ if primed.contains(name) || (is_solved && assigned.contains(name)) => false,
        Some(holds) => holds,
        None => bare.contains(name) && leading_function(name) != Some(name) && !is_applied_to_a_variable(name),
    };
    let names: BTreeSet<&str> =
        calls.iter().filter(|(_, arguments)| arguments.len() == 1).map(|(name, _)| *name).collect();
    names.into_iter().filter(is_variable).map(String::from).collect()
}
