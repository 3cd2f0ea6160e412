//! The `d2dsim` command.

fn main() -> std::process::ExitCode {
    d2dsim::main_with(&d2dsim::Registry::new())
}
