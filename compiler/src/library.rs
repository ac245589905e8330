//! The `std/` modules, carried inside the compiler.

/// Each module's import path and text.
pub const MODULES: &[(&str, &str)] = &[];
