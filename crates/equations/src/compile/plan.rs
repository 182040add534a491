//! The plan: the analysed problem in plain numbers and programs.

use std::collections::BTreeMap;
use std::sync::Arc;

use barycas_algebra::Expr;
use barycas_algebra::numeric::{compile, constant, rough_value};
use barycas_collocation::plan::{self, Plan, PointValue, Singularity, Waves};
use barycas_function::Memo;
use barycas_number::Result;
use barycas_number::program::{Constant, Program};

use super::behaviour::Exponent;
use super::kernel::compile_kernel;
use super::layout::{Hints, segments};
use super::rows::{Rows, compile_density};
use super::segment::{Segment, Source};
use super::separation::separate;
use super::symbols::{at_source, at_target};
use super::symmetry::{Congruences, mirror_image};
use super::system::{System, Term};
use super::waves::{of_data, phase};
use crate::model::Problem;

/// Showing a wave of more phase would take over a thousand unknowns, which a smooth solution does not repay.
const MOST_PHASE: f64 = 800.0;
/// As a fraction of a segment. A march cannot follow what is much narrower.
const NEAR_CUT: f64 = 1e-8;

/// A plan, with the formulas that it was made from.
pub(crate) struct Compiled {
    pub system: Arc<System>,
    pub segments: Arc<[Segment]>,
    pub plan: Plan,
    /// The phase of a kernel that oscillates too fast for the mesh to be made to show it. Otherwise zero.
    pub unseen_phase: f64,
}

struct Planner<'a> {
    system: &'a System,
    segments: &'a [Segment],
    /// Equal exponents get one constant, and so share their quadrature rule.
    exponents: BTreeMap<Expr, Constant>,
    congruences: Congruences,
}

impl Compiled {
    pub fn new(problem: &Problem, hints: &Hints, digits: u32) -> Result<Compiled> {
        problem.check_values()?;
        let system = Arc::new(System::new(problem.clone())?);
        let segments: Arc<[Segment]> = segments(&system, hints, digits)?.into();
        let rows = Rows::new(&system)?;
        let waves = Waves { in_kernels: phase(&system)?, in_data: of_data(&system.problem, &rows.data)? };
        let phase = if system.is_causal() && system.convolutions().next().is_none() { 0.0 } else { waves.in_kernels };
        let (phase, unseen_phase) = if phase > MOST_PHASE { (0.0, phase) } else { (phase, 0.0) };
        let mut planner = Planner {
            system: &system,
            segments: &segments,
            exponents: BTreeMap::new(),
            congruences: Congruences::default(),
        };
        let terms = (0..system.terms.len()).map(|index| planner.term(index)).collect::<Result<Vec<_>>>()?;
        let separations = {
            let (system, segments, memo) = (system.clone(), segments.clone(), Memo::default());
            let is_regular = terms.iter().all(|term| term.kernel.is_regular());
            let all = move || system.terms.iter().map(|term| separate(&system, term, &segments)).collect();
            Box::new(move || memo.get(|| if is_regular { all() } else { Ok(None) }))
        };
        let plan = Plan {
            orders: system.orders.clone(),
            segments: segments.iter().map(|segment| planner.segment(segment, &rows, phase)).collect::<Result<_>>()?,
            terms,
            points: system
                .points
                .iter()
                .map(|(derivative, at)| planner.point(*derivative, at))
                .collect::<Result<_>>()?,
            lookups: system
                .lookups
                .iter()
                .map(|lookup| super::lookups::compile_lookup(&system, lookup, &segments))
                .collect::<Result<_>>()?,
            rows: rows.formulas,
            is_linear: system.is_linear,
            is_causal: system.is_causal(),
            separations,
            waves,
        };
        Ok(Compiled { system, segments, plan, unseen_phase })
    }

    pub fn has_singular_point(&self) -> bool {
        self.segments.iter().any(|segment| segment.is_singular_point)
    }

    /// Whether it is of the first kind, with a kernel that is singular at a breakpoint as well as on the diagonal.
    pub fn is_ill_conditioned(&self) -> bool {
        self.system.is_first_kind()
            && (self.system.is_causal() || self.plan.terms.iter().any(|term| !term.kernel.is_regular()))
    }

    /// Whether the data have a narrow but bounded feature at `place`.
    pub fn is_only_steep_near(&self, place: f64) -> bool {
        self.plan.segments.iter().any(|segment| {
            let [start, length] = [&segment.breakpoint, &segment.length].map(|own| own.to_f64().unwrap_or(f64::NAN));
            let fraction = (place - start) * f64::from(segment.direction) / length;
            segment.cuts.iter().any(|cut| (cut - fraction).abs() < NEAR_CUT)
        })
    }

    /// Whether the end of a segment is more than the middle of a stretch that is rough at both ends.
    pub fn is_breakpoint(&self, at: &Expr) -> bool {
        self.segments.iter().filter(|segment| segment.far_end() == *at).map(|segment| segment.direction).sum::<i32>()
            != 0
            || self.segments.iter().any(|segment| segment.breakpoint.at == *at)
    }

    /// For each term: its kernel times its factor in the equation, and its density for the solutions `formulas`.
    pub fn integrands(&self, formulas: &[Expr]) -> Result<Vec<[Expr; 2]>> {
        let (system, problem, mut values) = (&self.system, &self.system.problem, Vec::new());
        for (at, own) in system.derivatives.iter().enumerate() {
            let value = formulas[own.unknown].diff_n(problem.x(), own.order)?;
            values.extend([(at_source(at), value.subs(problem.x(), &problem.t)?), (at_target(at), value)]);
        }
        let of_term = |(at, term): (usize, &Term)| {
            let factor = system.coefficient(at)?.unwrap_or_else(Expr::one);
            Ok([factor * system.plain_kernel(term)?, term.density.subs_all(&values)?])
        };
        system.terms.iter().enumerate().map(of_term).collect()
    }

    /// Every derivative of `formulas`, which hold one function of `x` for each unknown.
    pub fn guess(&self, formulas: &[Expr]) -> Result<Arc<Program>> {
        let x = self.system.problem.x();
        let derivatives = self.system.derivatives.iter().map(|own| formulas[own.unknown].diff_n(x, own.order));
        compile(&derivatives.collect::<Result<Vec<_>>>()?, std::slice::from_ref(x))
    }
}

impl Planner<'_> {
    fn singularity(&mut self, exponent: Expr, is_pure: bool) -> Singularity {
        Singularity { exponent: self.exponents.entry(exponent).or_insert_with_key(constant).clone(), is_pure }
    }

    fn term(&mut self, index: usize) -> Result<plan::Term> {
        let term = &self.system.terms[index];
        let kernel = compile_kernel(self.system, term, &term.kernel, self.segments)?;
        let mut at_breakpoints = Vec::new();
        for segment in self.segments {
            let factor = &segment.roughness.factor * term.power;
            let source = segment.sources[index].as_ref();
            at_breakpoints.push(source.map(|source| match source {
                Source::Unreached => self.singularity(Expr::zero(), true),
                Source::Reached(kernel) => self.singularity(&kernel.leading().exact + factor, kernel.is_pure()),
            }));
        }
        Ok(plan::Term {
            density: compile_density(self.system, term)?,
            side: term.side,
            diagonal: self.singularity(term.diagonal.leading().exact.clone(), term.diagonal.is_pure()),
            at_breakpoints,
            congruence: self.congruences.of(term, &kernel, self.segments)?,
            mirror_image: mirror_image(self.system, term)?,
            twin: self
                .system
                .terms
                .iter()
                .position(|other| {
                    (&other.kernel, other.side, &other.limits, other.power)
                        == (&term.kernel, term.side, &term.limits, term.power)
                })
                .unwrap_or(index),
            kernel,
        })
    }

    fn segment(&self, segment: &Segment, rows: &Rows, phase: f64) -> Result<plan::Segment> {
        let own = &segment.roughness;
        let rounded = |exponent: &Exponent| plan::Exponent {
            value: exponent.value,
            denominator: exponent.exact.as_rational().map(|rational| rational.denom().clone()),
        };
        let roughness = plan::Roughness {
            factor: (!own.factor.is_literal_zero()).then(|| constant(&own.factor)),
            exponents: own.exponents.iter().map(rounded).collect(),
            logarithm: own.logarithm,
            smoothing: own.smoothing,
        };
        Ok(plan::Segment {
            breakpoint: constant(&segment.breakpoint.at),
            direction: segment.direction,
            length: constant(&segment.length),
            roughness,
            has_rough_data: segment.has_rough_data,
            is_cut_off: self.system.problem.is_cut_at(&segment.far_end()),
            cuts: segment.cuts.clone(),
            phase: phase * rough_value(&segment.length)? / rough_value(&self.system.problem.range.length())?,
            data: rows.data_on(self.system, segment)?,
        })
    }

    fn point(&self, derivative: usize, at: &Expr) -> Result<PointValue> {
        let fraction = |segment: &Segment| {
            Ok(constant(&((at - &segment.breakpoint.at) * segment.direction).over(&segment.length)?))
        };
        Ok(PointValue { derivative, fractions: self.segments.iter().map(fraction).collect::<Result<_>>()? })
    }
}
