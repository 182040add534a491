//! The thread on which a session's statements run. It gives them a deep stack, and lets a cancellation return
//! promptly even from inside one long call to GMP.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use barycas_number::control::{self, Control};
use barycas_number::{Result, error, fail};

/// Deep expressions are walked by recursion. The memory is only reserved.
const STACK_BYTES: usize = 256 << 20;
const POLL: Duration = Duration::from_millis(20);
/// How long a cancelled calculation may take to notice, before it is left to end on its own.
const GRACE: Duration = Duration::from_millis(300);

type Job = Box<dyn FnOnce() + Send>;

/// The thread starts with the first job, and ends when this is dropped.
#[derive(Default)]
pub(crate) struct Runner(Option<Thread>);

struct Thread {
    jobs: mpsc::Sender<Job>,
    /// A forked process inherits this value, but not the thread.
    process: u32,
}

static WATCH: std::sync::OnceLock<fn() -> bool> = std::sync::OnceLock::new();

/// `watch` is called now and then on each thread that waits for a calculation, and cancels that by giving `true`.
pub fn set_watch(watch: fn() -> bool) {
    WATCH.get_or_init(|| watch);
}

/// For work outside a session.
pub(crate) fn on_deep_stack<T: Send + 'static>(
    work: impl FnOnce() -> crate::error::Result<T> + Send + 'static,
) -> crate::error::Result<T> {
    thread_local! {
     static IDLE: std::cell::Cell<Option<(Runner, std::sync::Arc<barycas_number::control::Workers>)>> = const { std::cell::Cell::new(None) };
    }
    let (mut runner, workers) = IDLE.take().unwrap_or_default();
    let control = Control { cancelled: Default::default(), deadline: None, progress: None, workers: workers.clone() };
    let result = runner.run(&control, &AtomicBool::new(false), work);
    IDLE.set(Some((runner, workers)));
    result?
}

fn start() -> Result<Thread> {
    let (sender, jobs) = mpsc::channel::<Job>();
    let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(|| jobs.into_iter().for_each(|job| job()));
    thread
        .map(|_| Thread { jobs: sender, process: std::process::id() })
        .map_err(|cause| error!(Limit, "no thread could be started: {cause}"))
}

impl Runner {
    /// Runs `work` under `control`, which is cancelled once `request` is set.
    pub fn run<T: Send + 'static>(
        &mut self,
        control: &Control,
        request: &AtomicBool,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T> {
        let pass_on_request = || control.cancelled.fetch_or(request.load(Ordering::Relaxed), Ordering::Relaxed);
        pass_on_request();
        // A thread that does not answer is not put back, so the next job gets a new one.
        let (thread, handle) =
            (self.0.take().filter(|own| own.process == std::process::id()).map_or_else(start, Ok)?, control.clone());
        let (sender, receiver) = mpsc::channel();
        thread.jobs.send(Box::new(move || drop(sender.send(handle.run(work))))).ok();
        let mut stopped: Option<Instant> = None;
        loop {
            match receiver.recv_timeout(POLL) {
                Ok(outcome) => {
                    self.0 = Some(thread);
                    return Ok(outcome);
                }
                Err(mpsc::RecvTimeoutError::Disconnected) => {
                    fail!(Unsupported, "barycas has a fault here"; "please report this statement")
                }
                Err(mpsc::RecvTimeoutError::Timeout) => {
                    control.cancelled.fetch_or(WATCH.get().is_some_and(|watch| watch()), Ordering::Relaxed);
                    pass_on_request()
                }
            };
            if let Err(interruption) = control.run(control::checkpoint)
                && stopped.get_or_insert_with(Instant::now).elapsed() > GRACE
            {
                return Err(interruption);
            }
        }
    }
}
