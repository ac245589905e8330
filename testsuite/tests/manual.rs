//! Runs the examples in the README and the docs.
//!
//! A `hopi` or `pi` block is a whole file, and goes through `hopi test`; an `enc` block goes through
//! `hopi check`. A `console` block is a session in a copy of the example folders: each `$` line
//! is run by a shell, and must print the lines after it, where `…` stands for any lines. A block whose
//! first line is `// NAME.hopi` is saved under that name for the sessions on its page.
//! A name means one program in the whole manual.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use hopi_testsuite::{Scratch, files_under, hopi_path, repository, run};

fn pages() -> Vec<PathBuf> {
    [vec![repository().join("README.md")], files_under("docs", "md")].concat()
}

/// The language and the text of each fenced block.
fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("\n```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap_or((block, "")))
}

/// The name that the first line of a `hopi`, `pi` or `enc` block gives it.
fn file_name<'t>(language: &str, text: &'t str) -> Option<&'t str> {
    let title = text.lines().next()?.strip_prefix("// ")?;
    (title.ends_with(&format!(".{language}")) && !title.contains(' ')).then_some(title)
}

/// The programs that a block names, each with its text, or with the command that writes it.
fn named_programs<'t>(language: &str, text: &'t str) -> Vec<(&'t str, &'t str)> {
    let written = |line: &'t str| {
        let (command, rest) = line.strip_prefix("$ ")?.split_once(" > ")?;
        let name = rest.split(' ').next()?;
        [".hopi", ".pi", ".enc"].iter().any(|extension| name.ends_with(extension)).then_some((name, command))
    };
    match language {
        "console" => text.lines().filter_map(written).collect(),
        _ => Vec::from_iter(file_name(language, text).map(|name| (name, text))),
    }
}

fn matches(expected: &[&str], found: &[&str]) -> bool {
    match (expected, found) {
        ([], _) => found.is_empty(),
        ([gap, rest @ ..], _) if gap.trim() == "…" => {
            (0..=found.len()).any(|skipped| matches(rest, &found[skipped..]))
        }
        ([line, rest @ ..], [first, others @ ..]) => line.trim_end() == first.trim_end() && matches(rest, others),
        (_, []) => false,
    }
}

fn run_session(page: &Path, session: &str, scratch: &Scratch) {
    let path = format!("{}:{}", scratch.path("bin").display(), std::env::var("PATH").unwrap());
    for exchange in format!("\n{session}").split("\n$ ").skip(1) {
        let (command, expected) = exchange.split_once('\n').unwrap_or((exchange, ""));
        let mut shell = Command::new("sh");
        shell
            .args(["-c", &format!("exec 2>&1; {command}")])
            .current_dir(scratch.path(""))
            .env("PATH", &path)
            .env_remove("HOPI_GC_STRESS");
        let ran = run(&mut shell);
        let [expected, found] = [expected, &ran.stdout].map(|text| Vec::from_iter(text.trim_end().lines()));
        assert!(matches(&expected, &found), "{}: `{command}` printed:\n{}", page.display(), ran.stdout);
    }
}

#[test]
fn every_example_does_what_its_page_says() {
    let mut examples = 0;
    for page in pages() {
        let scratch = Scratch::default();
        fs::create_dir(scratch.path("bin")).unwrap();
        std::os::unix::fs::symlink(hopi_path(), scratch.path("bin/hopi")).unwrap();
        for file in [files_under("examples", "hopi"), files_under("testsuite/programs", "hopi")].concat() {
            scratch.write(file.strip_prefix(repository()).unwrap().to_str().unwrap(), fs::read(&file).unwrap());
        }
        for (language, text) in blocks(&fs::read_to_string(&page).unwrap()) {
            match language {
                "hopi" | "pi" | "enc" => {
                    let name = file_name(language, text).map_or(format!("example.{language}"), str::to_owned);
                    scratch.write(&name, format!("{text}\n"));
                    let mut command = scratch.command(&[if language == "enc" { "check" } else { "test" }, &name]);
                    // The examples that show how memory grows are too large for stress.
                    let ran = run(command.env_remove("HOPI_GC_STRESS"));
                    assert_eq!(ran.status, Some(0), "{}:\n{text}\n{}{}", page.display(), ran.stdout, ran.stderr);
                }
                "console" => run_session(&page, text, &scratch),
                _ => continue,
            }
            examples += 1;
        }
    }
    assert!(examples > 20, "only {examples} examples were found");
}

#[test]
fn a_file_name_names_one_program() {
    let mut programs = HashMap::new();
    for file in files_under("examples", "hopi") {
        let name = file.file_name().unwrap().to_str().unwrap().to_owned();
        programs.insert(name, (fs::read_to_string(&file).unwrap(), file));
    }
    let mut clashes = Vec::new();
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        for (name, program) in blocks(&text).flat_map(|(language, block)| named_programs(language, block)) {
            let (first, place) = programs.entry(name.to_owned()).or_insert_with(|| (program.to_owned(), page.clone()));
            if first.trim_end() != program.trim_end() {
                clashes.push(format!(
                    "{name} is one program in {}, and another in {}",
                    place.display(),
                    page.display()
                ));
            }
        }
    }
    assert!(clashes.is_empty(), "{}", clashes.join("\n"));
}

#[test]
fn every_link_leads_to_a_file() {
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        let prose = text.split('`').step_by(2).collect::<String>();
        let targets = prose.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
        for target in targets.filter(|target| !target.is_empty() && !target.contains("://")) {
            assert!(page.with_file_name(target).exists(), "{} links to {target}", page.display());
        }
    }
}
