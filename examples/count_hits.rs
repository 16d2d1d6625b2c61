//! Uses the crate as a library: `cargo run --release --example count_hits -- assets/demo.ogg`.

use trackglean::{DrumClass, Options};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args_os().nth(1).ok_or("give an audio file")?;
    let report = trackglean::analyze_file(path, &Options::default())?;
    println!(
        "Key {}, played by {}",
        report.key.as_deref().unwrap_or("unknown"),
        report.shown_instruments().join(", ")
    );
    for class in [DrumClass::Kick, DrumClass::Snare, DrumClass::Hihat] {
        println!(
            "{}: {} hits",
            class.name(),
            report.drums.iter().filter(|hit| hit.class == class).count()
        );
    }
    Ok(())
}
