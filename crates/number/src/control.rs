//! Cancellation, work budgets and progress.
//!
//! The handle is ambient to the calculating thread, so that it reaches the innermost arithmetic
//! without appearing in every signature. [`map`] carries it to worker threads.

use std::cell::{Cell, RefCell};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

pub use crate::workers::{Workers, map, map_owned, try_map};
use crate::{Error, Result, fail};

pub type ProgressSink = Arc<dyn Fn(&str) + Send + Sync>;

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

/// The result of `work`, or `None` if it fails or needs more than `steps`. Only an interruption is an error.
pub fn attempt<T>(steps: u64, work: impl FnOnce() -> Result<T>) -> Result<Option<T>> {
    Error::tolerate(with_budget(steps, work))
}

/// Tells the user what a long calculation is doing.
pub fn report(message: impl FnOnce() -> String) {
    if let Some(sink) = CURRENT.with_borrow(|control| control.as_ref().and_then(|c| c.progress.clone())) {
        sink(&message());
    }
}

/// The ambient handle, if it passes `test`. There is none under a budget, whose steps one thread must count.
pub(crate) fn shareable(test: impl Fn(&Control) -> bool) -> Option<Control> {
    CURRENT.with_borrow(|control| control.as_ref().filter(|own| STEPS_LEFT.get().is_none() && test(own)).cloned())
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
