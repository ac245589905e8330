//! `hopi completions`.

use clap::Args;
use clap_complete::Shell;

use super::report::{self, Outcome};

#[derive(Args)]
#[command(after_help = "Examples:
  hopi completions bash > ~/.local/share/bash-completion/completions/hopi
  hopi completions fish > ~/.config/fish/completions/hopi.fish")]
pub struct Completions {
    shell: Shell,
}

impl Completions {
    pub fn run(self, mut commands: clap::Command) -> Outcome {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut commands, "hopi", &mut script);
        report::print(&String::from_utf8_lossy(&script))
    }
}
