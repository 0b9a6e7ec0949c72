//! Ways to run a case.

use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use serde_json::Value;
use terrace::{Case, Report, Solver, World};

pub const TERRACE: &str = env!("CARGO_BIN_EXE_terrace");

pub fn try_solve(case: &str) -> terrace::Result<Report> {
    Solver::new(&World::start()?).threads(1).solve(&Case::parse(case)?)
}

#[track_caller]
pub fn solve(case: &str) -> Report {
    try_solve(case).unwrap_or_else(|error| panic!("{error}\n{case}"))
}

/// The `[mesh]` line for the unstructured unit square or cube.
pub fn unstructured(dim: usize, levels: usize) -> String {
    let (root, name) = (env!("CARGO_MANIFEST_DIR"), if dim == 2 { "square" } else { "cube" });
    format!("mesh = {{ file = '{root}/tests/data/{name}.msh', levels = {levels} }}\n")
}

/// A source of 1 on the unit box, with u = 0 around it.
pub fn unit_problem(cells: &[usize], levels: usize, diffusion: &str) -> String {
    format!(
        "mesh = {{ shape = 'box', cells = {cells:?}, levels = {levels} }}
         equation = {{ diffusion = {diffusion}, source = 1 }}
         boundary.all.dirichlet = 0\n"
    )
}

#[track_caller]
pub fn assert_near(actual: f64, expected: f64, relative: f64) {
    let error = (actual - expected).abs();
    assert!(error <= relative * expected.abs(), "{actual} is not {expected} to {relative:e}");
}

/// `mpirun`, as root too, with more ranks than cores, and ended if it hangs.
pub fn mpirun() -> Command {
    let mut command = Command::new("mpirun");
    command.stdin(Stdio::null()).envs([
        ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
        ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
        ("OMPI_MCA_rmaps_base_oversubscribe", "1"),
        ("PRTE_MCA_rmaps_default_mapping_policy", ":oversubscribe"),
        ("OMPI_MCA_mpi_yield_when_idle", "1"),
        ("OMPI_MCA_hwloc_base_binding_policy", "none"),
        ("OMPI_MCA_odls_base_sigkill_timeout", "0"),
        ("MPIEXEC_TIMEOUT", "120"),
    ]);
    command
}

/// A folder of its own for a test's files.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn with_case(case: &str) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.write("case.toml", case);
        folder
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    /// Runs `terrace` here, under `mpirun` unless `ranks` is 0.
    pub fn terrace(&self, ranks: usize, arguments: &[&str]) -> Run {
        let mut command = if ranks == 0 { Command::new(TERRACE) } else { mpirun() };
        if ranks > 0 {
            command.args(["-n", &ranks.to_string(), TERRACE]);
        }
        self.run(command.args(arguments))
    }

    pub fn solve(&self, ranks: usize, options: &[&str]) -> Run {
        self.terrace(ranks, &[&["solve", "case.toml"], options].concat())
    }

    pub fn run(&self, command: &mut Command) -> Run {
        // Launchers that start at the same moment race for the folder that they share by default.
        let sessions = tempfile::tempdir().unwrap();
        command.current_dir(self.path("")).env("TMPDIR", sessions.path());
        let Output { status, stdout, stderr } =
            command.output().expect("see README.md for the set-up");
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Run { status: status.code(), stdout: text(stdout), stderr: text(stderr) }
    }
}

#[derive(Debug)]
pub struct Run {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    #[track_caller]
    pub fn json(&self) -> Value {
        assert_eq!(self.status, Some(0), "{self:?}");
        serde_json::from_str(&self.stdout).unwrap()
    }

    /// Checks the status, and that there is one message, which has all these words.
    #[track_caller]
    pub fn assert_fails(&self, status: i32, words: &[&str]) {
        assert_eq!(self.status, Some(status), "{self:?}");
        assert_eq!(
            self.stderr.lines().filter(|line| line.starts_with("error: ")).count(),
            1,
            "{self:?}"
        );
        assert!(words.iter().all(|word| self.stderr.contains(word)), "{words:?} in {self:?}");
        assert!(
            !self.stderr.contains("panicked") && !self.stderr.contains("backtrace"),
            "{self:?}"
        );
    }
}
