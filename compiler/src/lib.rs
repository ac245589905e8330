//! A compiler from the higher-order π-calculus with blocking to native code.
//!
//! The library reads no files and prints nothing. Its stable interface is [`emit`], [`Stage`] and
//! [`Error`]:
//!
//! ```
//! let pi = hopi::emit("hello.hopi", r#"main = print!("hello")"#, hopi::Stage::Pi)?;
//! assert_eq!(pi, "main = print!(\"hello\")\n");
//! # Ok::<(), hopi::Error>(())
//! ```

// The hidden modules serve the `hopi` binary and the test suite. They change without notice.
#[doc(hidden)]
pub mod check;
#[doc(hidden)]
pub mod codegen;
#[doc(hidden)]
pub mod diagnostic;
#[doc(hidden)]
pub mod encode;
#[doc(hidden)]
pub mod format;
#[doc(hidden)]
pub mod generate;
#[doc(hidden)]
pub mod ide;
#[doc(hidden)]
pub mod lint;
#[doc(hidden)]
pub mod optimise;
#[doc(hidden)]
pub mod pipeline;
#[doc(hidden)]
pub mod render;
#[doc(hidden)]
pub mod resolve;
#[doc(hidden)]
pub mod search;
#[doc(hidden)]
pub mod semantics;
#[doc(hidden)]
pub mod session;
#[doc(hidden)]
pub mod sorts;
#[doc(hidden)]
pub mod source;
#[doc(hidden)]
pub mod syntax;
#[doc(hidden)]
pub mod term;

pub use pipeline::Stage;

/// What is wrong with a source. It displays as the command line shows it, without colour.
#[derive(Clone, Debug)]
pub struct Error(String);

impl std::fmt::Display for Error {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl std::error::Error for Error {}

/// What `hopi emit` prints for a file called `name` that holds `text`. It may import only `std/`.
pub fn emit(name: &str, text: &str, stage: Stage) -> Result<String, Error> {
    let session = session::Session::default();
    let root = session.add_file(source::SourceFile::new(name, text.as_bytes()));
    pipeline::emit(&session, root, &resolve::NoFiles, stage, pipeline::Options::default())
        .map(|emitted| emitted.text)
        .map_err(|errors| Error(diagnostic::render(&session, &errors, false)))
}
