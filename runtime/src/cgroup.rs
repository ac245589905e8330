//! The memory limit that Linux's control groups put on this process.

use std::fs::File;
use std::io::Read;
use std::path::{Component, Path, PathBuf};

const PAGE_BYTES: usize = 4096;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Version {
    One,
    Two,
}

/// A place where a hierarchy that may limit memory can be read.
struct Mount {
    version: Version,
    /// The group that is seen at `folder`. In a container it is often not the top of the hierarchy.
    group: PathBuf,
    folder: PathBuf,
}

/// The smallest limit, in bytes, of this process's group and those above it. `root` is `/`, or a mock of it.
pub fn memory_limit(root: &Path) -> Option<u64> {
    let memberships = read(&root.join("proc/self/cgroup"));
    let mut mounts = Vec::from_iter(read(&root.join("proc/self/mountinfo")).lines().filter_map(Mount::parse));
    if mounts.is_empty() {
        let usual = [(Version::Two, "/sys/fs/cgroup"), (Version::One, "/sys/fs/cgroup/memory")];
        mounts.extend(usual.map(|(version, folder)| Mount { version, group: "/".into(), folder: folder.into() }));
    }
    mounts.iter().filter_map(|mount| mount.smallest_limit(root, &memberships)).min()
}

/// A file that cannot be read sets no limit, like an empty one.
fn read(path: &Path) -> String {
    // These files claim to be empty, so `fs::read` would take them in many small pieces.
    let mut bytes = Vec::with_capacity(PAGE_BYTES);
    let _ = File::open(path).and_then(|file| file.take(u64::MAX).read_to_end(&mut bytes));
    String::from_utf8_lossy(&bytes).into_owned()
}

fn lists_memory(controllers: &str) -> bool {
    controllers.split(',').any(|controller| controller == "memory")
}

/// `mountinfo` writes four characters in octal. The backslash goes last, so nothing is unescaped twice.
fn unescape(path: &str) -> PathBuf {
    let escapes = [(r"\040", " "), (r"\011", "\t"), (r"\012", "\n"), (r"\134", "\\")];
    escapes.iter().fold(path.to_owned(), |path, (escape, plain)| path.replace(escape, plain)).into()
}

impl Version {
    /// From a line of `/proc/self/cgroup`, which is `NUMBER:CONTROLLERS:GROUP`.
    fn group(self, membership: &str) -> Option<&Path> {
        let (controllers, group) = membership.split_once(':')?.1.split_once(':')?;
        let is_this = if self == Version::One { lists_memory(controllers) } else { controllers.is_empty() };
        is_this.then(|| Path::new(group))
    }

    /// For "no limit", version 2 writes `max`, and version 1 a huge number.
    fn limit_of(self, folder: &Path) -> Option<u64> {
        let file = if self == Version::One { "memory.limit_in_bytes" } else { "memory.max" };
        read(&folder.join(file)).trim().parse().ok()
    }
}

/// Version 1 also tells of the limits above the mount, in the groups that a container cannot see.
fn inherited_limit(folder: &Path) -> Option<u64> {
    let statistics = read(&folder.join("memory.stat"));
    statistics.lines().find_map(|line| line.strip_prefix("hierarchical_memory_limit ")?.parse().ok())
}

impl Mount {
    /// From a line of `mountinfo`, which is `ID PARENT DEVICE GROUP FOLDER … - TYPE SOURCE OPTIONS`.
    fn parse(line: &str) -> Option<Mount> {
        let (place, file_system) = line.split_once(" - ")?;
        let version = match Vec::from_iter(file_system.split(' '))[..] {
            ["cgroup2", ..] => Version::Two,
            ["cgroup", _, options] if lists_memory(options) => Version::One,
            _ => return None,
        };
        let mut paths = place.split(' ').skip(3).map(unescape);
        Some(Mount { version, group: paths.next()?, folder: paths.next()? })
    }

    fn smallest_limit(&self, root: &Path, memberships: &str) -> Option<u64> {
        let top = root.join(self.folder.strip_prefix("/").ok()?);
        let own = memberships.lines().find_map(|line| self.version.group(line));
        // If the process's group does not lie under the mount, the top is all that can be read.
        let below = own.and_then(|own| own.strip_prefix(&self.group).ok());
        let below = below.filter(|path| path.components().all(|part| part != Component::ParentDir));
        let below = below.unwrap_or(Path::new(""));
        let inherited = if self.version == Version::One { inherited_limit(&top.join(below)) } else { None };
        below.ancestors().filter_map(|group| self.version.limit_of(&top.join(group))).chain(inherited).min()
    }
}
