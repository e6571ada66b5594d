//! The `online-arith` command.

fn main() -> std::process::ExitCode {
    online_arith::cli::main()
}
