//! The equations, conditions and densities, compiled with their derivatives for Newton's method.

use std::sync::Arc;

use barycas_algebra::numeric::compile;
use barycas_algebra::{Expr, Factor, Symbol};
use barycas_collocation::plan::{Density, Differentiated, Partial};
use barycas_number::Result;
use barycas_number::program::Program;

use super::segment::{Segment, distance};
use super::symbols::{at_source, at_target};
use super::system::{System, Term};

/// Applies `replace` to each largest part of `value` that depends on `variable` and on none of `state`.
fn replace_data(
    value: &Expr,
    variable: &Symbol,
    state: &[Symbol],
    replace: &mut dyn FnMut(&Expr) -> Expr,
) -> Result<Expr> {
    if !value.depends_on(variable) {
        return Ok(value.clone());
    }
    let mut parts = Vec::new();
    for (own, data) in value.collect(|factor| state.iter().any(|symbol| factor.depends_on(symbol))) {
        let mut inside = |factor: &Factor| {
            let base = factor.base.rebuild(&mut |child| replace_data(child, variable, state, replace))?;
            let base = if base.as_symbol() == Some(variable) { replace(&base) } else { base };
            base.pow(replace_data(&factor.exponent, variable, state, replace)?).map(Some)
        };
        let own = if own.as_term().is_some() {
            own.map_factors(&mut inside)?
        } else {
            replace_data(&own, variable, state, replace)?
        };
        parts.push(own * if data.depends_on(variable) { replace(&data) } else { data });
    }
    Ok(Expr::sum(parts))
}

/// The largest parts of `value` that depend on `variable` and on none of `state`.
pub(super) fn data_parts(value: &Expr, variable: &Symbol, state: &[Symbol]) -> Result<Vec<Expr>> {
    let mut parts = Vec::new();
    replace_data(value, variable, state, &mut |part| {
        parts.push(part.clone());
        part.clone()
    })?;
    Ok(parts)
}

/// The program's inputs are `state` and then `others`.
pub(super) fn differentiated(formulas: &[Expr], state: &[Symbol], others: &[Symbol]) -> Result<Differentiated> {
    let (mut outputs, mut partials) = (formulas.to_vec(), Vec::new());
    for formula in formulas {
        let mut own = Vec::new();
        for (input, symbol) in state.iter().enumerate().filter(|(_, symbol)| formula.depends_on(symbol)) {
            own.push(Partial { input, output: outputs.len() });
            outputs.push(formula.diff(symbol)?);
        }
        partials.push(own);
    }
    Ok(Differentiated { program: compile(&outputs, &[state, others].concat())?, partials })
}

pub(super) fn compile_density(system: &System, term: &Term) -> Result<Density> {
    let (x, count) = (system.problem.x(), system.derivatives.len());
    let state: Vec<Symbol> = (0..count).map(at_source).chain((0..count).map(at_target)).collect();
    Ok(Density {
        formula: differentiated(std::slice::from_ref(&term.density), &state, &[system.problem.t.clone(), x.clone()])?,
        depends_on_target: state[count..].iter().chain([x]).any(|symbol| term.density.depends_on(symbol)),
        power: term.power,
    })
}

pub(super) struct Rows {
    /// In the state and the data.
    pub formulas: Differentiated,
    /// The functions of `x` in the rows. They are evaluated apart, in balls, since they may cancel.
    pub data: Vec<Expr>,
}

impl Rows {
    pub fn new(system: &System) -> Result<Rows> {
        let (x, state) = (system.problem.x(), system.state());
        let name = |index: usize| Symbol::internal(&format!("c{index}"));
        let mut data: Vec<Expr> = Vec::new();
        let mut named = |part: &Expr| {
            data.extend((!data.contains(part)).then(|| part.clone()));
            Expr::from(&name(data.iter().position(|known| known == part).unwrap_or_default()))
        };
        let rows =
            system.rows.iter().map(|row| replace_data(row, x, &state, &mut named)).collect::<Result<Vec<_>>>()?;
        Ok(Rows { formulas: differentiated(&rows, &state, &(0..data.len()).map(name).collect::<Vec<_>>())?, data })
    }

    /// In the distance from the breakpoint.
    pub fn data_on(&self, system: &System, segment: &Segment) -> Result<Option<Arc<Program>>> {
        let local = self
            .data
            .iter()
            .map(|part| segment.localise(part, system.problem.x(), &distance()))
            .collect::<Result<Vec<_>>>()?;
        (!local.is_empty()).then(|| compile(&local, &[distance()])).transpose()
    }
}
