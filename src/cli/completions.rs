//! `terrace completions`

use clap::CommandFactory;
use clap_complete::Shell;

use super::Cli;
use super::console::Console;
use crate::error::Result;

/// Print a script that completes terrace's commands in a shell
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  source <(terrace completions bash)
  terrace completions fish > ~/.config/fish/completions/terrace.fish")]
pub struct Arguments {
    /// The shell
    shell: Shell,
}

pub fn run(Arguments { shell }: &Arguments, console: &Console) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(*shell, &mut Cli::command(), "terrace", &mut script);
    console.print(&String::from_utf8_lossy(&script))
}
