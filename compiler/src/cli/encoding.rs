//! `hopi encoding`.

use clap::Args;
use hopi::encode::{BUILT_INS, BuiltIn};

use super::flags::EncodingNames;
use super::report::{self, Outcome};

#[derive(Args)]
#[command(after_help = "Examples:
  hopi encoding                           list them
  hopi encoding boudol > mine.enc         copy one, to change it
  hopi emit pi --encoding mine.enc a.hopi")]
pub struct Encodings {
    /// The one to print, as an .enc file
    #[arg(value_parser = EncodingNames, hide_possible_values = true)]
    name: Option<String>,
}

impl Encodings {
    pub fn run(self) -> Outcome {
        let Some(name) = self.name else { return report::print(&list()) };
        let text = BuiltIn::named(&name).map_err(report::usage)?.text();
        report::print(text.ok_or_else(|| {
            report::usage(format!(
                "`{name}` is part of the compiler, and has no .enc file; `hopi encoding` shows which do"
            ))
        })?)
    }
}

fn list() -> String {
    let width = BUILT_INS.iter().map(|built_in| built_in.name.len()).max().unwrap_or(0);
    let line = |built_in: &BuiltIn| {
        let form = if built_in.text().is_some() { ".enc" } else { "" };
        format!("{:width$}  {form:4}  {}\n", built_in.name, built_in.summary)
    };
    BUILT_INS.iter().map(line).collect()
}
