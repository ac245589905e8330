//! The commands that serve editors and shells.

mod fmt;
mod lsp;

use clap::{CommandFactory, Subcommand};
use clap_complete::Shell;

use super::Cli;
use super::report::{self, Outcome};

#[derive(Subcommand)]
pub enum Command {
    /// Lay out source files in the standard style
    #[command(after_help = "\
Examples:
  hopi fmt main.hopi       rewrite one file
  hopi fmt --check .       list the files under this folder that would change
  hopi fmt - < main.hopi   print the result")]
    Fmt(fmt::Fmt),
    /// Serve an editor by the Language Server Protocol, on standard input and output
    Lsp {
        /// Accepted because some editors pass it
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Print a shell's completion script
    #[command(after_help = "\
Examples:
  hopi completions bash > ~/.local/share/bash-completion/completions/hopi
  hopi completions fish > ~/.config/fish/completions/hopi.fish")]
    Completions { shell: Shell },
}

impl Command {
    pub fn run(self) -> Outcome {
        match self {
            Command::Fmt(command) => command.run(),
            Command::Lsp { .. } => lsp::serve(),
            Command::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Cli::command(), "hopi", &mut script);
                report::print(&String::from_utf8_lossy(&script))
            }
        }
    }
}
