//! The `diffcost` command.

fn main() -> std::process::ExitCode {
    diffcost::cli::main()
}
