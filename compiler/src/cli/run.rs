//! `hopi run`.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::Args;
use hopi::codegen::Loaded;
use hopi::session::Session;
use hopi_runtime::{Diagnostics, Threads};

use super::flags::CompileFlags;
use super::report::{self, Outcome};

#[derive(Args)]
#[command(after_help = "Examples:
  hopi run hello.hopi
  hopi run ring.hopi -- 1000000       pass arguments to the program
  hopi run --stuck server.hopi        see why it stopped
  HOPI_SEED=7 hopi run race.hopi      take another schedule, reproducibly

Environment:
  HOPI_SEED       a number that picks a random schedule
  HOPI_THREADS    as --threads
  HOPI_MAX_HEAP   a limit on the heap, such as 512M")]
pub struct Run {
    /// A .hopi or .pi file, or - for standard input
    file: PathBuf,
    #[command(flatten)]
    flags: CompileFlags,
    /// Run on this many workers, or on one for each core with `auto`
    #[arg(long, value_name = "N")]
    threads: Option<Threads>,
    /// At the end, list the processes left waiting and the walls that keep them apart
    #[arg(long)]
    stuck: bool,
    /// Print each communication, with its places
    #[arg(long)]
    trace: bool,
    /// At the end, print the counts of steps, processes and collections
    #[arg(long)]
    stats: bool,
    /// The program's arguments
    args: Vec<OsString>,
}

impl Run {
    pub fn run(self) -> Outcome {
        let session = Session::default();
        let diagnostics = Diagnostics { trace: self.trace, stuck: self.stuck, stats: self.stats };
        let target = self.flags.target(&session, &self.file, diagnostics.any())?;
        let loaded = Loaded::new(&session, &target, diagnostics);
        let program =
            loaded.map_err(|reason| report::usage(format!("cannot load the code: {reason}; try `hopi build`")))?;
        program.run(self.args.iter().map(|arg| arg.to_string_lossy().into_owned()).collect(), self.threads)
    }
}
