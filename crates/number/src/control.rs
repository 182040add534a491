//! Cancellation, work budgets, progress and threads.
//!
//! The handle is ambient to the calculating thread, so that it reaches the innermost arithmetic
//! without appearing in every signature. [`map`] carries it to worker threads.

use std::cell::{Cell, RefCell};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use rayon::prelude::*;

use crate::{Result, fail, precision};

pub type ProgressSink = Arc<dyn Fn(&str) + Send + Sync>;

/// Worker threads, started when they are first needed.
#[derive(Default)]
pub struct Workers {
    /// Zero means one for each core.
    count: usize,
    pool: OnceLock<Option<rayon::ThreadPool>>,
}

impl Workers {
    pub fn new(count: usize) -> Self {
        Workers { count, pool: OnceLock::new() }
    }

    fn pool(&self) -> Option<&rayon::ThreadPool> {
        let start = || {
            let builder = rayon::ThreadPoolBuilder::new().num_threads(self.count).stack_size(64 << 20);
            if self.count == 1 { None } else { builder.build().ok() }
        };
        self.pool.get_or_init(start).as_ref()
    }
}

/// What a calculation obeys and reports to.
#[derive(Clone, Default)]
pub struct Control {
    pub cancelled: Arc<AtomicBool>,
    pub deadline: Option<Instant>,
    pub progress: Option<ProgressSink>,
    pub workers: Arc<Workers>,
}

thread_local! {
    static CURRENT: RefCell<Option<Control>> = const { RefCell::new(None) };
    static STEPS_LEFT: Cell<Option<u64>> = const { Cell::new(None) };
}

/// Runs a closure when dropped, so that ambient state is restored on unwinding too.
pub(crate) struct Restore<F: FnMut()>(pub F);

impl<F: FnMut()> Drop for Restore<F> {
    fn drop(&mut self) {
        (self.0)();
    }
}

impl Control {
    /// Runs `work` under this handle.
    pub fn run<T>(&self, work: impl FnOnce() -> T) -> T {
        let mut outer = CURRENT.replace(Some(self.clone()));
        let _restore = Restore(|| CURRENT.set(outer.take()));
        work()
    }
}

/// Fails if the calculation was cancelled or has run out of time.
pub fn checkpoint() -> Result<()> {
    CURRENT.with_borrow(|control| {
        let Some(control) = control else { return Ok(()) };
        if control.cancelled.load(Ordering::Relaxed) {
            fail!(Interrupted, "the calculation was cancelled");
        }
        if control.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            fail!(Interrupted, "the calculation ran out of time"; "raise the timeout, or ask for fewer digits");
        }
        Ok(())
    })
}

/// Charges `steps` of symbolic work to the budget, if there is one, and checks for cancellation.
pub fn spend(steps: usize) -> Result<()> {
    if let Some(left) = STEPS_LEFT.get() {
        STEPS_LEFT.set(Some(left.saturating_sub(steps as u64)));
        if left <= steps as u64 {
            fail!(Limit, "the bound on symbolic work was reached");
        }
    }
    checkpoint()
}

/// Runs `work` with at most `steps` to [`spend`]. Steps, unlike seconds, are the same on every machine.
pub fn with_budget<T>(steps: u64, work: impl FnOnce() -> T) -> T {
    let outer = STEPS_LEFT.get();
    let granted = outer.map_or(steps, |left| left.min(steps));
    STEPS_LEFT.set(Some(granted));
    let _restore = Restore(|| {
        let used = granted - STEPS_LEFT.get().unwrap_or(0);
        STEPS_LEFT.set(outer.map(|left| left - used));
    });
    work()
}

/// Tells the user what a long calculation is doing.
pub fn report(message: impl FnOnce() -> String) {
    if let Some(sink) = CURRENT.with_borrow(|control| control.as_ref().and_then(|c| c.progress.clone())) {
        sink(&message());
    }
}

/// Below this estimated cost, in nanoseconds, waking the workers costs more than it saves.
const PARALLEL_COST: f64 = 150_000.0;
/// Likewise for starting them, with their stacks and heaps.
const STARTING_COST: f64 = 1_500_000.0;

/// Computes `task(0..count)`, on the workers if `nanoseconds_each` makes that worthwhile.
/// The result, and the error reported, do not depend on the number of threads.
pub fn map<T: Send>(count: usize, nanoseconds_each: f64, task: impl Fn(usize) -> Result<T> + Sync) -> Result<Vec<T>> {
    let checked = |index| checkpoint().and_then(|()| task(index));
    let is_worthwhile = |control: &&Control| {
        let least = if control.workers.pool.get().is_some() { PARALLEL_COST } else { STARTING_COST };
        count > 1 && count as f64 * nanoseconds_each > least && STEPS_LEFT.get().is_none()
    };
    let control = CURRENT.with_borrow(|control| control.as_ref().filter(is_worthwhile).cloned());
    let Some((control, pool)) = control.as_ref().and_then(|c| Some((c, c.workers.pool()?))) else {
        return (0..count).map(checked).collect();
    };
    let bits = precision::bits();
    let on_worker = |index| control.run(|| precision::with_bits(bits, || checked(index)));
    let results: Vec<Result<T>> = pool.install(|| (0..count).into_par_iter().map(on_worker).collect());
    results.into_iter().collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Code;

    #[test]
    fn cancellation_reaches_workers() {
        let control = Control::default();
        let result = control.run(|| {
            map(1000, 1e9, |_| {
                control.cancelled.store(true, Ordering::Relaxed);
                Ok(())
            })
        });
        assert_eq!(result.unwrap_err().code, Code::Interrupted);
    }

    #[test]
    fn inner_budgets_are_charged_to_outer_ones() {
        with_budget(10, || {
            assert!(with_budget(100, || spend(8)).is_ok());
            assert_eq!(spend(3).unwrap_err().code, Code::Limit);
        });
        assert!(spend(1_000_000).is_ok());
    }
}
