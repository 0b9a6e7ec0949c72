//! Disks that act as NFS does: a full quota shows only when a file is synced or closed, and a machine
//! remembers that a folder was missing.

use std::process::Command;

use crate::support::{Folder, TERRACE, mpirun, unit_problem};

/// Makes the call `FAILING` fail on drafts that hold anything.
const SHIM: &str = r#"
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
int FAILING(int file) {
    char link[64], path[4096] = "";
    struct stat status;
    snprintf(link, sizeof link, "/proc/self/fd/%d", file);
    int fails = readlink(link, path, sizeof path - 1) > 0 && strstr(path, ".terrace-draft")
        && fstat(file, &status) == 0 && status.st_size > 0;
    int result = ((int (*)(int))dlsym(RTLD_NEXT, __func__))(file);
    if (fails) errno = EDQUOT;
    return fails ? -1 : result;
}
"#;

#[test]
fn a_failed_sync_or_close_is_an_error_and_leaves_the_old_file() {
    let folder = Folder::with_case(&unit_problem(&[2, 2], 2, "1"));
    folder.write("shim.c", SHIM);
    for call in ["fsync", "close"] {
        let compile =
            ["-shared", "-fPIC", &format!("-DFAILING={call}"), "-oshim.so", "shim.c", "-ldl"];
        assert_eq!(folder.run(Command::new("cc").args(compile)).status, Some(0));
        for (options, file) in [
            (["--set", "output.vtk=u"], "u.pvtu"),
            (["--set", "output.image=u.png"], "u.png"),
            (["--set", "output.matrix=u"], "u.A.mtx"),
            (["--set", "output.state=u.state"], "u.state"),
            (["--report", "u.json"], "u.json"),
        ] {
            folder.write(file, "old");
            let mut solve = Command::new(TERRACE);
            solve.args(["solve", "case.toml"]).args(options);
            let run = folder.run(solve.env("LD_PRELOAD", folder.path("shim.so")));
            run.assert_fails(1, &["quota"]);
            assert_eq!(folder.read(file), b"old", "{call} of {file}");
        }
    }
}

/// Ends any rank but the first that looks for the folder `fresh` while it is missing.
const SUSPICIOUS_SHIM: &str = r#"
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
static void look(const char *path) {
    const char *rank = getenv("OMPI_COMM_WORLD_RANK") ?: getenv("PMI_RANK");
    if (path && rank && atoi(rank) > 0 && strstr(path, "fresh") && access("fresh", F_OK) != 0) abort();
}
#define WATCH(name, path) __asm__(".globl " #name "\n.set " #name ", watch_" #name); \
    long watch_##name(void *a, void *b, void *c, void *d, void *e) { \
        look(path); \
        return ((long (*)(void *, void *, void *, void *, void *))dlsym(RTLD_NEXT, #name))(a, b, c, d, e); \
    }
WATCH(readlink, a) WATCH(statx, b) WATCH(mkdir, a) WATCH(open64, a)
"#;

#[test]
fn only_the_root_looks_for_a_folder_that_is_missing() {
    let folder = Folder::with_case(&unit_problem(&[4, 4], 2, "1"));
    folder.write("shim.c", SUSPICIOUS_SHIM);
    let compile = ["-shared", "-fPIC", "-oshim.so", "shim.c", "-ldl"];
    assert_eq!(folder.run(Command::new("cc").args(compile)).status, Some(0));
    let preload = format!("LD_PRELOAD={}", folder.path("shim.so").display());
    for (command, file) in [
        ("solve case.toml --set output.state=fresh/u.state", "fresh/u.state"),
        ("solve case.toml --set output.vtk=fresh/deep/u", "fresh/deep/u_2.vtu"),
        ("project case.toml --function x --vtk fresh/u", "fresh/u_2.vtu"),
    ] {
        let run = folder
            .run(mpirun().args(["-n", "3", "env", &preload, TERRACE]).args(command.split(' ')));
        assert!(run.status == Some(0) && folder.path(file).exists(), "{run:?}");
        std::fs::remove_dir_all(folder.path("fresh")).unwrap();
    }
}
