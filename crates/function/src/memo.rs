//! Results that are kept for as long as they serve.

use std::sync::{Arc, Mutex, PoisonError};

use barycas_algebra::{Expr, Symbol};
use barycas_number::{Result, precision};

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

impl<V> BallMemo<V> {
    /// Balls for `bindings` that serve the ambient precision. New ones are computed to serve `bits`.
    pub fn serving(&self, bindings: &Bindings, bits: u32, compute: impl FnOnce() -> Result<V>) -> Result<Arc<V>> {
        let serves = |(known, served): &(Vec<_>, u32)| known == bindings && *served >= precision::bits();
        self.get_or(serves, || Ok(((bindings.to_vec(), bits), compute()?)))
    }
}

/// Each of `parameters` with its value.
pub fn bind(parameters: &[Symbol], values: &[Expr]) -> Vec<(Symbol, Expr)> {
    parameters.iter().cloned().zip(values.iter().cloned()).collect()
}
