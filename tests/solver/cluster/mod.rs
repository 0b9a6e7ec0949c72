//! Partitions, launch mistakes, batch scripts and scaling studies.

mod job;
mod launch;
mod partition;
mod scale;

use std::os::unix::fs::PermissionsExt;

use crate::support::{Folder, Run, TERRACE, allowing_mpirun, launcher};

/// Runs `terrace` with the words of `command` and then `more`, and lets it use the tests' `mpirun`.
fn study(folder: &Folder, command: &str, more: &[&str]) -> Run {
    let mut terrace = allowing_mpirun(TERRACE);
    terrace.args(command.split(' ')).args(more);
    if !more.contains(&"--launcher") {
        terrace.args(["--launcher", &launcher()]);
    }
    folder.run(&mut terrace)
}

fn text(folder: &Folder, name: &str) -> String {
    String::from_utf8(folder.read(name)).unwrap()
}

/// Puts a shell script in the place of a program, and returns the `PATH` that finds it.
fn with_program(folder: &Folder, name: &str, script: &str) -> String {
    folder.write(name, format!("#!/bin/sh\n{script}\n"));
    std::fs::set_permissions(folder.path(name), PermissionsExt::from_mode(0o755)).unwrap();
    format!("{}:{}", folder.path("").display(), std::env::var("PATH").unwrap())
}
