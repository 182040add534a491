//! Values too large to write out, or known only numerically, as atoms of an expression.

use std::cmp::Ordering;
use std::sync::Arc;
use std::sync::atomic::{self, AtomicU64};

use barycas_number::{Ball, Result};

use super::{Atom, Expr};

/// A family of values, told apart by an index: the entries of a table, or the derivatives of a function.
///
/// The atom's arguments carry every free symbol, so substitution needs no help from the source.
pub trait Opaque: Send + Sync {
    fn name(&self) -> String;

    /// Whether more precision gives narrower balls without end.
    fn is_exact(&self) -> bool {
        true
    }

    /// The digits that a numerical result was asked for, and is shown with.
    fn digits(&self) -> Option<u32> {
        None
    }

    /// Whether the index counts derivatives by the first argument.
    fn is_function(&self) -> bool {
        false
    }

    /// Whether it stands for a function's formula in parameters, which are the arguments after the first.
    /// [`Self::closed_form`] derives the formula afresh for values at which it fails, and is taken once all have values.
    fn is_family(&self) -> bool {
        false
    }

    /// A ball at the ambient precision. The arguments are constant.
    fn enclose(&self, index: usize, arguments: &[Expr]) -> Result<Ball>;

    /// All the values of a function of one argument over a ball. Without a bound of its own, a function knows only a
    /// ball that stands for a point.
    fn enclose_at(&self, index: usize, argument: &Ball) -> Result<Ball> {
        argument.as_point().map_or(Ok(Ball::unknown()), |point| self.enclose(index, &[point.into()]))
    }

    /// As [`Self::enclose_at`] for any number of arguments; `None` if it needs them as expressions.
    fn enclose_over(&self, _index: usize, _arguments: &[Ball]) -> Option<Result<Ball>> {
        None
    }

    /// Whether it is known only by samples, and must be [fitted](Self::fitted) before it enters an equation.
    fn wants_fitting(&self) -> bool {
        false
    }

    /// Its real part and perhaps its imaginary one, for arguments within `spans`.
    fn fitted(&self, _spans: &[[f64; 2]]) -> Result<Option<Vec<Source>>> {
        Ok(None)
    }

    /// A point such that the function that was fitted is this one times the distance from it.
    fn divided_out(&self) -> Option<Expr> {
        None
    }

    /// The value written out, if it can be.
    fn closed_form(&self, _index: usize, _arguments: &[Expr]) -> Result<Option<Expr>> {
        Ok(None)
    }

    /// A bounded numerical function as the exact formulas in `argument` that it stores, each with its ends, from left to right.
    fn pieces(&self, _argument: &Expr) -> Result<Option<Vec<Stretch>>> {
        Ok(None)
    }

    /// What is said when it is printed alone.
    fn remarks(&self) -> &[String] {
        &[]
    }

    /// How a function on an unbounded interval goes on towards infinity in `direction`, as a formula in `argument`.
    fn beyond(&self, _index: usize, _argument: &Expr, _direction: i32) -> Result<Option<Beyond>> {
        Ok(None)
    }

    /// The points where a function is not smooth.
    fn rough_points(&self) -> Vec<RoughPoint> {
        Vec::new()
    }

    /// How many times a function may turn, where that is more than its formula shows. It only forecasts work.
    fn ripples(&self) -> usize {
        0
    }

    /// The points between which a smooth function has no narrow feature.
    fn seams(&self) -> Vec<Expr> {
        Vec::new()
    }
}

/// A point near which a function behaves like a sum of the listed powers of the distance, and smoother terms.
pub type RoughPoint = (Expr, Vec<Expr>);

/// Two ends, and a formula between them.
pub type Stretch = ([Expr; 2], Expr);

/// The far part of a numerical solution.
pub struct Beyond {
    /// The argument at which it starts.
    pub from: Expr,
    /// Its constants carry the error.
    pub model: Expr,
}

/// A shared [`Opaque`] with an identity.
#[derive(Clone)]
pub struct Source {
    id: u64,
    inner: Arc<dyn Opaque>,
}

impl Source {
    pub fn new(inner: Arc<dyn Opaque>) -> Source {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Source { id: NEXT.fetch_add(1, atomic::Ordering::Relaxed), inner }
    }

    pub fn at(&self, index: usize, arguments: Vec<Expr>) -> Expr {
        Expr::from(Atom::Opaque { source: self.clone(), index, arguments })
    }

    /// [`Self::at`], but a [family](Opaque::is_family) whose parameters have values gives its member.
    pub fn applied(&self, index: usize, arguments: Vec<Expr>) -> Result<Expr> {
        let arguments = arguments
            .iter()
            .map(|own| own.real("a value that goes into a solution or an interpolant"))
            .collect::<Result<Vec<_>>>()?;
        let is_member = self.is_family() && arguments[1..].iter().all(Expr::is_constant);
        let member = if is_member { self.closed_form(index, &arguments)? } else { None };
        Ok(member.unwrap_or_else(|| self.at(index, arguments)))
    }
}

impl std::ops::Deref for Source {
    type Target = dyn Opaque;
    fn deref(&self) -> &Self::Target {
        &*self.inner
    }
}

impl PartialEq for Source {
    fn eq(&self, other: &Source) -> bool {
        self.id == other.id
    }
}

impl Eq for Source {}

impl PartialOrd for Source {
    fn partial_cmp(&self, other: &Source) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Source {
    fn cmp(&self, other: &Source) -> Ordering {
        self.id.cmp(&other.id)
    }
}

impl std::fmt::Debug for Source {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.name())
    }
}

impl Expr {
    /// Writes out each [family](Opaque::is_family) as its general formula.
    pub fn with_families_written(&self) -> Result<Expr> {
        if !self.holds(super::Holds::Proviso) {
            return Ok(self.clone());
        }
        self.rewrite(&mut |atom| match atom {
            Atom::Opaque { source, index, arguments } if source.is_family() => {
                source.closed_form(*index, arguments)?.map(|formula| formula.with_families_written()).transpose()
            }
            _ => Ok(None),
        })
    }

    /// The fewest digits that any numerical result in it was asked for.
    pub fn digits_asked_for(&self) -> Option<u32> {
        let mut fewest = None;
        self.walk(&mut |factor| {
            if let Atom::Opaque { source, .. } = &factor.base {
                fewest = fewest.into_iter().chain(source.digits()).min();
            }
        });
        fewest
    }
}
