//! Tables of exact values that are enclosed in balls for decimals, and written out only on demand.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, PoisonError};

use barycas_algebra::{Expr, Holds, Opaque, Source, Symbol};
use barycas_number::{Ball, Result, Scalar, precision};

/// One table then serves a rough look and the usual digits.
pub(crate) const LEAST_SERVED_BITS: u32 = 160;

/// Values for parameters.
pub type Bindings = [(Symbol, Expr)];

/// The last result of a costly calculation, with what it was computed for.
pub struct Memo<K, V>(Mutex<Option<(K, Arc<V>)>>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Memo(Mutex::new(None))
    }
}

impl<K, V> Memo<K, V> {
    /// The stored value if its key `serves`, and otherwise a new one. The lock is not held while computing.
    pub fn get_or(&self, serves: impl Fn(&K) -> bool, compute: impl FnOnce() -> Result<(K, V)>) -> Result<Arc<V>> {
        let slot = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, value)) = slot().as_ref().filter(|(key, _)| serves(key)) {
            return Ok(value.clone());
        }
        let (key, value) = compute()?;
        let value = Arc::new(value);
        *slot() = Some((key, value.clone()));
        Ok(value)
    }
}

impl<V> Memo<(), V> {
    pub fn get(&self, compute: impl FnOnce() -> Result<V>) -> Result<Arc<V>> {
        self.get_or(|()| true, || Ok(((), compute()?)))
    }
}

/// Balls, with the parameters' values and the precision that they were computed for.
pub type BallMemo<V> = Memo<(Vec<(Symbol, Expr)>, u32), V>;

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
    balls: Memo<(Vec<Expr>, u32), Vec<Ball>>,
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

    fn bindings(&self, arguments: &[Expr]) -> Vec<(Symbol, Expr)> {
        self.parameters.iter().cloned().zip(arguments.iter().cloned()).collect()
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
        let bits = precision::bits();
        let compute = || {
            let served = (bits + bits / 4).max(LEAST_SERVED_BITS);
            let balls = precision::with_bits(served + self.entries.lost_bits(), || {
                self.entries.balls(&self.bindings(arguments))
            })?;
            Ok(((arguments.to_vec(), served), balls))
        };
        Ok(Ball::from_ball(
            &self.balls.get_or(|(known, served)| known == arguments && *served >= bits, compute)?[index],
        ))
    }

    fn closed_form(&self, index: usize, arguments: &[Expr]) -> Result<Option<Expr>> {
        self.exact
            .get(|| self.entries.exact())?
            .get(index)
            .map(|entry| entry.subs_all(&self.bindings(arguments)))
            .transpose()
    }
}
