//! One resolution of a problem: its polynomial degree, precision and quadrature rules, and each panel's nodes.

use std::collections::btree_map::{BTreeMap, Entry};
use std::sync::Arc;

use barycas_algebra::Expr;
use barycas_algebra::numeric::{Evaluator, Program, Sampler, accurate, scalar};
use barycas_number::{Ball, Error, Mag, Matrix, Real, Result, Scalar, control, error, precision};

use super::basis::Basis;
use super::cell_rule::CellRule;
use super::kernel::{BoundKernel, bind};
use super::layout::Segment;
use super::level::{HARDWARE_DIGITS, Level};
use super::mesh::{Frame, Panel};
use super::setup::Setup;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// To find a mesh for the coarse one, in hardware floats.
    Scouting,
    /// Its rounded constants are disturbed, so that comparing it with the fine one shows their effect.
    Coarse,
    Fine,
}

pub(crate) struct Grid<'a, S> {
    pub setup: &'a Setup,
    pub level: Level,
    /// The level for which this grid is scouting.
    pub scouted: Option<Level>,
    pub basis: Basis<S>,
    pub frames: Vec<Frame<S>>,
    /// For two segments, the length of those between them.
    pub between: Vec<Vec<S>>,
    /// Of the segments, far beyond the working precision.
    lengths: Vec<Ball>,
    pub kernels: Vec<BoundKernel<S>>,
    pub rows: Evaluator<S>,
    pub densities: Vec<Evaluator<S>>,
    samplers: Vec<Option<Sampler>>,
    pub is_disturbed: bool,
    pub plain_rule: Arc<CellRule<S>>,
    pub diagonal_rules: Vec<Arc<CellRule<S>>>,
    /// By term and segment.
    anchor_rules: Vec<Vec<Arc<CellRule<S>>>>,
    /// Of the quadrature.
    pub tolerance: Mag,
    /// The ratio in which cells may grow away from a singularity.
    pub grading: f64,
    pub dead_exponent: f64,
}

/// A panel's nodes and what is known there.
pub(crate) struct Nodes<S> {
    pub panel: Panel,
    /// The values of `s`, and the same less `span[0]`, which keeps its digits on a narrow panel.
    pub places: Vec<S>,
    pub steps: Vec<S>,
    /// `steps` times the length, which are steps in `x` if the change of variable is linear.
    pub linear_steps: Vec<S>,
    /// To the anchor, and to the other end of the segment.
    pub distances: Vec<S>,
    pub remainders: Vec<S>,
    pub positions: Vec<S>,
    /// The Gauss weights in `x`, and the null rules likewise.
    pub measures: Vec<S>,
    pub tails: [Vec<S>; 2],
    /// The factor of an unbounded solution.
    pub weights: Option<Vec<S>>,
    /// Each function of `x` in the rows.
    pub data: Vec<Vec<S>>,
    /// For each slot below its unknown's highest: the map from that unknown's part of the state, which is the
    /// highest derivative at the nodes and then the lower ones at `span[0]`, to the nodes and to both ends.
    pub antiderivatives: Vec<Option<Matrix<S>>>,
}

/// How many bits beyond the working precision the places have at which the data are sampled.
const SAMPLING_BITS: u32 = 64;

fn lengths_between<S: Real>(frames: &[Frame<S>]) -> Vec<Vec<S>> {
    let mut between = vec![vec![S::zero(); frames.len()]; frames.len()];
    for (left, right) in (0..frames.len()).flat_map(|left| (left + 2..frames.len()).map(move |right| (left, right))) {
        between[left][right] = between[left][right - 1].clone() + &frames[right - 1].length;
        between[right][left] = between[left][right].clone();
    }
    between
}

impl<'a, S: Real> Grid<'a, S> {
    pub fn coarse_and_fine(setup: &'a Setup, level: Level) -> Result<(Self, Self)> {
        let rules = 1 + 4 * setup.system.terms.iter().filter(|term| !term.diagonal.is_smooth()).count();
        let cost = (100 * rules * level.node_counts()[0].pow(2)) as f64 * S::nanoseconds();
        let mut both = control::map(2, cost, |at| Grid::new(setup, level, [Purpose::Coarse, Purpose::Fine][at]))?;
        Ok((both.swap_remove(0), both.swap_remove(0)))
    }

    pub fn new(setup: &'a Setup, level: Level, purpose: Purpose) -> Result<Self> {
        let (is_fine, is_disturbed) = (purpose == Purpose::Fine, purpose == Purpose::Coarse);
        let count = match level.node_counts()[usize::from(is_fine)] {
            // Later coefficients would lie below the rounding of hardware floats on any panel that is narrow enough.
            count if purpose == Purpose::Scouting => count.min(12 + count / 3),
            count => count,
        };
        let frames = setup
            .segments
            .iter()
            .map(|segment| Frame::new(segment, level.digits, is_disturbed))
            .collect::<Result<Vec<Frame<S>>>>()?;
        let scouted = (purpose == Purpose::Scouting).then_some(level);
        let level = if scouted.is_some() { Level { digits: HARDWARE_DIGITS, ..level } } else { level };
        let mut known = BTreeMap::new();
        let mut rule = |exponent: Expr, is_pure: bool| -> Result<Arc<CellRule<S>>> {
            let exponent = if is_pure && exponent.as_usize().is_some() { Expr::zero() } else { exponent };
            Ok(Arc::clone(match known.entry((exponent.clone(), is_pure)) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(new) if is_pure => new.insert(Arc::new(CellRule::for_power(&exponent, count)?)),
                Entry::Vacant(new) => {
                    new.insert(Arc::new(CellRule::for_anything(scalar(&exponent)?, level.digits, count)?))
                }
            }))
        };
        let (terms, plain_rule) = (&setup.system.terms, rule(Expr::zero(), true)?);
        let mut anchor_rules = Vec::new();
        for (index, term) in terms.iter().enumerate() {
            let at_anchor = |(segment, frame): (&Segment, &Frame<S>)| match &segment.sources[index] {
                Some(source) => rule(
                    (&source.leading().0 + &segment.roughness.weight * term.degree + 1) * frame.power as usize - 1,
                    source.is_pure(),
                ),
                None => Ok(plain_rule.clone()),
            };
            anchor_rules.push(setup.segments.iter().zip(&frames).map(at_anchor).collect::<Result<_>>()?);
        }
        let bind = |program: &Arc<Program>| bind(program, is_disturbed);
        let length = |segment: &Segment| accurate(&segment.length, S::bits() + SAMPLING_BITS);
        let tolerance = level.tolerance() * if is_fine { 0.005 } else { 0.05 };
        let ellipse = tolerance.powf(-if level.is_strict { 1.0 } else { 0.5 } / (count as f64 - 2.0)).to_f64();
        Ok(Grid {
            basis: Basis::new(count)?,
            between: lengths_between(&frames),
            lengths: setup.segments.iter().map(length).collect::<Result<_>>()?,
            kernels: setup.kernels.iter().map(|kernel| kernel.bind(is_disturbed)).collect::<Result<_>>()?,
            rows: bind(&setup.rows.rows.program)?,
            densities: setup.rows.densities.iter().map(|(density, _)| bind(&density.program)).collect::<Result<_>>()?,
            samplers: setup.rows.samplers(S::bits() + 10)?,
            diagonal_rules: terms
                .iter()
                .map(|term| rule(term.diagonal.leading().0.clone(), term.diagonal.is_pure()))
                .collect::<Result<_>>()?,
            grading: ((ellipse + 1.0) / (ellipse - 1.0)).powi(2).clamp(1.5, 8.0),
            dead_exponent: 2.31 * level.digits + 30.0,
            scouted,
            setup,
            level,
            frames,
            is_disturbed,
            plain_rule,
            anchor_rules,
            tolerance,
        })
    }

    pub fn anchor_rule(&self, term: usize, segment: usize) -> &CellRule<S> {
        &self.anchor_rules[term][segment]
    }

    pub fn halved(&self, panels: &[Panel]) -> Vec<Panel> {
        panels.iter().flat_map(|panel| panel.cut(&[0.5], self.frames[panel.segment].direction)).collect()
    }

    /// Whether the anchor of `segment` is the end that faces `other`.
    pub fn anchor_faces(&self, segment: usize, other: usize) -> bool {
        (other < segment) == (self.frames[segment].direction > 0)
    }

    /// The distances of the nodes from the end of their segment that faces `other`. A gap across segments is a sum
    /// of such distances, and so keeps its digits next to a joint.
    pub fn towards<'n>(&self, nodes: &'n Nodes<S>, other: usize) -> &'n [S] {
        if self.anchor_faces(nodes.panel.segment, other) { &nodes.distances } else { &nodes.remainders }
    }

    /// Whether a term's integrand is singular at the end of `panel`, so that the panel's own rule cannot serve.
    pub fn needs_anchor_rule(&self, term: usize, panel: Panel) -> bool {
        panel.span[0] == 0.0 && !self.anchor_rule(term, panel.segment).is_plain
    }

    /// Whether a rule resolves an integrand, given the sum of `|weight value|` and the larger null rule.
    /// An integral much smaller than `scale` needs no relative accuracy. The coefficients are taken to fall as much
    /// again up to the rule's degree, but by no more than the factor `decay` that a known singularity allows.
    pub fn resolves(&self, (size, tail): (Mag, Mag), scale: Mag, decay: Mag) -> bool {
        let allowed = self.tolerance * scale.max(size);
        let has_underflowed = S::HAS_HARDWARE_RANGE && size < Mag::new(1e-280);
        has_underflowed
            || tail <= allowed
            || (!self.level.is_strict && tail * tail <= allowed * size && tail * decay <= allowed)
            || tail <= size * S::epsilon() * 50.0
    }

    /// In hardware floats this may be only an overflow, and the solver then tries a wider type.
    pub fn not_finite(&self, what: &str, place: f64) -> Error {
        error!(Undefined, "the {what} is undefined or too large near {} = {place:.6}", self.setup.system.problem.x();
            "check for a negative number under a fractional power or a logarithm")
    }

    pub fn nodes(&self, panel: Panel) -> Result<Nodes<S>> {
        let (frame, rule) = (&self.frames[panel.segment], &self.basis.rule);
        let half = S::of(panel.width()) * S::of(0.5);
        let steps: Vec<S> = rule.offsets.iter().map(|offset| half.clone() * offset).collect();
        let places: Vec<S> = steps.iter().map(|step| S::of(panel.span[0]) + step).collect();
        let (distances, slopes): (Vec<S>, Vec<S>) =
            places.iter().map(|s| frame.distance(s)).map(|(d, slope)| (d, slope * &half)).unzip();
        if S::HAS_HARDWARE_RANGE && distances[0].mag() < Mag::new(1e-250) {
            return Err(self.not_finite("change of variable", frame.place(0.0)));
        }
        let mut remainders = Vec::new();
        frame.remainders(panel.span[0], &steps, &mut remainders);
        let in_x =
            |weights: &Vec<S>| weights.iter().zip(&slopes).map(|(weight, slope)| weight.clone() * slope).collect();
        let weights = frame.weight.as_ref().map(|_| places.iter().map(|s| frame.weight_at(s)).collect::<Vec<S>>());
        Ok(Nodes {
            positions: distances.iter().map(|distance| frame.position(distance)).collect(),
            measures: in_x(&rule.weights),
            tails: rule.tails.each_ref().map(in_x),
            linear_steps: steps.iter().map(|step| step.clone() * &frame.length).collect(),
            data: self.data(panel, &steps, &distances)?,
            antiderivatives: self.antiderivatives(
                &slopes.iter().map(|slope| frame.signed(slope.clone())).collect::<Vec<S>>(),
                weights.as_deref(),
            )?,
            panel,
            places,
            steps,
            distances,
            remainders,
            weights,
        })
    }

    fn data(&self, panel: Panel, steps: &[S], distances: &[S]) -> Result<Vec<Vec<S>>> {
        let Some(sampler) = &self.samplers[panel.segment] else { return Ok(Vec::new()) };
        let frame = &self.frames[panel.segment];
        let by_node = control::map(distances.len(), sampler.cost() * (60.0 + S::nanoseconds()), |j| {
            // Rounding a node or the length would shift steep data against the nodes.
            let distance = precision::with_bits(S::bits() + SAMPLING_BITS, || {
                let place = Ball::of(panel.span[0]) + steps[j].to_ball();
                Ball::new((place.powi(frame.power.into()) * &self.lengths[panel.segment]).mid(), Mag::ZERO)
            });
            let balls = sampler.at(&[distance], f64::from(S::bits()) - 1.0, Mag::ZERO)?;
            // Data that come from a numerical solution carry its error, which the coarse resolution takes in.
            let shift = |ball: &Ball| {
                Ball::new(&if self.is_disturbed { ball.radius() } else { Mag::ZERO }.to_float(), Mag::ZERO)
            };
            let values: Vec<S> = balls.iter().map(|ball| S::from_ball(&(shift(ball) + ball))).collect();
            match values.iter().all(S::is_finite) {
                true => Ok(values),
                false => Err(self.not_finite("equation", frame.position(&distances[j]).to_f64())),
            }
        })?;
        Ok((0..by_node[0].len()).map(|part| by_node.iter().map(|values| values[part].clone()).collect()).collect())
    }

    fn antiderivatives(&self, slopes: &[S], weights: Option<&[S]>) -> Result<Vec<Option<Matrix<S>>>> {
        let (p, mut all) = (slopes.len(), Vec::new());
        for order in &self.setup.system.orders {
            let mut maps: Vec<Option<Matrix<S>>> = vec![None];
            for k in (0..*order).rev() {
                let integration = self.basis.integration()?;
                // Rows: the nodes, the end at `span[0]`, and the end at `span[1]`.
                let step = Matrix::from_fn(p + 2, p, |i, j| {
                    if i == p { S::zero() } else { integration[(i.min(p), j)].clone() * &slopes[j] }
                });
                let mut map = match &maps[maps.len() - 1] {
                    Some(higher) => step.times(higher)?,
                    None => Matrix::from_fn(p + 2, p + order, |i, j| match weights {
                        _ if j >= p => S::zero(),
                        Some(weights) => step[(i, j)].clone() * &weights[j],
                        None => step[(i, j)].clone(),
                    }),
                };
                (0..p + 2).for_each(|i| map[(i, p + k)] = S::one());
                maps.push(Some(map));
            }
            all.extend(maps.into_iter().rev());
        }
        Ok(all)
    }
}
