//! `hopi emit`.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use hopi::pipeline::{self, Stage};
use hopi::render::latex;
use hopi::session::Session;

use super::files;
use super::flags::CompileFlags;
use super::report::{self, Outcome};

#[derive(Args)]
pub struct Emit {
    stage: Stage,
    /// A .hopi or .pi file; for `ast`, also an .enc file
    file: PathBuf,
    /// How to print it
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    #[command(flatten)]
    flags: CompileFlags,
}

#[derive(Clone, Copy, Default, ValueEnum)]
enum Format {
    /// Plain text
    #[default]
    Text,
    /// A LaTeX document in the papers' notation, of the source (ast) or the translation (pi)
    Latex,
}

impl Emit {
    pub fn run(self) -> Outcome {
        let session = Session::default();
        let root = files::open(&session, &self.file)?;
        let options = self.flags.options()?;
        let emitted = match (self.format, self.stage) {
            (Format::Text, stage) => pipeline::emit(&session, root, &files::Disk, stage, options),
            (Format::Latex, Stage::Ast) => latex::typeset(&session, root, &files::Disk, None),
            (Format::Latex, Stage::Pi) => latex::typeset(&session, root, &files::Disk, Some(options.encoding)),
            (Format::Latex, _) => {
                return Err(report::usage(
                    "`--format latex` is for `emit ast`, the source, and `emit pi`, its translation",
                ));
            }
        };
        let emitted = emitted.map_err(|errors| report::reject(&session, &errors))?;
        report::show(&session, &emitted.warnings);
        report::print(&emitted.text)
    }
}
