//! A term's kernel, compiled with the guards that show where sampling could miss a feature.

use std::collections::BTreeMap;
use std::sync::Arc;

use barycas_algebra::numeric::{Evaluator, GuardKind, Program, Registers, guards};
use barycas_algebra::{Atom, Expr, Func, Symbol};
use barycas_number::{Elementary, Real, Result};

use super::behaviour::vanishes_at_zero;
use super::layout::Segment;
use super::system::{Side, System, Term, gap};

/// The kernel for one kind of target and of source. Its inputs are the target, the source and the gap,
/// where a point is given by its distance from its anchor if the kernel is singular there.
pub(crate) struct Form {
    program: Arc<Program>,
    /// The kinds of the outputs after the first.
    guards: Vec<GuardKind>,
}

pub(crate) struct Kernel {
    /// For each segment, whether targets and whether sources on it are given by their distance.
    pub is_local: Vec<[bool; 2]>,
    forms: BTreeMap<[Option<usize>; 2], Form>,
}

impl Kernel {
    /// `formula` is the kernel of `term`, or a part of it.
    pub fn new(system: &System, term: &Term, formula: &Expr, segments: &[Segment]) -> Result<Kernel> {
        let variables = [system.problem.x(), &system.problem.t];
        let poles: Vec<Expr> = guards(formula)
            .into_iter()
            .filter(|guard| guard.kind == GuardKind::Pole)
            .map(|guard| guard.value)
            .collect();
        let is_singular = |segment: &Segment, variable: &Symbol| {
            let vanishes = |pole: &Expr, x: &Expr, t: &Expr| {
                let corner = [
                    (variables[0].clone(), x.clone()),
                    (variables[1].clone(), t.clone()),
                    (gap(), (x - t) * term.side.sign()),
                ];
                pole.vanishes_at(&corner).unwrap_or(true)
            };
            // A periodic kernel is singular where the two ends meet, too.
            let (own, ends) = (&segment.anchor.at, [&term.limits[0], &term.limits[1]]);
            let wraps = |pole: &Expr| {
                ends.contains(&own)
                    && pole.depends_on(&gap())
                    && (vanishes(pole, ends[0], ends[1]) || vanishes(pole, ends[1], ends[0]))
            };
            !segment.anchor.vanishing.is_empty()
                && poles.iter().any(|pole| (pole.depends_on(variable) && vanishes(pole, own, own)) || wraps(pole))
        };
        let is_local: Vec<[bool; 2]> =
            segments.iter().map(|segment| variables.map(|variable| is_singular(segment, variable))).collect();
        let choices = |which: usize| {
            std::iter::once(None)
                .chain((0..segments.len()).filter(|at| is_local[*at][which]).map(Some).collect::<Vec<_>>())
        };
        let mut forms = BTreeMap::new();
        for key in choices(0).flat_map(|target| choices(1).map(move |source| [target, source])) {
            let mut inputs = [variables[0].clone(), variables[1].clone(), gap()];
            let mut kernel = formula.clone();
            if let [Some(target), Some(source)] = key
                && segments[target].anchor.at != segments[source].anchor.at
            {
                let difference = (Expr::from(variables[0]) - variables[1]) * term.side.sign();
                kernel = kernel.rewrite(&mut |atom| match atom {
                    Atom::Call(function @ Func::Basic(Elementary::Sin | Elementary::Cos | Elementary::Tan), angle) => {
                        Expr::call(*function, vec![angle[0].subs(&gap(), &difference)?.expand()?]).map(Some)
                    }
                    _ => Ok(None),
                })?;
            }
            for (which, segment) in key.iter().enumerate().filter_map(|(which, at)| Some((which, &segments[(*at)?]))) {
                inputs[which] = Symbol::internal(["dx", "dt"][which]);
                kernel = segment.localise(&kernel, variables[which], &inputs[which])?;
            }
            let (mut outputs, mut kinds) = (vec![kernel.clone()], Vec::new());
            for guard in guards(&kernel).into_iter().filter(|guard| guard.kind != GuardKind::Phase) {
                // The zeros on the diagonal and at the anchors have quadrature rules of their own.
                let is_known = match guard.kind {
                    GuardKind::Exponent => false,
                    GuardKind::Kink if guard.value.symbols().iter().eq([&inputs[1]]) => true,
                    _ => {
                        let diagonal = [(variables[1].clone(), variables[0].into()), (gap(), Expr::zero())];
                        let is_diagonal = term.side != Side::Whole && guard.value.vanishes_at(&diagonal)?;
                        is_diagonal || (key[1].is_some() && vanishes_at_zero(&guard.value, &inputs[1])?)
                    }
                };
                let is_plain = guard.value.symbols().iter().all(|symbol| inputs.contains(symbol));
                if is_plain && !is_known && inputs[1..].iter().any(|input| guard.value.depends_on(input)) {
                    outputs.push(guard.value);
                    kinds.push(guard.kind);
                }
            }
            forms.insert(key, Form { program: Program::new(&outputs, &inputs)?, guards: kinds });
        }
        Ok(Kernel { is_local, forms })
    }

    /// Whether it is singular at no anchor.
    pub fn is_regular(&self) -> bool {
        !self.is_local.as_flattened().contains(&true)
    }

    pub fn cost(&self) -> f64 {
        self.forms.values().next().map_or(1.0, |form| form.program.cost())
    }

    pub fn bind<S: Real>(&self, is_disturbed: bool) -> Result<BoundKernel<S>> {
        let bound = |(key, form): (&[Option<usize>; 2], &Form)| {
            let evaluator = bind(&form.program, is_disturbed)?;
            Ok((*key, BoundForm { evaluator, guards: form.guards.clone() }))
        };
        Ok(BoundKernel { is_local: self.is_local.clone(), forms: self.forms.iter().map(bound).collect::<Result<_>>()? })
    }
}

pub(crate) fn bind<S: Real>(program: &Arc<Program>, is_disturbed: bool) -> Result<Evaluator<S>> {
    if is_disturbed { program.bind_disturbed() } else { program.bind() }
}

pub(crate) struct BoundForm<S> {
    pub evaluator: Evaluator<S>,
    pub guards: Vec<GuardKind>,
}

pub(crate) struct BoundKernel<S> {
    pub is_local: Vec<[bool; 2]>,
    forms: BTreeMap<[Option<usize>; 2], BoundForm<S>>,
}

impl<S: Real> BoundKernel<S> {
    pub fn form(&self, target: usize, source: usize) -> &BoundForm<S> {
        &self.forms[&[self.is_local[target][0].then_some(target), self.is_local[source][1].then_some(source)]]
    }
}

impl<S: Real> BoundForm<S> {
    /// Whether some guard changes so fast between neighbouring samples that a feature could lie between them.
    /// An exponent beyond `dead` has flattened its function.
    pub fn may_hide_feature(&self, registers: &Registers<S>, dead: f64) -> bool {
        self.guards.iter().enumerate().any(|(index, kind)| {
            let mut samples = registers.output(index + 1).iter().map(S::to_f64);
            let mut last = samples.next().unwrap_or_default();
            samples.any(|b| {
                let a = std::mem::replace(&mut last, b);
                let (least, change) = (a.abs().min(b.abs()), (a - b).abs());
                match kind {
                    GuardKind::Pole => change > 3.0 * least,
                    GuardKind::Exponent => change > 5.0 && least < dead + 2.0 * change,
                    GuardKind::Kink | GuardKind::Phase => false,
                }
            })
        })
    }
}
