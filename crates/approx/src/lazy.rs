//! Tables of exact values that are enclosed in balls for decimals, and written out only on demand.

use std::collections::BTreeSet;
use std::sync::Arc;

use barycas_algebra::{Expr, Holds, Opaque, Source, Symbol};
use barycas_number::{Ball, Result, Scalar, precision};

use barycas_function::{BallMemo, Bindings, Memo, bind};

/// One table then serves a rough look and the usual digits.
pub(crate) const LEAST_SERVED_BITS: u32 = 160;

/// Two ways to compute all the entries of a table.
pub trait Entries: Send + Sync + 'static {
    /// Whether `exact` gives the entries.
    const HAS_EXACT_FORM: bool = true;

    /// At the ambient precision, with values for all parameters.
    fn balls(&self, bindings: &Bindings) -> Result<Vec<Ball>>;
    fn exact(&self) -> Result<Vec<Expr>> {
        Ok(Vec::new())
    }
    /// About how many bits `balls` loses to cancellation.
    fn lost_bits(&self) -> u32;
}

pub struct LazyTable<E> {
    entries: E,
    parameters: Vec<Symbol>,
    is_exact: bool,
    balls: BallMemo<Vec<Ball>>,
    exact: Memo<(), Vec<Expr>>,
}

impl<E: Entries> LazyTable<E> {
    /// Atoms for the first `count` entries, which are built from `ingredients` alone.
    pub fn atoms<'a>(
        entries: E,
        count: usize,
        ingredients: impl IntoIterator<Item = &'a Expr>,
        bound: &[&Symbol],
    ) -> Vec<Expr> {
        let (mut parameters, mut is_exact) = (BTreeSet::new(), E::HAS_EXACT_FORM);
        for ingredient in ingredients {
            parameters.extend(ingredient.symbols().into_iter().filter(|symbol| !bound.contains(&symbol)));
            is_exact &= !ingredient.holds(Holds::Inexact);
        }
        let arguments: Vec<Expr> = parameters.iter().map(Expr::from).collect();
        let parameters = parameters.into_iter().collect();
        let source = Source::new(Arc::new(LazyTable {
            entries,
            parameters,
            is_exact,
            balls: Memo::default(),
            exact: Memo::default(),
        }));
        (0..count).map(|index| source.at(index, arguments.clone())).collect()
    }
}

impl<E: Entries> Opaque for LazyTable<E> {
    fn name(&self) -> String {
        "c".into()
    }

    fn is_exact(&self) -> bool {
        self.is_exact
    }

    fn enclose(&self, index: usize, arguments: &[Expr]) -> Result<Ball> {
        let (bindings, bits) = (bind(&self.parameters, arguments), precision::bits());
        let served = (bits + bits / 4).max(LEAST_SERVED_BITS);
        let compute = || precision::with_bits(served + self.entries.lost_bits(), || self.entries.balls(&bindings));
        Ok(Ball::from_ball(&self.balls.serving(&bindings, served, compute)?[index]))
    }

    fn closed_form(&self, index: usize, arguments: &[Expr]) -> Result<Option<Expr>> {
        self.exact
            .get(|| self.entries.exact())?
            .get(index)
            .map(|entry| entry.subs_all(&bind(&self.parameters, arguments)))
            .transpose()
    }
}
