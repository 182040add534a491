//! The meshes that are tried, and the error of the last solution.

use std::sync::Arc;

use barycas_algebra::numeric::{accurate, breakpoints, indicators, rough_value, scalar};
use barycas_function::Function;
use barycas_number::precision::{self, Generic};
use barycas_number::{Error, Mag, Real, Result, Scalar, Wide, control, fail, max_abs};

use super::design::{Design, gram};
use super::grading::Grader;
use super::mesh::Mesh;
use super::positive::{self, Positive};
use super::problem::{Data, Inversion, Operator, Parameter};
use super::result::regularised;
use super::spectrum::{Fit, Spectrum, matching};
use super::support::{Support, probes};

/// Beyond those asked for. The normal equations lose the digits of `|K|^2/alpha`.
const WORKING_DIGITS: f64 = 19.0;
/// The most coefficients, and the most products in the normal equations.
const MOST_SIZE: usize = 520;
const MOST_PRODUCTS: f64 = 1e9;
const MOST_SPLINES: usize = 240;
const MOST_MESHES: usize = 16;
/// The error is taken as this multiple of the distance between two solutions.
const SAFETY: f64 = 2.0;

#[derive(Clone)]
pub(super) struct Found<S> {
    pub mesh: Mesh,
    pub series: Vec<S>,
    pub fit: Fit<S>,
    pub measure: S,
    /// Without the bound at zero, for rising `alpha`.
    pub curve: Vec<Fit<S>>,
    pub has_minimum: bool,
    /// A squared residual below this is lost in rounding.
    pub floor: S,
}

struct Task<'a> {
    inversion: &'a Inversion,
    operator: &'a Operator,
    first_mesh: Mesh,
}

/// A noise that no `alpha` gives.
enum Unmet {
    Below(f64),
    Above(f64),
}

type Attempt<T> = Result<std::result::Result<T, Unmet>>;

/// Morozov's discrepancy principle.
fn for_noise<S: Real>(
    noise: S,
    measure: &S,
    span: [S; 2],
    last: Option<&S>,
    mut squared_residual: impl FnMut(&S) -> Result<S>,
) -> Attempt<S> {
    /// That of the last mesh is likely to be within this factor.
    const NEAR: f64 = 1.1;
    /// The search comes down from above in steps of this factor, since a small `alpha` costs more.
    const STRIDE: f64 = 1e3;
    let (target, shown) = (noise.powi(2) * measure, |own: S| (own / measure).sqrt().to_f64());
    if let Some(near) = last.map(|own| [own.clone() / S::of(NEAR), own.clone() * S::of(NEAR)])
        && squared_residual(&near[0])? < target
        && squared_residual(&near[1])? >= target
    {
        return matching(near, &target, squared_residual).map(Ok);
    }
    let (mut alpha, mut own) = (span[1].clone(), squared_residual(&span[1])?);
    if own < target {
        return Ok(Err(Unmet::Above(shown(own))));
    }
    while own >= target {
        if alpha < span[0] {
            return Ok(Err(Unmet::Below(shown(own))));
        }
        alpha /= &S::of(STRIDE);
        own = squared_residual(&alpha)?;
    }
    matching([alpha.clone(), alpha * S::of(STRIDE)], &target, squared_residual).map(Ok)
}

impl Task<'_> {
    fn plain_mesh(&self, grader: &Grader<Wide>) -> Result<Mesh> {
        let (operator, range) = (self.operator, &self.operator.range);
        let (start, length) = (rough_value(&range.lower)?, rough_value(&range.length())?);
        let mut points: Vec<_> = breakpoints(&indicators(&operator.kernel), &operator.t, &range.lower, &range.upper)?
            .into_iter()
            .map(|own| own.at)
            .collect();
        // The solution is rough wherever a row is.
        if let Data::Rows(rows) = &self.inversion.data
            && operator.is_rough()
            && rows.len() * (self.inversion.order + 3) <= MOST_SIZE
            && !self.inversion.is_positive
        {
            for row in rows {
                points.extend(operator.power.map(|_| row[0].clone()));
                points.extend(
                    operator
                        .limits
                        .iter()
                        .filter(|own| !own.is_constant())
                        .map(|own| own.subs(&self.inversion.x, &row[0]))
                        .collect::<Result<Vec<_>>>()?,
                );
            }
        }
        let mut joints =
            points.iter().map(|own| Ok((rough_value(own)? - start) / length)).collect::<Result<Vec<f64>>>()?;
        joints.retain(|own| (1e-9..1.0 - 1e-9).contains(own));
        joints.sort_by(f64::total_cmp);
        joints.dedup_by(|a, b| *a - *b < 1e-9);
        let mut mesh = grader.graded(&Mesh { joints: [vec![0.0], joints, vec![1.0]].concat(), terms: 0 })?;
        let (terms, widest) = match () {
            _ if self.inversion.is_positive => (positive::TERMS, 1.0 / 16.0),
            _ if operator.is_rough() && mesh.panels() > 2 => (self.inversion.order + 2, 1.0 / 8.0),
            _ if operator.is_rough() => (4, 1.0 / 16.0),
            _ => ((MOST_SIZE / 4 / mesh.panels()).clamp(4, 14 + self.inversion.digits as usize / 2), 1.0),
        };
        while mesh.joints.windows(2).any(|own| own[1] - own[0] > widest) {
            mesh = mesh.halved(|at| mesh.joints[at + 1] - mesh.joints[at] > widest);
        }
        Ok(Mesh { terms, ..mesh })
    }

    /// A solution with kinks is compared with that on its own mesh halved. The first is then halved where they differ most.
    fn next_for_positive(mesh: &Mesh, distances: &[Mag]) -> Option<Mesh> {
        const MARKED: f64 = 0.25;
        if distances.is_empty() {
            return Some(mesh.halved(|_| true));
        }
        let most = distances.iter().copied().fold(Mag::ZERO, Mag::max);
        let coarse = Mesh { joints: mesh.joints.iter().copied().step_by(2).collect(), ..mesh.clone() };
        Some(coarse.halved(|at| distances[2 * at].max(distances[2 * at + 1]) >= most * MARKED))
            .filter(|own| 2 * own.panels() <= MOST_SPLINES)
    }

    /// `None` at the limit. `distances` are those of the last two solutions, on each panel.
    fn next_mesh(&self, mesh: &Mesh, distances: &[Mag], rows: usize) -> Option<Mesh> {
        if self.inversion.is_positive {
            return Task::next_for_positive(mesh, distances);
        }
        let most = MOST_SIZE
            .min((MOST_PRODUCTS / rows as f64).sqrt() as usize)
            .min(if self.operator.is_rough() && rows > MOST_SIZE { 256 } else { usize::MAX });
        let has_row_joints =
            matches!(self.inversion.data, Data::Rows(_)) && self.operator.is_rough() && 2 * mesh.panels() > rows;
        let richer = Mesh { terms: (mesh.terms * 3 / 2).min(most / mesh.panels()), ..mesh.clone() };
        let is_richer = has_row_joints
            || (mesh.terms < 24 + self.inversion.digits as usize && !self.operator.is_rough())
            || matches!(self.inversion.data, Data::Formula(_)) && mesh.terms < 16;
        // One more term may be zero by symmetry.
        if is_richer && richer.terms > mesh.terms + usize::from(mesh.terms > 3) {
            Some(richer)
        } else {
            Some(mesh.halved(|_| true))
                .filter(|own| own.size() <= most || distances.is_empty() && own.size() <= 2 * MOST_SIZE)
        }
    }

    fn on_mesh<S: Real>(&self, mesh: &Mesh, last: Option<&Found<S>>) -> Attempt<Found<S>> {
        let (order, length) = (self.inversion.order, scalar::<S>(&self.operator.range.length())?);
        let (design, normalisers) =
            (Design::<S>::new(self.inversion, self.operator, mesh)?, mesh.normalisers(mesh.terms - order, &length));
        // In the values of the lower derivatives at the start, and an orthonormal series for the penalised one.
        let row = |at: usize| {
            let (mut moments, mut row) = (design.rows[at].clone(), Vec::new());
            for _ in 0..order {
                let (own, of_start) = mesh.by_parts(&moments, &length);
                moments = own;
                row.push(of_start);
            }
            row.extend(
                moments.into_iter().zip(&normalisers).map(|(own, scale)| own * scale).chain([design.right[at].clone()]),
            );
            Ok(row)
        };
        let spectrum = Spectrum::new(gram(&control::map(design.rows.len(), 20.0 * mesh.size() as f64, row)?)?, order)?;
        if spectrum.span()[1].is_zero() {
            fail!(
                NoUniqueSolution,
                "the kernel is zero wherever it was sampled, so the data say nothing of the unknown"
            );
        }
        let guess = |place: f64| last.map_or(0.0, |own| own.mesh.value_at(&own.series, place).to_f64());
        let mut positive =
            self.inversion.is_positive.then(|| Positive::new(&design, mesh, order, &length, guess)).transpose()?;
        let (alpha, has_minimum) = match &self.inversion.parameter {
            Parameter::Given(alpha) => (scalar(alpha)?, true),
            Parameter::CrossValidated => spectrum.cross_validated(&design.measure),
            Parameter::Noise(noise) => {
                let residual = |alpha: &S| {
                    positive
                        .as_mut()
                        .map_or_else(|| Ok(spectrum.fit(alpha).squared_residual), |own| own.minimise(alpha))
                };
                match for_noise(
                    scalar(noise)?,
                    &design.measure,
                    spectrum.span(),
                    last.map(|own| &own.fit.alpha),
                    residual,
                )? {
                    Ok(alpha) => (alpha, true),
                    Err(unmet) => return Ok(Err(unmet)),
                }
            }
        };
        let (series, fit) = match &mut positive {
            Some(own) => own.solution(&alpha)?,
            None => {
                let solution = spectrum.solution(&alpha);
                let top = solution[order..].iter().zip(&normalisers).map(|(own, scale)| own.clone() * scale).collect();
                (
                    solution[..order]
                        .iter()
                        .rev()
                        .fold(top, |own: Vec<S>, start| mesh.integrated(&own, start.clone(), &length)),
                    spectrum.fit(&alpha),
                )
            }
        };
        let floor = S::dot(&design.right, &design.right) * S::from_mag(S::epsilon().powf(0.8));
        let curve = (-12..=12)
            .map(|k| spectrum.fit(&(S::of(10f64.powf(f64::from(k) / 2.0)) * &alpha)))
            .filter(|own| own.alpha >= spectrum.span()[0] && own.squared_residual >= floor)
            .collect();
        Ok(Ok(Found { mesh: mesh.clone(), series, fit, measure: design.measure, curve, has_minimum, floor }))
    }
}

impl Task<'_> {
    /// Where the data pull a solution that is zero upwards. If nowhere, that is the positive solution.
    fn pull<S: Real>(&self) -> Result<Support> {
        const TERMS: usize = 16;
        let mesh = Mesh { terms: TERMS, ..self.first_mesh.clone() };
        let (design, mut phi) = (Design::<S>::new(self.inversion, self.operator, &mesh)?, vec![S::zero(); mesh.size()]);
        design.rows.iter().zip(&design.right).for_each(|(own, datum)| S::add_scaled(&mut phi, datum, own));
        phi.iter_mut().zip(mesh.normalisers(TERMS, &S::one())).for_each(|(own, scale)| *own *= &scale.powi(2));
        let noise = max_abs(&phi).to_f64() * f64::EPSILON;
        Ok(Support::of(|place| mesh.value_at(&phi, place).to_f64() - noise))
    }

    /// A positive solution of order 0 with its kinks in their places, and its error, if Newton's method converges from `start`.
    fn polished<S: Real>(&self, start: &Found<S>, target: Mag) -> Result<Option<(Found<S>, [Mag; 2])>> {
        const MOST_STEPS: usize = 12;
        /// Below this part of its largest value, the first solution is taken for zero.
        const NEGLIGIBLE: f64 = 1e-3;
        /// The splines reach about this.
        const WORTHWHILE: f64 = 1e-4;
        /// By turns, so that a change shows the error of the series too.
        const TERMS: [usize; 2] = [12, 16];
        let (length, least) =
            (scalar::<S>(&self.operator.range.length())?, max_abs(&start.series).to_f64() * NEGLIGIBLE);
        let mut support = match least > 0.0 {
            true => Support::of(|place| start.mesh.value_at(&start.series, place).to_f64() - least),
            false => self.pull::<S>()?,
        };
        let mut before: Vec<S> = Vec::new();
        let mut best: Option<(Found<S>, [Mag; 2])> = None;
        for step in 0..MOST_STEPS {
            let mesh = support.cut(&Mesh { terms: TERMS[step % 2], ..self.first_mesh.clone() });
            let (design, normalisers) =
                (Design::<S>::new(self.inversion, self.operator, &mesh)?, mesh.normalisers(mesh.terms, &length));
            let active: Vec<usize> = (0..mesh.size()).filter(|at| support.holds(&mesh, *at)).collect();
            if active.is_empty() || active.len() > MOST_SIZE {
                break;
            }
            let row = |(own, datum): (&Vec<S>, &S)| {
                active.iter().map(|at| own[*at].clone() * &normalisers[*at]).chain([datum.clone()]).collect()
            };
            let spectrum =
                Spectrum::new(gram(&design.rows.iter().zip(&design.right).map(row).collect::<Vec<_>>())?, 0)?;
            let alpha = match &self.inversion.parameter {
                Parameter::Noise(noise) => for_noise(scalar(noise)?, &design.measure, spectrum.span(), None, |own| {
                    Ok(spectrum.fit(own).squared_residual)
                })?,
                _ => Ok(start.fit.alpha.clone()),
            };
            let Ok(alpha) = alpha else { break };
            let (mut series, mut phi) = (vec![S::zero(); mesh.size()], vec![S::zero(); mesh.size()]);
            active.iter().zip(spectrum.solution(&alpha)).for_each(|(at, own)| series[*at] = own * &normalisers[*at]);
            for (own, datum) in design.rows.iter().zip(&design.right) {
                S::add_scaled(&mut phi, &((datum.clone() - S::dot(own, &series)) / &alpha), own);
            }
            phi.iter_mut().zip(&normalisers).for_each(|(own, scale)| *own *= &scale.powi(2));
            let values: Vec<S> = probes().map(|place| mesh.value_at(&phi, place)).collect();
            let (size, change) = (
                max_abs(&series),
                max_abs(&values.iter().zip(&before).map(|(own, old)| own.clone() - old).collect::<Vec<S>>()),
            );
            support = Support::of(|place| mesh.value_at(&phi, place).to_f64());
            let error = change * SAFETY + size * f64::EPSILON * 100.0;
            if !std::mem::replace(&mut before, values).is_empty()
                && error < best.as_ref().map_or(size * WORTHWHILE, |own| own.1[0])
            {
                best = Some((Found { mesh, series, fit: spectrum.fit(&alpha), ..start.clone() }, [error, size]));
                if error <= size * target {
                    break;
                }
            }
        }
        Ok(best)
    }
}

impl Generic for Task<'_> {
    type Output = Result<Arc<dyn Function>>;

    fn run<S: Real>(self) -> Self::Output {
        let (mut mesh, mut last, mut error, mut unmet) =
            (self.first_mesh.clone(), None::<Found<S>>, [Mag::INFINITY, Mag::ONE], None);
        let target = Mag::exp10(-f64::from(self.inversion.digits)) * 0.2;
        for round in 0..MOST_MESHES {
            let is_check = !self.inversion.is_positive || round % 2 == 1;
            control::report(|| format!("regularising with {} coefficients", mesh.size()));
            let distances;
            match self.on_mesh(&mesh, last.as_ref())? {
                Ok(found) => {
                    if self.inversion.is_positive
                        && self.inversion.order == 0
                        && round == 1
                        && !self.operator.is_rough()
                        && let Some((own, error)) = self.polished(&found, target)?
                    {
                        return regularised(self.inversion, self.operator, &own, error);
                    }
                    error = [Mag::INFINITY, Mag::ONE];
                    let both = last
                        .filter(|_| is_check)
                        .map_or_else(Vec::new, |own| mesh.distances(&found.series, &own.mesh, &own.series));
                    distances = if both.is_empty() && is_check && round > 0 {
                        vec![Mag::ONE; mesh.panels()]
                    } else {
                        both.iter().map(|own| own[0]).collect()
                    };
                    if !both.is_empty() {
                        error = [0, 1].map(|at| both.iter().fold(Mag::ZERO, |most, own| most.max(own[at])));
                        error[0] = error[0] * SAFETY + error[1] * S::epsilon().powf(0.7);
                        if self.inversion.is_positive && error[1].is_zero() && !self.pull::<S>()?.is_empty() {
                            error = [Mag::INFINITY, Mag::ONE];
                        }
                    }
                    (last, unmet) = (Some(found), None);
                }
                // A finer mesh may fit the data better, unless the last one did not.
                Err(own) => {
                    let is_settled = matches!((&own, &unmet), (Unmet::Below(new), Some(Unmet::Below(old))) if *new > 0.999 * old)
                        || matches!(own, Unmet::Above(_));
                    (last, unmet, error, distances) = (
                        None,
                        Some(own),
                        [Mag::INFINITY, Mag::ONE],
                        vec![Mag::ONE; if is_check { mesh.panels() } else { 0 }],
                    );
                    if is_settled {
                        break;
                    }
                }
            }
            let rows = if let Data::Rows(rows) = &self.inversion.data { rows.len() } else { mesh.size() };
            match self.next_mesh(&mesh, &distances, rows).filter(|_| error[0] > error[1] * target) {
                Some(next) => mesh = next,
                None => break,
            }
        }
        match (unmet, last) {
            (Some(Unmet::Below(least)), _) => {
                fail!(BadArgument, "the data cannot be fitted to this noise: the least residual that was reached is {least:.3e}"; "give a larger `noise`, or leave it out")
            }
            (Some(Unmet::Above(most)), _) => {
                fail!(BadArgument, "the noise is larger than the data allow: even the smoothest solution leaves a residual of only {most:.3e}"; "give a smaller `noise`")
            }
            (None, Some(found)) if error[0] <= error[1] * 0.5 => {
                regularised(self.inversion, self.operator, &found, error)
            }
            _ => {
                fail!(NotConverged, "the regularised solution did not settle as the mesh was refined"; "raise `alpha` or `order`; the kernel may be too narrow")
            }
        }
    }
}

pub fn invert(inversion: &Inversion) -> Result<Arc<dyn Function>> {
    /// Beyond this power of ten, products of the sizes may leave the range of a double.
    const EXTREME: f64 = 25.0;
    let operator = inversion.checked()?;
    let mut task = Task { inversion, operator: &operator, first_mesh: Mesh { joints: Vec::new(), terms: 0 } };
    let mut sizes = Vec::new();
    task.first_mesh = precision::with_bits(2 * Wide::BITS, || {
        let grader = Grader::new(inversion, &operator)?;
        sizes.push(grader.size());
        task.plain_mesh(&grader)
    })?;
    let values = match &inversion.data {
        Data::Rows(rows) => rows.iter().step_by(rows.len().div_ceil(8)).flat_map(|own| own[1..].to_vec()).collect(),
        Data::Formula(own) => {
            Vec::from_iter(own.subs(&inversion.x, operator.targets.point(&barycas_algebra::Expr::ratio(37, 71))?))
        }
    };
    for value in values.into_iter().chain([operator.range.length()]) {
        sizes.extend(Error::tolerate(accurate(&value, 4))?.map(|own| own.mag()));
    }
    let is_extreme = sizes.iter().any(|own| !own.is_zero() && own.log10().abs() > EXTREME);
    let bits = precision::bits_for(f64::from(inversion.digits.max(12)) + WORKING_DIGITS);
    precision::dispatch(if is_extreme { bits.max(Wide::BITS) } else { bits }, task)
}
