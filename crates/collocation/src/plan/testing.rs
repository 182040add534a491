//! Small plans on [0, 1], for the tests of every stage.

use std::sync::Arc;

use barycas_number::Elementary;
use barycas_number::program::{Constant, Op, Program};
use rug::Rational;

use super::*;

pub fn ratio(numerator: i32, denominator: i32) -> Constant {
    Constant::from(Rational::from((numerator, denominator)))
}

/// `ops` follow the `inputs`.
fn program(inputs: usize, ops: &[Op], constants: &[Constant], outputs: &[usize]) -> Arc<Program> {
    let ops = (0..inputs).map(Op::Input).chain(ops.iter().cloned()).collect();
    Arc::new(Program { ops, constants: constants.to_vec(), outputs: outputs.to_vec(), is_exact: true })
}

pub fn segment(roughness: Roughness) -> Segment {
    let (breakpoint, length) = (ratio(0, 1), ratio(1, 1));
    Segment {
        breakpoint,
        direction: 1,
        length,
        roughness,
        has_rough_data: false,
        is_cut_off: false,
        cuts: Vec::new(),
        phase: 0.0,
        data: None,
    }
}

/// `int kernel u(t) dt`, where `kernel` works on the inputs x, t and the gap.
fn term(kernel: Arc<Program>, side: Side, diagonal: Singularity) -> Term {
    let form = KernelForm { program: kernel, features: Vec::new() };
    let density = program(4, &[Op::Constant(0)], &[ratio(1, 1)], &[0, 4]);
    let formula = Differentiated { program: density, partials: vec![vec![Partial { input: 0, output: 1 }]] };
    Term {
        kernel: Kernel { localised: vec![Localised::default()], forms: [(FormKey::default(), form)].into() },
        density: Density { formula, depends_on_target: false, power: 1 },
        side,
        diagonal,
        at_breakpoints: vec![Some(Singularity { exponent: ratio(0, 1), is_pure: true })],
        congruence: vec![vec![Some(0)]],
        mirror_image: None,
        twin: 0,
    }
}

/// `u(x) = 1 + term`.
fn second_kind(term: Term, roughness: Roughness) -> Plan {
    let ops = [Op::Constant(0), Op::Constant(1), Op::Subtract(0, 1), Op::Subtract(4, 2)];
    let partials = vec![vec![Partial { input: 0, output: 1 }, Partial { input: 1, output: 2 }]];
    Plan {
        orders: vec![0],
        segments: vec![segment(roughness)],
        points: Vec::new(),
        lookups: Vec::new(),
        rows: Differentiated { program: program(2, &ops, &[ratio(1, 1), ratio(-1, 1)], &[5, 2, 3]), partials },
        is_linear: true,
        is_causal: term.side == Side::Below,
        terms: vec![term],
        separations: Box::new(|| Ok(Arc::new(None))),
        waves: Waves::default(),
    }
}

/// `u(x) = 1 + int_0^x (x-t)^(numerator/denominator) u(t) dt`.
pub fn abel(numerator: i32, denominator: i32) -> Plan {
    let exponent = ratio(numerator, denominator);
    let kernel = program(3, &[Op::Constant(0), Op::Power(2, 3)], std::slice::from_ref(&exponent), &[4]);
    let step =
        Exponent { value: 1.0 + f64::from(numerator) / f64::from(denominator), denominator: Some(denominator.into()) };
    let roughness =
        Roughness { exponents: (denominator > 1).then_some(step).into_iter().collect(), ..Roughness::default() };
    second_kind(term(kernel, Side::Below, Singularity { exponent, is_pure: true }), roughness)
}

/// `u(x) = 1 + int_0^x log(x-t) u(t) dt`, without the map that its solution needs.
pub fn logarithmic() -> Plan {
    let kernel = program(3, &[Op::Call(Elementary::Log, 2)], &[], &[3]);
    second_kind(term(kernel, Side::Below, Singularity { exponent: ratio(0, 1), is_pure: false }), Roughness::default())
}

/// `u(x) = 1 + int_0^1 x t u(t) dt`.
pub fn rank_one() -> Plan {
    let mut own = term(
        program(3, &[Op::Multiply(0, 1)], &[], &[3]),
        Side::Whole,
        Singularity { exponent: ratio(0, 1), is_pure: true },
    );
    own.congruence = vec![vec![None]];
    second_kind(own, Roughness::default())
}
