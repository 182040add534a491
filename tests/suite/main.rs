//! The test suite, as one program so that it links once.

mod acceptance;
mod approximation;
mod assumptions;
mod certify;
mod closed_forms;
mod data_files;
mod documents;
mod errors;
mod extensions;
mod grammar;
mod integrals;
mod kernel_paper;
mod layering;
mod library;
mod notation;
mod numerical;
mod output;
mod papers;
mod properties;
mod release;
mod verification;
