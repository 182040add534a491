//! The command line.

use std::path::PathBuf;
use std::time::Duration;

use barycas::Format;
use clap::{ColorChoice, Parser, ValueEnum};

/// Exact interpolants of singular kernels, and integral equations solved to the digits you ask for.
///
/// With no script, opens the REPL on a terminal and otherwise reads standard input. Type `help` for the language.
#[derive(Parser)]
#[command(name = "barycas", version)]
pub struct Arguments {
    /// A script to run, or - for standard input
    pub file: Option<PathBuf>,

    /// Statements to run, after any file; may be repeated
    #[arg(short = 'e', long = "eval", value_name = "TEXT", allow_hyphen_values = true)]
    pub expressions: Vec<String>,

    /// Open the REPL after the script
    #[arg(short, long)]
    pub interactive: bool,

    /// How results are written
    #[arg(long, value_enum, default_value_t = OutputFormat::Text)]
    pub format: OutputFormat,

    /// With --format latex, write a whole document
    #[arg(long)]
    pub standalone: bool,

    /// Digits for N and the solvers, where a call gives none
    #[arg(long, value_name = "N", default_value_t = 12, value_parser = clap::value_parser!(u32).range(1..=100_000))]
    pub digits: u32,

    /// Failed a script, or one input of the REPL, after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,

    /// Threads to compute on [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,

    /// When to use colour; auto obeys NO_COLOR
    #[arg(long, value_name = "WHEN", default_value_t = ColorChoice::Auto, default_missing_value = "always", num_args = 0..=1)]
    pub color: ColorChoice,

    /// Print a completion script for a shell
    #[arg(long, value_name = "SHELL", exclusive = true)]
    pub completions: Option<clap_complete::Shell>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum OutputFormat {
    Text,
    Latex,
    Json,
    Csv,
}

impl From<OutputFormat> for Format {
    fn from(format: OutputFormat) -> Format {
        match format {
            OutputFormat::Text => Format::Text,
            OutputFormat::Latex => Format::Latex,
            OutputFormat::Json => Format::Json,
            OutputFormat::Csv => Format::Csv,
        }
    }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.filter(|duration| !duration.is_zero()).ok_or("give a positive number of seconds, such as 2.5")
}
