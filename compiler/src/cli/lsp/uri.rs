//! Between the URIs of documents and the names of files.
//!
//! Editors differ in what they escape, and some send `[`, `#` or `é` as it is. So a URI is never refused.

use std::fs;
use std::path::{self, Component, Path, PathBuf};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};

/// All but `/` and the unreserved characters of RFC 3986.
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// What a URI names. It is the same however the URI is escaped.
#[derive(PartialEq, Eq, Hash)]
pub enum Resource {
    /// A path on this machine.
    File(String),
    /// Something else, such as an untitled buffer or an old revision. Its path may well be that of a file.
    Other { path: String, uri: String },
}

impl Resource {
    pub fn of(uri: &str) -> Resource {
        let decode = |text| percent_decode_str(text).decode_utf8_lossy().into_owned();
        let (scheme, rest) = uri.split_once(':').unwrap_or(("", uri));
        let (host, path) = match rest.strip_prefix("//") {
            Some(rest) => rest.split_at(rest.find('/').unwrap_or(rest.len())),
            None => ("", rest),
        };
        if scheme.eq_ignore_ascii_case("file") && (host.is_empty() || host.eq_ignore_ascii_case("localhost")) {
            return Resource::File(decode(path));
        }
        let before_query = &path[..path.find(['?', '#']).unwrap_or(path.len())];
        Resource::Other { path: decode(before_query), uri: decode(uri) }
    }

    /// It gives the document its dialect, and the folder where its imports start.
    pub fn path(&self) -> &str {
        match self {
            Resource::File(path) | Resource::Other { path, .. } => path,
        }
    }
}

pub fn of_file(path: &Path) -> String {
    format!("file://{}", percent_encode(real_path(path).as_os_str().as_encoded_bytes(), ESCAPED))
}

/// `path` without links, `.` or `..`. Unlike `fs::canonicalize`, it takes a file that has yet to be saved.
pub fn real_path(path: impl AsRef<Path>) -> PathBuf {
    let path = path::absolute(&path).unwrap_or_else(|_| path.as_ref().to_owned());
    let step = |mut real: PathBuf, component| {
        if component == Component::ParentDir {
            real.pop();
            return real;
        }
        real.push(component);
        fs::canonicalize(&real).unwrap_or(real)
    };
    fs::canonicalize(&path).unwrap_or_else(|_| path.components().fold(PathBuf::new(), step))
}
