//! The limit on memory that Linux's control groups set for this process.
//!
//! Containers, Slurm and systemd all limit memory this way, but only a container's group looks like
//! the top one. So this finds the process's own group, in either version, and every group above it.

use std::fs;
use std::path::{Path, PathBuf};

/// The least limit, in bytes, if there is any.
pub(super) fn memory_limit() -> Option<u64> {
    let read = |path| Some(String::from_utf8_lossy(&fs::read(path).ok()?).into_owned());
    least_limit(&read("/proc/self/cgroup")?, &read("/proc/self/mountinfo")?)
}

/// The arguments are in the formats of cgroups(7) and proc_pid_mountinfo(5).
fn least_limit(groups: &str, mounts: &str) -> Option<u64> {
    mounts.lines().filter_map(|mount| least_limit_in(mount, groups)).min()
}

fn least_limit_in(mount: &str, groups: &str) -> Option<u64> {
    let (place, file_system) = mount.split_once(" - ")?;
    let (controller, files): (_, &[_]) = match Vec::from_iter(file_system.split(' '))[..] {
        // Past `memory.high` a process is not killed, but it is slowed to a crawl.
        ["cgroup2", ..] => ("", &["memory.max", "memory.high"]),
        ["cgroup", _, options] if lists(options, "memory") => {
            ("memory", &["memory.limit_in_bytes"])
        }
        _ => return None,
    };
    let group = groups.lines().find_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        lists(controllers, controller).then_some(Path::new(group))
    })?;
    let mut place = place.split(' ').skip(3).map(unescape);
    let (top_group, mount_point) = (place.next()?, place.next()?);
    let below_top = group.strip_prefix(top_group).unwrap_or(Path::new(""));
    let folders = below_top.ancestors().map(|group| mount_point.join(group));
    let paths = folders.flat_map(|folder| files.iter().map(move |file| folder.join(file)));
    // No limit is written as `max`.
    paths.filter_map(|path| fs::read_to_string(path).ok()?.trim().parse().ok()).min()
}

fn lists(list: &str, item: &str) -> bool {
    list.split(',').any(|listed| listed == item)
}

fn unescape(path: &str) -> PathBuf {
    path.replace(r"\040", " ").replace(r"\134", r"\").into()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `mount` has `@` for the mount point, where these files are.
    fn limit(groups: &str, mount: &str, files: &[(&str, &str)]) -> Option<u64> {
        let folder = tempfile::Builder::new().prefix("c group").tempdir().unwrap();
        for (name, text) in files {
            let path = folder.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, format!("{text}\n")).unwrap();
        }
        let mount = mount.replace('@', &folder.path().to_str().unwrap().replace(' ', r"\040"));
        least_limit(groups, &format!("22 1 8:1 / / rw - ext4 /dev/sda1 rw\n{mount}\n"))
    }

    #[test]
    fn the_least_limit_on_the_way_up_holds_in_version_2() {
        let mount = "30 22 0:26 / @ rw shared:4 - cgroup2 cgroup2 rw";
        let files = [
            ("slurm/memory.max", "9000"),
            ("slurm/job/memory.max", "500"),
            ("slurm/job/step/memory.max", "max"),
            ("slurm/other/memory.high", "70"),
            ("free/memory.max", "max"),
        ];
        assert_eq!(limit("0::/slurm/job/step\n", mount, &files), Some(500));
        assert_eq!(limit("0::/slurm/other\n", mount, &files), Some(70));
        assert_eq!(limit("0::/free\n", mount, &files), None);
    }

    #[test]
    fn version_1_takes_the_group_of_the_memory_controller() {
        let mount = "36 22 0:33 / @ rw - cgroup cgroup rw,cpu,memory";
        let files = [
            ("memory.limit_in_bytes", "9223372036854771712"),
            ("job/memory.limit_in_bytes", "500"),
            ("other/memory.limit_in_bytes", "70"),
        ];
        let groups = "5:pids:/other\n4:cpu,memory:/job/step\n0::/other\n";
        assert_eq!(limit(groups, mount, &files), Some(500));
    }

    #[test]
    fn a_container_may_have_its_own_group_mounted_as_the_top() {
        let mount = "36 22 0:33 /docker/c1 @ ro - cgroup cgroup rw,memory";
        let files = [("memory.limit_in_bytes", "500"), ("inner/memory.limit_in_bytes", "70")];
        assert_eq!(limit("4:memory:/docker/c1\n", mount, &files), Some(500));
        assert_eq!(limit("4:memory:/docker/c1/inner\n", mount, &files), Some(70));
    }
}
