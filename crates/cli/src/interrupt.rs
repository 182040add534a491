//! Ctrl-C. At the prompt it cancels a calculation. In a script it ends the program by the signal, which is how a
//! shell knows to leave its loop too.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use barycas::Canceller;

/// How long a script has to report where it stopped.
const GRACE: Duration = Duration::from_secs(1);

static IS_REQUESTED: AtomicBool = AtomicBool::new(false);

pub fn install(canceller: Canceller, is_interactive: bool) {
    // Without the handler Ctrl-C ends the program, which is still a way to stop.
    ctrlc::set_handler(move || {
        IS_REQUESTED.store(!is_interactive, Ordering::SeqCst);
        canceller.cancel();
        if !is_interactive {
            std::thread::sleep(GRACE);
            end_if_requested();
        }
    })
    .ok();
}

pub fn end_if_requested() {
    if IS_REQUESTED.load(Ordering::SeqCst) {
        signal_hook::low_level::emulate_default_handler(signal_hook::consts::SIGINT).ok();
    }
}
