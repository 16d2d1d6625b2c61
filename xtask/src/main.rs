//! The project's own tasks: `cargo xtask --help`.

mod ardour;
mod bench;
mod demo;
mod package;
mod screenshots;
mod shell;
mod studio;
mod train;
mod validate;

use clap::Parser;

#[derive(Parser)]
#[command(name = "cargo xtask", bin_name = "cargo xtask")]
enum Task {
    /// Make Trackglean.clap and Trackglean.vst3 in target/bundled: `bundle trackglean --release`
    Bundle {
        #[arg(allow_hyphen_values = true, trailing_var_arg = true, default_values = ["trackglean", "--release"])]
        arguments: Vec<String>,
    },
    /// Build the plugin and put it where DAWs look
    Install,
    /// Make a release archive in target/dist
    Dist,
    /// Rebuild the models, seed templates and reference pattern in assets/
    Train(train::Arguments),
    /// Measure accuracy on generated music from the sources that training can leave out
    Validate(validate::Arguments),
    /// Rebuild the demo song and the tests' sounds
    Demo(demo::Arguments),
    /// Measure speed and memory
    Bench(bench::Arguments),
    /// Draw the editor into target/screenshots
    Screenshots,
    /// Bounce ten minutes through the VST3 in a headless Ardour, and check the report
    Ardour,
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Bundle { arguments } => package::bundle(&arguments),
        Task::Install => package::install(),
        Task::Dist => package::dist(),
        Task::Train(arguments) => train::run(&arguments),
        Task::Validate(arguments) => validate::run(&arguments),
        Task::Demo(arguments) => demo::run(&arguments),
        Task::Bench(arguments) => bench::run(&arguments),
        Task::Screenshots => screenshots::run(),
        Task::Ardour => ardour::run(),
    }
}
