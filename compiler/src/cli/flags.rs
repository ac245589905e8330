//! Flags that several commands take.

use std::path::Path;

use clap::Args;
use hopi::codegen::Target;
use hopi::pipeline::Options;
use hopi::session::Session;

use super::files;
use super::report::{self, Outcome};

#[derive(Args)]
pub struct CompileFlags {
    /// 0 executes the translation literally; 1 fuses it
    #[arg(short = 'O', value_name = "LEVEL", default_value_t = 1, value_parser = clap::value_parser!(u8).range(0..=1))]
    level: u8,
    /// The translation to first order
    #[arg(long, value_name = "ENCODING", default_value = "tree")]
    encoding: String,
}

impl CompileFlags {
    pub fn options(&self) -> Outcome<Options> {
        Ok(Options { literal: self.level == 0, encoding: files::encoding(&self.encoding)? })
    }

    /// Reads a program and translates it for the back end. It shows the errors or the warnings.
    pub fn target<'a>(&self, session: &'a Session, file: &Path) -> Outcome<Target<'a>> {
        let options = self.options()?;
        let checked = files::check_main(session, file)?;
        let (target, warnings) = checked.target(options).map_err(|errors| report::reject(session, &errors))?;
        report::show(session, &warnings);
        Ok(target)
    }
}
