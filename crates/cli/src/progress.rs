//! A spinner for statements that take a while.

use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::time::{Duration, Instant};

use indicatif::ProgressBar;

/// Quicker statements show nothing.
const DELAY: Duration = Duration::from_millis(400);
const TICK: Duration = Duration::from_millis(100);

/// The latest report of the running calculation.
#[derive(Clone, Default)]
pub struct Progress(Arc<Mutex<String>>);

impl Progress {
    pub fn set(&self, message: &str) {
        message.clone_into(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner));
    }

    pub fn during<T>(progress: Option<&Progress>, work: impl FnOnce() -> T) -> T {
        let Some(progress) = progress else { return work() };
        progress.set("working");
        let (running, finished) = mpsc::channel::<()>();
        std::thread::scope(|scope| {
            scope.spawn(move || progress.spin(&finished));
            let result = work();
            drop(running);
            result
        })
    }

    fn spin(&self, finished: &mpsc::Receiver<()>) {
        let (start, mut spinner) = (Instant::now(), None);
        while finished.recv_timeout(if spinner.is_some() { TICK } else { DELAY })
            == Err(mpsc::RecvTimeoutError::Timeout)
        {
            let message = self.0.lock().unwrap_or_else(PoisonError::into_inner).clone();
            let spinner = spinner.get_or_insert_with(ProgressBar::new_spinner);
            spinner.set_message(format!("{message} ({} s; Ctrl-C cancels)", start.elapsed().as_secs()));
            spinner.tick();
        }
        spinner.inspect(ProgressBar::finish_and_clear);
    }
}
