//! The stated size limits. `docs/language.md` lists them for users.

/// Most digits that `N` and `--digits` accept.
pub const DIGITS: u32 = 100_000;
/// Most digits that a numerical solver accepts.
pub const SOLVER_DIGITS: u32 = 1_000;
/// Largest size of a numerator or denominator, in bits.
pub const NUMBER_BITS: u64 = 4_000_000;
/// Largest degree of an interpolant in one variable.
pub const DEGREE: usize = 5_000;
/// Largest degree of a double interpolant.
pub const DOUBLE_DEGREE: usize = 200;
/// Largest degree of a polynomial whose coefficients are listed.
pub const LISTED_DEGREE: usize = 100_000;
/// Most terms in an expanded expression.
pub const TERMS: usize = 200_000;
/// Most nodes in an expression, counting shared parts each time they occur.
pub const EXPRESSION_SIZE: u64 = 20_000_000;
/// Deepest nesting of an expression.
pub const DEPTH: u32 = 400;
/// Most entries in a list, matrix or table.
pub const ENTRIES: usize = 2_000_000;
/// Most memory that the entries of one list or matrix may take together, in bytes.
pub const LIST_BYTES: u64 = 500_000_000;
/// Most memory that the matrices of one discretisation may take, in bytes.
pub const MATRIX_BYTES: u64 = 900_000_000;
