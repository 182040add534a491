//! The equations, conditions and densities, compiled with their derivatives for Newton's method.

use std::sync::Arc;

use barycas_algebra::numeric::{Program, Sampler};
use barycas_algebra::{Expr, Factor, Symbol};
use barycas_number::Result;

use super::layout::{Segment, distance};
use super::system::{System, slot, source_slot};

/// Applies `replace` to each largest part of `value` that depends on `variable` and on none of `state`.
pub(crate) fn replace_data(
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

/// Formulas with their derivatives, as the outputs of one program.
pub(crate) struct Differentiated {
    pub program: Arc<Program>,
    /// For each formula, the state symbols that it holds, each with the output of that derivative.
    pub slopes: Vec<Vec<(usize, usize)>>,
}

impl Differentiated {
    /// The program's inputs are `state` and then `others`. Its first outputs are the formulas.
    fn new(formulas: &[Expr], state: &[Symbol], others: &[Symbol]) -> Result<Differentiated> {
        let (mut outputs, mut slopes) = (formulas.to_vec(), Vec::new());
        for formula in formulas {
            let mut own = Vec::new();
            for (index, symbol) in state.iter().enumerate().filter(|(_, symbol)| formula.depends_on(symbol)) {
                own.push((index, outputs.len()));
                outputs.push(formula.diff(symbol)?);
            }
            slopes.push(own);
        }
        Ok(Differentiated { program: Program::new(&outputs, &[state, others].concat())?, slopes })
    }
}

pub(crate) struct Rows {
    /// In the state and the data.
    pub rows: Differentiated,
    /// Each in the slots at `t`, the slots at `x`, `t` and `x`, with whether it holds anything at `x`.
    pub densities: Vec<(Differentiated, bool)>,
    /// The functions of `x` in the rows, for each segment in the distance from its anchor.
    data: Vec<Vec<Expr>>,
}

impl Rows {
    pub fn new(system: &System, segments: &[Segment]) -> Result<Rows> {
        let (x, state) = (system.problem.x(), system.state());
        let name = |index: usize| Symbol::internal(&format!("c{index}"));
        let mut data: Vec<Expr> = Vec::new();
        let mut named = |part: &Expr| {
            data.extend((!data.contains(part)).then(|| part.clone()));
            Expr::from(&name(data.iter().position(|known| known == part).unwrap_or_default()))
        };
        let rows =
            system.rows.iter().map(|row| replace_data(row, x, &state, &mut named)).collect::<Result<Vec<_>>>()?;
        let slots: Vec<Symbol> =
            (0..system.slots.len()).map(source_slot).chain((0..system.slots.len()).map(slot)).collect();
        let density = |density: &Expr| {
            let is_coupled = slots[system.slots.len()..].iter().chain([x]).any(|symbol| density.depends_on(symbol));
            Ok((
                Differentiated::new(std::slice::from_ref(density), &slots, &[system.problem.t.clone(), x.clone()])?,
                is_coupled,
            ))
        };
        let local = |segment: &Segment| data.iter().map(|part| segment.localise(part, x, &distance())).collect();
        Ok(Rows {
            rows: Differentiated::new(&rows, &state, &(0..data.len()).map(name).collect::<Vec<_>>())?,
            densities: system.terms.iter().map(|term| density(&term.density)).collect::<Result<_>>()?,
            data: segments.iter().map(local).collect::<Result<_>>()?,
        })
    }

    /// The data are evaluated in balls, since they may cancel where the solution is rough.
    pub fn samplers(&self, bits: u32) -> Result<Vec<Option<Sampler>>> {
        self.data
            .iter()
            .map(|data| (!data.is_empty()).then(|| Sampler::new(data, &[distance()], bits)).transpose())
            .collect()
    }
}
