//! The `barycas` command.

use std::process::ExitCode;

// Exact arithmetic allocates constantly. This allocator also replaces the one that GMP uses.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    if barycas_cli::run_command(std::env::args_os().collect()) { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
