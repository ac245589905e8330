//! `hopi run` and `hopi build`.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::Args;
use hopi::codegen::{self, Loaded, Target};
use hopi::session::Session;
use hopi_runtime::{Diagnostics, Threads};

use super::flags::CompileFlags;
use super::report::{self, Outcome};
use super::{files, link};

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
        let target = target(&session, &self.file, &self.flags)?;
        let diagnostics = Diagnostics { trace: self.trace, stuck: self.stuck, stats: self.stats };
        let loaded = Loaded::new(&session, &target, diagnostics);
        let program =
            loaded.map_err(|reason| report::usage(format!("cannot load the code: {reason}; try `hopi build`")))?;
        program.run(self.args.iter().map(|arg| arg.to_string_lossy().into_owned()).collect(), self.threads)
    }
}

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
        let target = target(&session, &self.file, &self.flags)?;
        let stem = self.file.file_stem().filter(|_| !files::is_standard_input(&self.file));
        let Some(output) = self.output.or(stem.map(PathBuf::from)) else {
            return Err(report::usage("name the executable with `-o OUT`"));
        };
        if is_source(&output, &self.file, &session) {
            let path = output.display();
            return Err(report::usage(format!(
                "`{path}` is a source file's name; give the executable another with `-o OUT`"
            )));
        }
        link::executable(&codegen::object(&session, &target), &output)
    }
}

fn target<'a>(session: &'a Session, file: &Path, flags: &CompileFlags) -> Outcome<Target<'a>> {
    let checked = files::check(session, file)?;
    let target = checked.require_main().and_then(|()| checked.target(flags.options()));
    let (target, warnings) = target.map_err(|errors| report::reject(session, &errors))?;
    report::show(session, &warnings);
    Ok(target)
}

/// Whether `output` is a file of this program under any name, or is named like any other source.
fn is_source(output: &Path, root: &Path, session: &Session) -> bool {
    let real = output.canonicalize().ok();
    let has_source_extension = |path: &Path| {
        path.extension()
            .is_some_and(|extension| extension.eq_ignore_ascii_case("hopi") || extension.eq_ignore_ascii_case("pi"))
    };
    let mut sources = session.file_names().into_iter().map(PathBuf::from).chain([root.to_owned()]);
    has_source_extension(output)
        || real.is_some_and(|real| {
            has_source_extension(&real)
                || sources.any(|source| source.canonicalize().is_ok_and(|source| source == real))
        })
}
