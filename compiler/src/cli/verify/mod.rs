//! `hopi verify`.

pub mod judge;
mod programs;
mod random;
mod saved;

use std::path::PathBuf;

use clap::Args;
use hopi::term::Relation;
use serde_json::Value;

use super::files;
use super::report::{self, Failure, Outcome};
use super::searching::{Bound, Input};

#[derive(Args)]
#[command(after_help = "Examples:
  hopi verify sandbox.hopi                         the translation, and the optimised term
  hopi verify examples/ ring.hopi -- 3             several programs, each given the argument 3
  hopi verify --encoding trigger sandbox.hopi      another translation
  hopi verify --encoding mine.enc --random 1000    an encoding of your own, on generated programs
  hopi verify sandbox.hopi --against mine.pi       a translation that you wrote out

The status is 1 if a translation is wrong, and 3 if there is no verdict within the limits.")]
pub struct Verify {
    /// Files, folders to search for .hopi and .pi files, or - for standard input
    #[arg(value_name = "PATH")]
    words: Vec<PathBuf>,
    /// The translation to check: a name that `hopi encoding` lists, an .enc file, or several with commas between
    #[arg(long, value_name = "ENCODING", default_value = "tree", value_parser = super::flags::EncodingNames)]
    encoding: String,
    /// Check this file as the translation. Global channels correspond by spelling
    #[arg(long, value_name = "OTHER", conflicts_with = "encoding")]
    against: Option<PathBuf>,
    /// The relation to check [default: the one that the encoding claims]
    #[arg(long, value_name = "RELATION", value_enum)]
    by: Option<Relation>,
    /// Give no verdict unless it holds for every observer on the global channels
    #[arg(long)]
    open: bool,
    /// Check this many generated programs, in place of files
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    #[arg(conflicts_with_all = ["words", "against", "stdin", "args"])]
    random: Option<u64>,
    /// Picks the programs of --random [default: 0]
    #[arg(long, value_name = "S", requires = "random")]
    seed: Option<u64>,
    /// Where --random saves a failing program [default: a new file, counterexample.hopi]
    #[arg(long, value_name = "FILE", requires = "random")]
    save: Option<PathBuf>,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    bound: Bound,
    #[command(flatten)]
    input: Input,
}

impl Verify {
    pub fn run(mut self) -> Outcome {
        let encoding = files::encoding(&self.encoding)?;
        let question = judge::question(&encoding, self.by, self.open);
        let (outcome, mut summary) = match self.random {
            Some(trials) => random::verify(&self, &encoding, question, trials)?,
            None => {
                let paths = self.input.take_sources(&self.words)?;
                programs::verify(&self, &encoding, question, &paths)?
            }
        };
        if self.json {
            summary["verdict"] = verdict_word(outcome);
            summary["relation"] = question.relation.name().into();
            report::print(&format!("{summary}\n"))?;
        }
        outcome
    }

    /// Prints what JSON would say in its place.
    fn say(&self, text: &str) -> Outcome {
        if self.json { Ok(()) } else { report::print(text) }
    }
}

fn verdict_word(outcome: Outcome) -> Value {
    match outcome {
        Ok(()) => "holds".into(),
        Err(Failure::Rejected) => "fails".into(),
        Err(Failure::Undecided | Failure::Usage) => "undecided".into(),
    }
}

fn relation_names(relations: &[Relation]) -> Value {
    relations.iter().map(|relation| relation.name()).collect()
}
