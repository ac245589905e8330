//! `hopi build`.

use std::path::{Path, PathBuf};

use clap::Args;
use hopi::codegen;
use hopi::session::Session;

use super::flags::CompileFlags;
use super::report::{self, Outcome};
use super::{files, link};

#[derive(Args)]
#[command(after_help = "Examples:
  hopi build ring.hopi && ./ring 1000000
  hopi build -O0 ring.hopi -o literal

It links with `cc`, or with the program that CC names.")]
pub struct Build {
    /// A .hopi or .pi file, or - for standard input
    file: PathBuf,
    /// The executable to write [default: the file's name without its extension]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    #[command(flatten)]
    flags: CompileFlags,
}

impl Build {
    pub fn run(self) -> Outcome {
        let session = Session::default();
        let target = self.flags.target(&session, &self.file, false)?;
        let stem = self.file.file_stem().filter(|_| !files::is_standard_input(&self.file));
        let Some(output) = self.output.or(stem.map(PathBuf::from)) else {
            return Err(report::usage("name the executable with `-o OUT`"));
        };
        if is_source(&output, self.flags.encoding_files().chain([&*self.file]), &session) {
            let path = output.display();
            return Err(report::usage(format!(
                "`{path}` is a source file's name; give the executable another with `-o OUT`"
            )));
        }
        link::executable(&codegen::object(&session, &target), &output)
    }
}

/// Whether `output` is a file of this program under any name, or is named like any other source.
fn is_source<'p>(output: &Path, named: impl Iterator<Item = &'p Path>, session: &Session) -> bool {
    let real = output.canonicalize().ok();
    let mut sources = session.file_names().into_iter().map(PathBuf::from).chain(named.map(Path::to_owned));
    files::is_program_or_encoding(output)
        || real.is_some_and(|real| {
            files::is_program_or_encoding(&real)
                || sources.any(|source| source.canonicalize().is_ok_and(|source| source == real))
        })
}
