//! `hopi check` and `hopi emit`.

use std::path::PathBuf;

use clap::Args;
use hopi::session::Session;
use hopi::{Stage, pipeline};

use super::files;
use super::flags::CompileFlags;
use super::report::{self, Outcome};

#[derive(Args)]
pub struct Check {
    /// A .hopi or .pi file
    file: PathBuf,
}

impl Check {
    pub fn run(self) -> Outcome {
        files::check(&Session::default(), &self.file).map(drop)
    }
}

#[derive(Args)]
pub struct Emit {
    stage: Stage,
    /// A .hopi or .pi file
    file: PathBuf,
    #[command(flatten)]
    flags: CompileFlags,
}

impl Emit {
    pub fn run(self) -> Outcome {
        let session = Session::default();
        let root = files::open(&session, &self.file)?;
        let emitted = pipeline::emit(&session, root, &files::Disk, self.stage, self.flags.options());
        let emitted = emitted.map_err(|errors| report::reject(&session, &errors))?;
        report::show(&session, &emitted.warnings);
        report::print(&emitted.text)
    }
}
