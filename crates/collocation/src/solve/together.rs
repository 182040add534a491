//! Fredholm and boundary value problems, solved on all panels at once.

use barycas_number::{Mag, Real, control};

use super::forecast;
use super::judge::{MeshSolution, PLATEAU, Tail, check_regular, scales};
use super::newton::Start;
use super::refine::{Storage, check_room, refine, storage};
use crate::failure::{Failure, Result};
use crate::mesh::Panel;
use crate::operator::Operator;
use crate::system::{Discretisation, ElementCache, Piece};

const MOST_ROUNDS: usize = 80;
/// A mesh too coarse for the solution may have no root of its own, so it is halved this often.
const MOST_HALVINGS: usize = 2;
/// A system of this size is given up once its tails were this small, and so many more rounds have not gained a digit.
const COSTLY_SIZE: usize = 1_200;
const NEARLY_RESOLVED: f64 = 1e-4;
const STALLED_ROUNDS: usize = 2;
/// Halving so often would show any waves for which there is room.
const FAINT_ROUNDS: usize = 14;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mesh {
    Adaptive,
    Fixed,
}

pub(super) fn solve_together<S: Real>(
    discretisation: &Discretisation<S>,
    mut panels: Vec<Panel>,
    mut start: Start<S>,
    mesh: Mesh,
) -> Result<MeshSolution<S>> {
    let (mut operator, mut cache) = (Operator::new(&discretisation.quadrature), ElementCache::new());
    let (unknowns, mut reached, mut halvings) = (discretisation.unknowns(), None, 0);
    let (mut history, mut is_dense, mut allows_fold) = (Vec::<Mag>::new(), false, true);
    for round in 0..MOST_ROUNDS {
        let storage = if is_dense {
            check_room(discretisation, panels.len(), reached).map(|()| Storage::Dense)
        } else {
            storage(discretisation, panels.len(), reached)
        }?;
        control::report(|| {
            format!(
                "solving on {} panels of degree {}, at {} bits",
                panels.len(),
                discretisation.node_count() - 1,
                S::bits()
            )
        });
        let elements = cache.elements(discretisation, &panels)?;
        let window = storage.window(discretisation, &mut operator, &elements)?;
        let root = match start.solve(&window, allows_fold) {
            Err(Failure::Incompressible) if check_room(discretisation, panels.len(), None).is_ok() => {
                is_dense = true;
                continue;
            }
            root => root?,
        };
        let Some(root) = root else {
            if halvings == MOST_HALVINGS || mesh == Mesh::Fixed {
                return Err(Failure::NoRoot);
            }
            (panels, halvings) = (discretisation.grid().halved(&panels), halvings + 1);
            continue;
        };
        check_regular(discretisation, &root)?;
        let pieces = Piece::all(&window, &root.state, &root.noise);
        let scales = scales(&unknowns, &pieces);
        let tail = |piece: &Piece<S>| match discretisation.scouted {
            Some(resolution) => forecast::tail_at(resolution, piece, &unknowns, &scales),
            None => Tail::of(piece, &unknowns, &scales, discretisation.tolerance()),
        };
        let mut tails: Vec<Tail> = pieces.iter().map(tail).collect();
        if mesh == Mesh::Adaptive && !discretisation.plan.is_linear {
            // Gauss's rule integrates twice the degree that the polynomials hold.
            let of_density =
                |tail: Mag| Tail { excess: (tail * tail / discretisation.tolerance()).to_f64(), relative: tail * tail };
            tails
                .iter_mut()
                .zip(window.density_tails(&root.state)?)
                .for_each(|(own, tail)| *own = own.max(of_density(tail)));
        }
        let worst = tails.iter().copied().fold(Tail::NONE, Tail::max).relative;
        let is_plateau =
            worst < discretisation.tolerance() * PLATEAU && reached.is_some_and(|before| worst * 2.0 > before);
        if mesh == Mesh::Fixed || is_plateau || tails.iter().all(Tail::is_resolved) {
            if root.fold.as_ref().is_some_and(|fold| !fold.is_settled) {
                // The mesh is not to blame, so the equation has no root here.
                allows_fold = false;
                continue;
            }
            return Ok(MeshSolution {
                // The reach is no excuse for a tail, so it enters only now.
                pieces: root.fold.as_ref().map_or(pieces, |fold| Piece::all(&window, &root.state, &fold.reach)),
                amplification: root.amplification,
                is_consistent: root.is_consistent,
                has_branching: false,
                is_double_root: root.fold.is_some(),
            });
        }
        let least = history[..history.len().saturating_sub(STALLED_ROUNDS)].iter().copied().reduce(Mag::min);
        // Faint waves leave the tails level until the panels are narrow enough.
        let shows_waves =
            panels.len() as f64 * discretisation.resolution.panel_phase() > discretisation.plan.waves.phase();
        if window.size() > COSTLY_SIZE
            && (shows_waves || history.len() > FAINT_ROUNDS)
            && least.is_some_and(|least| least < Mag::new(NEARLY_RESOLVED) && worst * 10.0 > least)
        {
            let at = tails.iter().position(|tail| tail.relative == worst).unwrap_or_default();
            return Err(Failure::Unresolved {
                place: discretisation.grid().rough_position(panels[at]),
                reached: worst,
            });
        }
        history.push(worst);
        reached = Some(worst);
        panels = refine(discretisation, &panels, &tails, round)?;
        start.pieces = pieces;
    }
    Err(Failure::TooManyRefinements { rounds: MOST_ROUNDS, reached })
}
