//! The `terrace` command.

fn main() -> std::process::ExitCode {
    terrace::command_line()
}
