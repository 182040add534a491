//! A term's density on a source panel, with its partial derivatives.

use barycas_number::program::Registers;
use barycas_number::{Mag, Real, Result, max_abs};

use super::discretisation::Discretisation;
use super::element::Values;
use super::window::Window;
use crate::mesh::Nodes;
use crate::plan::Partial;

pub(super) struct Density<S> {
    pub values: Vec<S>,
    pub is_zero: bool,
    pub partials: Vec<DensityPartial<S>>,
}

pub(super) struct DensityPartial<S> {
    /// A derivative of an unknown at the source or, counting on from those, at the target.
    pub by: usize,
    pub values: Vec<S>,
    pub is_constant: bool,
}

impl<S: Real> Density<S> {
    /// `target` holds the derivatives and then the position there, for a density that depends on them.
    pub fn new(
        discretisation: &Discretisation<S>,
        term: usize,
        nodes: &Nodes<S>,
        values: &Values<S>,
        target: Option<&[S]>,
        registers: &mut Registers<S>,
    ) -> Result<Self> {
        let unused = [S::zero()];
        let at_target = |at: usize| target.map_or(&unused[..], |target| &target[at..=at]);
        let at_source = values.iter().map(Vec::as_slice);
        let positions = [nodes.positions.as_slice(), at_target(values.len())];
        let inputs: Vec<&[S]> = at_source.chain((0..values.len()).map(at_target)).chain(positions).collect();
        discretisation.densities[term].run(registers, nodes.places.len(), &inputs)?;
        let partial = |Partial { input, output }: &Partial| {
            let values = registers.output(*output).to_vec();
            DensityPartial { by: *input, is_constant: values.iter().all(|value| *value == values[0]), values }
        };
        let partials = discretisation.plan.terms[term].density.formula.partials[0].iter().map(partial).collect();
        let values = registers.output(0).to_vec();
        Ok(Density { is_zero: values.iter().all(S::is_zero), values, partials })
    }
}

/// Each term's density on a solved panel, or nothing where the term does not cover it. None may depend on the target.
pub(crate) fn densities_on<S: Real>(
    discretisation: &Discretisation<S>,
    nodes: &Nodes<S>,
    values: &Values<S>,
) -> Result<Vec<Vec<S>>> {
    let mut registers = Registers::default();
    let of_term = |term: usize| match discretisation.plan.terms[term].covers(nodes.panel.segment) {
        true => Ok(Density::new(discretisation, term, nodes, values, None, &mut registers)?.values),
        false => Ok(Vec::new()),
    };
    (0..discretisation.plan.terms.len()).map(of_term).collect()
}

/// A density that depends on the target is looked at from this many.
const TRIED_TARGETS: usize = 5;
/// A panel on which the solution is below this fraction of its size.
const VANISHING: f64 = 1e-6;

impl<S: Real> Window<'_, S> {
    /// For each panel, the largest share of an integral that its polynomials miss of a density. A smooth solution
    /// does not make a nonlinear density smooth.
    pub fn density_tails(&self, state: &[S]) -> Result<Vec<Mag>> {
        let (discretisation, values, mut registers) = (self.discretisation, self.values(state), Registers::default());
        let (nodes, count): (Vec<&Nodes<S>>, _) = (self.own_nodes().collect(), discretisation.node_count());
        let node = |k: usize| k * (nodes.len() * count - 1) / (TRIED_TARGETS - 1);
        // Where the solution vanishes, a density may never be resolved. But there it can spoil only what is small.
        let share = |k: usize| {
            let own = max_abs(values[node(k) / count].iter().flatten()) / max_abs(values.iter().flatten().flatten());
            if own < Mag::new(VANISHING) { own.powf(0.5) } else { Mag::ONE }
        };
        let target = |k: usize| -> Vec<S> {
            let at = node(k);
            values[at / count].iter().chain([&nodes[at / count].positions]).map(|own| own[at % count].clone()).collect()
        };
        let mut worst = vec![Mag::ZERO; nodes.len()];
        for (index, term) in discretisation.plan.terms.iter().enumerate() {
            for k in 0..if term.density.depends_on_target { TRIED_TARGETS } else { 1 } {
                let (target, share) = (target(k), if term.density.depends_on_target { share(k) } else { Mag::ONE });
                let (mut size, mut tails) = (Mag::ZERO, vec![Mag::ZERO; nodes.len()]);
                for (at, own) in nodes
                    .iter()
                    .enumerate()
                    .filter(|(_, own)| term.covers(own.panel.segment) && own.singular_factors.is_none())
                {
                    let density = Density::new(discretisation, index, own, &values[at], Some(&target), &mut registers)?;
                    size = size + S::abs_dot(&own.weights, &density.values).mag();
                    tails[at] = discretisation.grid().basis.tail(&density.values) * S::sum(&own.weights).mag();
                }
                worst
                    .iter_mut()
                    .zip(tails)
                    .filter(|_| !size.is_zero())
                    .for_each(|(worst, tail)| *worst = worst.max(tail / size * share));
            }
        }
        Ok(worst)
    }
}
