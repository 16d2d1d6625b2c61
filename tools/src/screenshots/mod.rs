//! Pictures of the real editor after a real analysis, drawn without a screen.

mod raster;
pub mod stage;

use anyhow::{Result, ensure};
use stage::Stage;
use trackglean_assets::DEMO_SONG;
use trackglean_decode::AudioFile;
use trackglean_live::{Command, Layout, Panel};
use xtask::shell::{root, target};

pub fn run() -> Result<()> {
    let folder = target().join("screenshots");
    std::fs::create_dir_all(&folder)?;
    let mut faults = Vec::new();
    let mut shoot = |stage: &Stage, name: &str, layout: Layout, scale: f32| -> Result<()> {
        stage.link.set_layout(layout);
        let (picture, text_faults) = stage.photograph(scale);
        faults.extend(text_faults.into_iter().map(|fault| format!("{name}: {fault}")));
        picture.write(&folder.join(format!("{name}.png")))
    };
    let usual = Layout::default();
    let smallest = Layout { size: Layout::SMALLEST_SIZE, ..usual };
    let song = AudioFile::from_bytes("demo".as_ref(), DEMO_SONG)?.read_mono(f32::INFINITY)?;
    let cello =
        AudioFile::open(&root().join("tests/fixtures/cello.ogg"))?.read_mono(f32::INFINITY)?;

    let mut stage = Stage::new()?;
    shoot(&stage, "empty", usual, 1.0)?;
    stage.play(&cello[..cello.len() * 3 / 4]);
    shoot(&stage, "solo", Layout { panel: Panel::Sounds, ..usual }, 1.0)?;

    stage.restart();
    stage.link.set_track_name("Demo");
    stage.play(&song[..song.len() * 88 / 100]);
    shoot(&stage, "demo", usual, 1.0)?;
    shoot(&stage, "demo-150", Layout { panel: Panel::Settings, ..usual }, 1.5)?;
    shoot(&stage, "demo-200", usual, 2.0)?;
    stage.order(Command::SaveTake);
    stage.order(Command::FindSimilar(13.0..28.0));
    shoot(&stage, "similar", Layout { panel: Panel::Similar, ..usual }, 1.0)?;
    for (name, panel) in [
        ("smallest", Panel::Live),
        ("smallest-settings", Panel::Settings),
        ("smallest-sounds", Panel::Sounds),
    ] {
        shoot(&stage, name, Layout { panel, ..smallest }, 1.0)?;
    }
    println!("Wrote {}", folder.display());
    ensure!(faults.is_empty(), "some text is clipped or overlaps:\n{}", faults.join("\n"));
    Ok(())
}
