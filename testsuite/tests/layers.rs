//! The compiler's folders stand in layers, as the map in `docs/architecture.md` shows them, and no import leads back.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use hopi_testsuite::{files_under, repository};

/// From the top. A folder may import only those on later lines.
fn layers() -> Vec<Vec<String>> {
    let page = fs::read_to_string(repository().join("docs/architecture.md")).unwrap();
    let map = page.split("```layers\n").nth(1).and_then(|rest| rest.split("```").next()).expect("the page has a map");
    let folders = |line: &str| {
        line.split("   ").next().unwrap().split_whitespace().map(|name| name.trim_end_matches('/').to_owned()).collect()
    };
    map.lines().map(folders).collect()
}

/// The first name of each path that starts with `root::`, also in `root::{a, b::c}`. Unit tests and comments are left out.
fn named_after(root: &str, path: &Path) -> BTreeSet<String> {
    let text = fs::read_to_string(path).unwrap();
    let lines = text.split("#[cfg(test)]\nmod tests").next().unwrap().lines();
    let code = String::from_iter(lines.filter(|line| !line.trim_start().starts_with("//")));
    let word = |text: &str| {
        String::from_iter(text.trim_start().chars().take_while(|&one| one.is_alphanumeric() || one == '_'))
    };
    let start = format!("{root}::");
    let paths = code.split(&start).skip(1).flat_map(|rest| match rest.strip_prefix('{') {
        Some(list) => list.split(';').next().unwrap().split(',').map(word).collect(),
        None => vec![word(rest)],
    });
    paths.filter(|name| !name.is_empty()).collect()
}

/// Each folder or top-level file, with those that it imports. `testing.rs` serves unit tests only.
fn imports() -> BTreeMap<String, BTreeSet<String>> {
    let mut imports = BTreeMap::<_, BTreeSet<_>>::new();
    for file in files_under("compiler/src", "rs").into_iter().filter(|file| !file.ends_with("testing.rs")) {
        let relative = file.strip_prefix(repository().join("compiler/src")).unwrap().with_extension("");
        let folder = relative.iter().next().unwrap().to_str().unwrap().to_owned();
        let root = if folder == "cli" { "hopi" } else { "crate" };
        imports
            .entry(folder.clone())
            .or_default()
            .extend(named_after(root, &file).into_iter().filter(|name| *name != folder));
    }
    imports.retain(|name, _| !["lib", "main"].contains(&name.as_str()));
    imports
}

#[test]
fn a_folder_imports_only_those_below_it() {
    let (layers, imports) = (layers(), imports());
    assert_eq!(BTreeSet::from_iter(layers.iter().flatten()), BTreeSet::from_iter(imports.keys()));
    let level = |name: &str| layers.iter().position(|layer| layer.iter().any(|folder| folder == name));
    for (folder, imported) in &imports {
        imported.iter().for_each(|other| assert!(level(other) > level(folder), "{folder} imports {other}"));
    }
}

#[test]
fn the_semantics_shares_nothing_with_the_stages_that_it_judges() {
    assert_eq!(Vec::from_iter(&imports()["semantics"]), ["session", "source", "term"]);
}

#[test]
fn files_in_one_folder_do_not_import_each_other_in_a_circle() {
    let files = files_under("compiler/src", "rs").into_iter().filter(|file| !file.ends_with("mod.rs"));
    let mut siblings = BTreeMap::from_iter(files.map(|file| {
        let imported =
            Vec::from_iter(named_after("super", &file).iter().map(|name| file.with_file_name(format!("{name}.rs"))));
        (file, imported)
    }));
    while let Some(leaf) =
        siblings.keys().find(|&file| !siblings[file].iter().any(|other| siblings.contains_key(other)))
    {
        siblings.remove(&leaf.clone());
    }
    assert!(siblings.is_empty(), "there is a circle among {:#?}", siblings.keys());
}
