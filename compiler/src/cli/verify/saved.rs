//! The file in which a campaign saves its counterexample.

use std::fs;
use std::hash::BuildHasher;
use std::io::Write;
use std::path::{Path, PathBuf};

use rustc_hash::FxBuildHasher;
use serde_json::Value;

use super::Verify;
use crate::cli::report::{self, Outcome};
use crate::cli::{files, paths};

/// Only an empty file, or a counterexample just as it was saved, is ever replaced.
pub fn check_destination(path: &Path) -> Outcome {
    let shown = path.display();
    if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("hopi")) {
        Err(report::usage(format!("`--save` writes a program, so `{shown}` must end in .hopi")))
    } else if path.exists()
        && !files::read_file(path).is_ok_and(|old| old.is_empty() || is_as_saved(&String::from_utf8_lossy(&old)))
    {
        Err(report::usage(format!(
            "`{shown}` is there already, and is not just a saved counterexample; name another file"
        )))
    } else {
        Ok(())
    }
}

/// Gives the path of the file.
pub fn save(options: &Verify, program: &str) -> Outcome<PathBuf> {
    let cannot_write =
        |path: &Path, error| report::usage(format!("cannot write `{}`: {}", path.display(), files::reason(&error)));
    if let Some(path) = &options.save {
        let written = fs::create_dir_all(path.with_file_name(""))
            .and_then(|()| fs::write(path, file_text(options, path, program)));
        return written.map(|()| path.clone()).map_err(|error| cannot_write(path, error));
    }
    let text = file_text(options, Path::new("counterexample.hopi"), program);
    let suffixes = [String::new()].into_iter().chain((2..).map(|number: u64| format!("-{number}")));
    let mut names = suffixes.map(|suffix| PathBuf::from(format!("counterexample{suffix}.hopi")));
    let holds_it = |path: &Path| fs::read_to_string(path).is_ok_and(|old| old == text);
    let path = names.find(|path| holds_it(path) || path.symlink_metadata().is_err()).expect("some name is free");
    if !holds_it(&path) {
        fs::File::create_new(&path)
            .and_then(|mut file| file.write_all(text.as_bytes()))
            .map_err(|error| cannot_write(&path, error))?;
    }
    Ok(path)
}

/// With a `//@ verifies` line, so that `hopi test` fails on it until the encoding is mended.
fn file_text(options: &Verify, path: &Path, program: &str) -> String {
    let seen_from_there = |name: &str| match Path::new(name) {
        file if file.is_file() && file.extension().is_some() => {
            paths::relative(file, &path.with_file_name("")).to_string_lossy().into_owned()
        }
        _ => name.to_owned(),
    };
    let names = Value::from(Vec::from_iter(options.encoding.split(',').map(seen_from_there)).join(","));
    let by = options.by.map(|relation| format!(" by {}", relation.name())).unwrap_or_default();
    headed(&format!("//@ verifies {names}{by}{}\n{program}", if options.open { " open" } else { "" }))
}

/// The heading has a checksum of the rest, which shows whether that was edited.
fn headed(rest: &str) -> String {
    format!(
        "// A counterexample that `hopi verify --random` found ({:08x}).\n{rest}",
        FxBuildHasher.hash_one(rest) as u32
    )
}

fn is_as_saved(text: &str) -> bool {
    text.split_once('\n').is_some_and(|(_, rest)| headed(rest) == text)
}
