//! The `terrace` command.

#[global_allocator]
static ALLOCATOR: terrace::CommandLineAllocator = terrace::CommandLineAllocator;

fn main() -> std::process::ExitCode {
    terrace::command_line()
}
