//! The runtime's own reading of control groups, on mock folder trees.

#[path = "../../../runtime/src/cgroup.rs"]
mod cgroup;

use hopi_testsuite::Scratch;

const VERSION_2: &str = "30 24 0:26 / /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate\n";
const VERSION_1: &str = "33 32 0:30 / /sys/fs/cgroup/cpu rw - cgroup cgroup rw,cpu\n\
                         36 32 0:33 / /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n";

/// The `files` are under `/sys/fs/cgroup`.
fn limit(mounts: &str, memberships: &str, files: &[(&str, &str)]) -> Option<u64> {
    let root = Scratch::with("proc/self/mountinfo", mounts);
    root.write("proc/self/cgroup", memberships);
    files.iter().for_each(|(file, text)| root.write(&format!("sys/fs/cgroup/{file}"), format!("{text}\n")));
    cgroup::memory_limit(&root.path(""))
}

#[test]
fn the_smallest_limit_on_the_path_counts_wherever_it_stands() {
    let versions = [
        (VERSION_2, "0::/a/b\n", "", "memory.max", "max"),
        (VERSION_1, "5:cpu:/other\n4:memory:/a/b\n0::/\n", "memory/", "memory.limit_in_bytes", "9223372036854771712"),
    ];
    for (mounts, memberships, top, file, none) in versions {
        let files = ["", "a/", "a/b/", "other/", "a/b/child/"].map(|group| format!("{top}{group}{file}"));
        for [top, parent, own] in [["100", none, "300"], [none, "100", "300"], ["300", "200", "100"]] {
            let files = Vec::from_iter(files.iter().map(String::as_str).zip([top, parent, own, "1", "2"]));
            assert_eq!(limit(mounts, memberships, &files), Some(100), "{files:?}");
        }
    }
}

#[test]
fn a_container_sees_its_own_group_at_the_mount() {
    let mounts = r"36 32 0:33 /pods/x\040y /sys/fs/cgroup/cpu,memory ro - cgroup cgroup rw,cpu,memory";
    let mut files = vec![("cpu,memory/memory.limit_in_bytes", "500"), ("cpu,memory/job/memory.limit_in_bytes", "400")];
    assert_eq!(limit(mounts, "3:cpu,memory:/pods/x y/job\n", &files), Some(400));
    assert_eq!(limit(mounts, "3:cpu,memory:/elsewhere/job\n", &files), Some(500));
    files.push(("cpu,memory/memory.stat", "cache 7\nhierarchical_memory_limit 300"));
    assert_eq!(limit(mounts, "3:cpu,memory:/pods/x y\n", &files), Some(300));
}

#[test]
fn what_is_missing_or_garbled_sets_no_limit() {
    assert_eq!(limit("", "", &[]), None);
    assert_eq!(limit(VERSION_2, "0::/a\n", &[("a/memory.max", "max"), ("memory.max", "-1")]), None);
    assert_eq!(limit(VERSION_2, "0::/../a\n", &[("../a/memory.max", "1"), ("memory.max", "700")]), Some(700));
    assert_eq!(limit("nonsense - cgroup2\n - \n", "::\n:", &[("memory.max", "700")]), Some(700));
}
