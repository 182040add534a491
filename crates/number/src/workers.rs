//! Loops shared between the calculating thread and its helpers.
//!
//! The caller starts on the loop at once, and all threads take runs of indices from one counter. Waking a thread
//! takes as long as many of these loops do, so a helper stays awake for a moment after each.

use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use crate::control::{self, Restore, checkpoint};
use crate::{Error, Result, precision};

/// The least estimated costs, in nanoseconds, that repay using helpers that are awake, waking them for the loops to
/// come, and waiting for them to wake.
const TO_USE: f64 = 25_000.0;
const TO_WAKE: f64 = 150_000.0;
const TO_WAIT: f64 = 600_000.0;
/// The estimated cost of the loops that run alone before helpers are started, with their stacks and heaps.
const TO_START: usize = 4_000_000;
/// The estimated cost of a run of indices.
const RUN_COST: f64 = 10_000.0;
const WAKEFULNESS: Duration = Duration::from_micros(600);

thread_local! {
    /// Inside a shared loop the other threads are busy, so inner loops are not shared.
    static IS_SHARING: Cell<bool> = const { Cell::new(false) };
}

/// Helper threads, started when they are first needed.
#[derive(Default)]
pub struct Workers {
    /// With the calculating thread. Zero means one for each core.
    count: usize,
    /// With the process that has its threads. A forked one works alone.
    pool: OnceLock<Option<(rayon::ThreadPool, u32)>>,
    /// The cost of the loops that could have used the pool before it was started.
    missed: AtomicUsize,
    watch: Arc<Watch>,
}

/// The helpers that were told to watch for work, and those that are doing so.
#[derive(Default)]
struct Watch {
    called: AtomicUsize,
    awake: AtomicUsize,
}

impl Workers {
    pub fn new(count: usize) -> Self {
        Workers { count, ..Workers::default() }
    }

    /// For a loop of this estimated cost.
    fn pool(&self, cost: f64) -> Option<&rayon::ThreadPool> {
        let cost = (cost as usize).min(TO_START);
        if self.pool.get().is_none() && self.missed.fetch_add(cost, Ordering::Relaxed) + cost < TO_START {
            return None;
        }
        let start = || {
            let cores = || std::thread::available_parallelism().map_or(1, usize::from);
            let helpers = if self.count == 0 { cores() } else { self.count } - 1;
            let builder = rayon::ThreadPoolBuilder::new().num_threads(helpers).stack_size(64 << 20);
            if helpers == 0 { None } else { builder.build().ok().map(|pool| (pool, std::process::id())) }
        };
        self.pool
            .get_or_init(start)
            .as_ref()
            .filter(|(_, process)| *process == std::process::id())
            .map(|(pool, _)| pool)
    }

    fn is_awake(&self) -> bool {
        self.watch.awake.load(Ordering::Relaxed) > 0
    }

    /// Has `helpers` threads watch for work until none has come for a while.
    fn keep_awake(&self, pool: &rayon::ThreadPool, helpers: usize) {
        for _ in self.watch.called.fetch_max(helpers, Ordering::Relaxed)..helpers {
            let watch = self.watch.clone();
            pool.spawn(move || {
                watch.awake.fetch_add(1, Ordering::Relaxed);
                let mut last_work = Instant::now();
                while last_work.elapsed() < WAKEFULNESS {
                    match rayon::yield_now() {
                        Some(rayon::Yield::Executed) => last_work = Instant::now(),
                        _ => std::thread::yield_now(),
                    }
                }
                watch.awake.fetch_sub(1, Ordering::Relaxed);
                watch.called.fetch_sub(1, Ordering::Relaxed);
            });
        }
    }

    /// Runs `work` on this thread and on `helpers` others, and waits for all.
    fn run_everywhere(&self, pool: &rayon::ThreadPool, helpers: usize, work: &(dyn Fn() + Sync)) {
        let finished = AtomicUsize::new(0);
        pool.in_place_scope(|scope| {
            for _ in 0..helpers {
                scope.spawn(|_| {
                    work();
                    finished.fetch_add(1, Ordering::Relaxed);
                });
            }
            work();
            self.keep_awake(pool, helpers);
            // The scope would put this thread to sleep, for longer than the helpers need as a rule.
            let since = Instant::now();
            while finished.load(Ordering::Relaxed) < helpers && since.elapsed() < WAKEFULNESS {
                std::thread::yield_now();
            }
        });
    }
}

/// Computes `task(0..count)`, with the helpers if `nanoseconds_each` makes that worthwhile.
/// The result, and the error reported, do not depend on the number of threads.
pub fn map<T: Send>(count: usize, nanoseconds_each: f64, task: impl Fn(usize) -> Result<T> + Sync) -> Result<Vec<T>> {
    try_map(count, nanoseconds_each, task)
}

/// [`map`] with a caller's own kind of error.
pub fn try_map<T: Send, E: From<Error> + Send>(
    count: usize,
    nanoseconds_each: f64,
    task: impl Fn(usize) -> std::result::Result<T, E> + Sync,
) -> std::result::Result<Vec<T>, E> {
    let compute = |indices: std::ops::Range<usize>| {
        let mut values = Vec::with_capacity(indices.len());
        for index in indices {
            checkpoint()?;
            values.push(task(index)?);
        }
        Ok(values)
    };
    let runs = Mutex::new(Vec::new());
    let keep = |indices: std::ops::Range<usize>| {
        let (start, values) = (indices.start, compute(indices));
        let is_fine = values.is_ok();
        runs.lock().unwrap_or_else(PoisonError::into_inner).push((start, values));
        is_fine
    };
    if !share(count, nanoseconds_each, &keep) {
        return compute(0..count);
    }
    let (mut runs, mut all) = (runs.into_inner().unwrap_or_else(PoisonError::into_inner), Vec::with_capacity(count));
    runs.sort_unstable_by_key(|run| run.0);
    for (_, values) in runs {
        all.append(&mut values?);
    }
    Ok(all)
}

/// [`map`] over items that the task uses up, such as parts of a matrix to fill.
pub fn map_owned<I: Send, T: Send>(
    items: Vec<I>,
    nanoseconds_each: f64,
    task: impl Fn(I) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let items: Vec<_> = items.into_iter().map(|item| Mutex::new(Some(item))).collect();
    let take = |at: usize| items[at].lock().unwrap_or_else(PoisonError::into_inner).take();
    Ok(map(items.len(), nanoseconds_each, |at| take(at).map(&task).transpose())?.into_iter().flatten().collect())
}

/// Hands out runs of `0..count` in order until `run` returns false, unless threads would not pay.
fn share(count: usize, nanoseconds_each: f64, run: &(dyn Fn(std::ops::Range<usize>) -> bool + Sync)) -> bool {
    let cost = count as f64 * nanoseconds_each;
    if count < 2 || cost < TO_USE || IS_SHARING.get() {
        return false;
    }
    let Some(control) = control::shareable(|control| cost > TO_WAKE || control.workers.is_awake()) else {
        return false;
    };
    let Some(pool) = control.workers.pool(cost) else { return false };
    let helpers = pool.current_num_threads().min(count - 1).min((cost / RUN_COST) as usize);
    if cost < TO_WAIT && !control.workers.is_awake() {
        control.workers.keep_awake(pool, helpers);
        return false;
    }
    let length = ((RUN_COST / nanoseconds_each) as usize).max(count / (32 * helpers)).max(1);
    let (next, bits) = (AtomicUsize::new(0), precision::bits());
    let take_runs = || {
        let was_sharing = IS_SHARING.replace(true);
        let _restore = Restore(|| IS_SHARING.set(was_sharing));
        while let Some(start) = Some(next.fetch_add(length, Ordering::Relaxed)).filter(|start| *start < count) {
            if !run(start..count.min(start + length)) {
                next.fetch_max(count, Ordering::Relaxed);
            }
        }
    };
    control.workers.run_everywhere(pool, helpers, &|| control.run(|| precision::with_bits(bits, take_runs)));
    true
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::control::Control;
    use crate::error;

    #[test]
    fn results_keep_their_order_and_the_first_error_wins() {
        for threads in [1, 2, 5] {
            Control { workers: Arc::new(Workers::new(threads)), ..Control::default() }.run(|| {
                let nested = map(300, 1e5, |i| Ok(map(i, 1e6, Ok)?.len() * i)).unwrap();
                assert!(nested.into_iter().eq((0..300).map(|i| i * i)));
                let failing = map(999, 1e4, |i| if i % 7 == 6 { Err(error!(Limit, "{i}")) } else { Ok(i) });
                assert_eq!(failing.unwrap_err().message, "6");
            });
        }
    }
}
