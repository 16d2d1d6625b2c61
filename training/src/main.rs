use clap::Parser;
use training::{train, validate};

#[derive(Parser)]
#[command(name = "cargo xtask", bin_name = "cargo xtask")]
enum Task {
    /// Rebuild the models, seed templates and reference pattern in assets/
    Train(train::Arguments),
    /// Measure accuracy on generated music from the sources that training leaves out
    Validate(validate::Arguments),
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Train(arguments) => train::run(&arguments),
        Task::Validate(arguments) => validate::run(&arguments),
    }
}
