//! Stored translations. Each is the text of `hopi emit pi`, in a file named after its program.

use std::collections::HashMap;
use std::fs;
use std::io::ErrorKind;
use std::path::{Component, Path, PathBuf};

use hopi::encode::Encoding;
use hopi::pipeline::Checked;
use hopi::source::SourceFile;
use hopi::{diagnostic, term};
use similar::TextDiff;

use super::tally::Finding;
use crate::cli::report::{self, Outcome};
use crate::cli::{files, paths};

const MAX_SHOWN_LINES: usize = 200;

pub struct Snapshots {
    pub folder: PathBuf,
    pub encoding: Encoding,
    pub blesses: bool,
}

impl Snapshots {
    pub fn test(&self, program: &Path, checked: &Checked) -> Finding {
        let text = match checked.translate(&self.encoding) {
            Ok(translation) => term::print(checked.session, &translation.program),
            // So that it shows when a program leaves the fragment, or enters it.
            Err(failure) if failure.is_refusal => "// The encoding refuses this program.\n".to_owned(),
            Err(failure) => return Finding::Failed(diagnostic::render(checked.session, &failure.errors, true)),
        };
        let path = self.path_for(program);
        let shown = path.display();
        // Decoding it as a source forgives the line endings that a checkout may have given it.
        let stored = match files::read_file(&path).map(|bytes| SourceFile::new("", &bytes).text) {
            Ok(stored) => Some(stored),
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            Err(error) => return Finding::Failed(format!("cannot read `{shown}`: {}\n", files::reason(&error))),
        };
        let written = match stored {
            Some(stored) if stored == text => return Finding::Passed,
            Some(_) if self.blesses => files::replace(&path, text.as_bytes()),
            None if self.blesses => fs::create_dir_all(path.with_file_name("")).and_then(|()| fs::write(&path, text)),
            Some(stored) => {
                return Finding::Failed(format!(
                    "the translation differs from `{shown}`; `--bless` stores the new one\n{}",
                    difference(&stored, &text)
                ));
            }
            None => return Finding::Failed(format!("there is no snapshot `{shown}`; `--bless` stores it\n")),
        };
        written.map_or_else(
            |error| Finding::Failed(format!("cannot write `{shown}`: {}\n", files::reason(&error))),
            |()| Finding::Blessed,
        )
    }

    /// Two programs must not have one snapshot, as they can if one is nearer to the folder.
    pub fn check_apart(&self, programs: &[PathBuf]) -> Outcome {
        let mut owners = HashMap::new();
        for program in programs {
            let first = *owners.entry(self.path_for(program)).or_insert(program);
            if paths::relative(first, &self.folder) != paths::relative(program, &self.folder) {
                let (shown, snapshot) = ([first, program].map(|path| path.display()), self.path_for(program));
                return Err(report::usage(format!(
                    "`{}` and `{}` would both be stored as `{}`; put the snapshots in a folder that is as near to both",
                    shown[0],
                    shown[1],
                    snapshot.display()
                )));
            }
        }
        Ok(())
    }

    /// The program's path from the nearest folder that holds both it and the snapshots, so that it does not depend
    /// on where the command is run.
    fn path_for(&self, program: &Path) -> PathBuf {
        let relative = paths::relative(program, &self.folder);
        self.folder
            .join(PathBuf::from_iter(relative.components().filter(|part| *part != Component::ParentDir)))
            .with_added_extension("snap")
    }
}

fn difference(stored: &str, new: &str) -> String {
    let unified = TextDiff::from_lines(stored, new).unified_diff().header("stored", "new").to_string();
    let colour = |line: &str| match line.chars().next() {
        Some('-') => format!("\x1b[31m{line}\x1b[0m\n"),
        Some('+') => format!("\x1b[32m{line}\x1b[0m\n"),
        _ => format!("{line}\n"),
    };
    let rest = unified
        .lines()
        .count()
        .checked_sub(MAX_SHOWN_LINES + 1)
        .map(|more| format!("… and {}\n", diagnostic::counted(more + 1, "more line")));
    unified.lines().take(MAX_SHOWN_LINES).map(colour).chain(rest).collect()
}
