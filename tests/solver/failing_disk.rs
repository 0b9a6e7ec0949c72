//! A disk that reports a full quota only when a file is synced or closed, as NFS does.

use std::process::Command;

use crate::support::{Folder, TERRACE, unit_problem};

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
