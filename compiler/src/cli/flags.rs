//! Flags that several commands take.

use std::ffi::OsStr;
use std::path::Path;

use clap::builder::{PossibleValue, StringValueParser, TypedValueParser};
use clap::{Arg, Args, Command};
use hopi::codegen::Target;
use hopi::encode::{BUILT_INS, BuiltIn};
use hopi::pipeline::{Level, Options};
use hopi::session::Session;

use super::files;
use super::report::{self, Outcome};

/// Takes any text for `--encoding`, since it may hold paths, and offers the built-in names to `--help` and the shell.
#[derive(Clone)]
pub struct EncodingNames;

impl TypedValueParser for EncodingNames {
    type Value = String;

    fn parse_ref(&self, command: &Command, arg: Option<&Arg>, value: &OsStr) -> Result<String, clap::Error> {
        StringValueParser::new().parse_ref(command, arg, value)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue>>> {
        Some(Box::new(BUILT_INS.iter().map(|built_in| PossibleValue::new(built_in.name).help(built_in.summary))))
    }
}

#[derive(Args)]
pub struct CompileFlags {
    /// 0 executes the translation literally; 1 optimises it
    #[arg(short = 'O', value_name = "LEVEL", default_value_t = 1, value_parser = clap::value_parser!(u8).range(0..=1))]
    level: u8,
    /// The translation to first order: a built-in one, an .enc file, or several with commas between
    #[arg(long, value_name = "ENCODING", default_value = "tree", value_parser = EncodingNames)]
    encoding: String,
}

impl CompileFlags {
    pub fn options(&self) -> Outcome<Options> {
        let level = if self.level == 0 { Level::Literal } else { Level::Optimised };
        Ok(Options { level, encoding: files::encoding(&self.encoding)? })
    }

    /// What `--encoding` names, as paths.
    pub fn encoding_files(&self) -> impl Iterator<Item = &Path> {
        self.encoding.split(',').map(str::trim).filter(|name| BuiltIn::named(name).is_err()).map(Path::new)
    }

    /// Reads a program and translates it for the back end. It shows the errors or the warnings.
    pub fn target<'a>(&self, session: &'a Session, file: &Path, is_watched: bool) -> Outcome<Target<'a>> {
        let mut options = self.options()?;
        if is_watched && options.level == Level::Optimised {
            options.level = Level::Watched;
        }
        let checked = files::check_main(session, file)?;
        let (target, warnings) = checked.target(options).map_err(|errors| report::reject(session, &errors))?;
        report::show(session, &warnings);
        Ok(target)
    }
}
