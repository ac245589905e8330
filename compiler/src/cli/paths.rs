//! Paths that are written into files, and so must not depend on where a command is run.

use std::path::{self, Component, Path, PathBuf};

/// How to get to `path` from `folder`, which need not exist yet.
pub fn relative(path: &Path, folder: &Path) -> PathBuf {
    let (path, folder) =
        (resolved(&path.with_file_name("")).join(path.file_name().unwrap_or_default()), resolved(folder));
    let shared = path.components().zip(folder.components()).take_while(|(one, other)| one == other).count();
    folder.components().skip(shared).map(|_| Component::ParentDir).chain(path.components().skip(shared)).collect()
}

/// From the root, and without links as far as it exists.
fn resolved(folder: &Path) -> PathBuf {
    let whole = path::absolute(Path::new(".").join(folder)).unwrap_or_else(|_| folder.to_owned());
    let real = whole
        .ancestors()
        .find_map(|ancestor| Some(ancestor.canonicalize().ok()?.join(whole.strip_prefix(ancestor).ok()?)));
    real.unwrap_or(whole)
}
