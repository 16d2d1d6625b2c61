//! Pictures of the real editor after a real analysis, drawn without a screen.

mod raster;
pub mod stage;

use std::path::PathBuf;

use anyhow::{Result, ensure};
use egui::Key;
use stage::Stage;
use trackglean_assets::DEMO_SONG;
use trackglean_decode::AudioFile;
use trackglean_live::{Command, Edit, Layout, Monitoring, Opening, Panel, Progress};
use trackglean_music::{Change, DrumClass};
use training::studio::RATE;
use xtask::shell::{root, target};

const DEMO_BPM: f64 = crate::demo::BPM as f64;

/// Four bars at 120.
fn drum_loop() -> Result<Vec<f32>> {
    let sixteenth = RATE as usize / 8;
    let mut audio = vec![0.0; 64 * sixteenth];
    for (name, strokes) in
        [("kick", "x.....x...x....."), ("snare", "....x.......x..."), ("hihat", "x.x.x.x.x.x.x.x.")]
    {
        let sound =
            AudioFile::open(&root().join(format!("tests/fixtures/{name}.wav")))?.read_mono(1.0)?;
        for (step, _) in
            strokes.chars().cycle().take(64).enumerate().filter(|(_, mark)| *mark == 'x')
        {
            audio[step * sixteenth..]
                .iter_mut()
                .zip(&sound)
                .for_each(|(sum, sample)| *sum += 0.5 * sample);
        }
    }
    Ok(audio)
}

#[derive(clap::Args)]
pub struct Arguments {
    /// Also show this recording, in a project at 120
    #[arg(long)]
    song: Option<PathBuf>,
}

#[derive(Default)]
struct Album {
    faults: Vec<String>,
}

impl Album {
    fn shoot(
        &mut self,
        stage: &Stage,
        name: &str,
        (layout, scale): (Layout, f32),
        keys: &[Key],
    ) -> Result<()> {
        stage.link.set_layout(layout);
        let (picture, faults) = stage.photograph(scale, keys);
        self.faults.extend(faults.into_iter().map(|fault| format!("{name}: {fault}")));
        picture.write(&target().join(format!("screenshots/{name}.png")))
    }

    /// Of a mix: all tracks, the melody, the drums and the whole, each at these sizes.
    fn tour(&mut self, stage: &Stage, song: &str, sizes: &[(&str, (Layout, f32))]) -> Result<()> {
        let tracks = stage.link.view().score.tracks().len();
        let views = [
            ("", vec![]),
            ("-melody", vec![Key::PageDown, Key::ArrowRight, Key::ArrowRight, Key::ArrowRight]),
            ("-drums", vec![Key::PageDown; tracks]),
            ("-whole", vec![Key::F]),
        ];
        for (view, keys) in views {
            for &(size, frame) in sizes {
                self.shoot(stage, &format!("{song}{view}{size}"), frame, &keys)?;
            }
        }
        Ok(())
    }
}

fn usual(panel: Panel) -> (Layout, f32) {
    (Layout { panel, ..Layout::default() }, 1.0)
}

fn smallest(panel: Panel) -> (Layout, f32) {
    (Layout { panel, size: Layout::SMALLEST_SIZE, ..Layout::default() }, 1.0)
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let (folder, mut album) = (target().join("screenshots"), Album::default());
    std::fs::create_dir_all(&folder)?;
    let cello =
        AudioFile::open(&root().join("tests/fixtures/cello.ogg"))?.read_mono(f32::INFINITY)?;
    let mut stage = Stage::new()?;
    album.shoot(&stage, "empty", usual(Panel::Closed), &[])?;
    stage.play(&cello[..cello.len() * 3 / 4]);
    album.shoot(&stage, "solo", usual(Panel::Sounds), &[])?;
    demo(&mut album)?;

    let stage = Stage::new()?;
    stage.link.open(Opening::new(root().join("assets/demo.ogg"), 0.0), stage.controls);
    while stage.link.notices().opening == Progress::Working {
        stage.link.wait_until_done();
    }
    album.shoot(&stage, "file", usual(Panel::Closed), &[])?;
    album.shoot(&stage, "file-smallest", smallest(Panel::Track), &[])?;
    album.shoot(&stage, "form", usual(Panel::Song), &[Key::F])?;
    let chart = |(layout, scale), shows_numerals| {
        (Layout { shows_chart: true, shows_numerals, ..layout }, scale)
    };
    album.shoot(&stage, "chart", chart(usual(Panel::Closed), false), &[])?;
    album.shoot(&stage, "chart-smallest", chart(smallest(Panel::Song), true), &[])?;

    let mut stage = Stage::new()?;
    stage.start(4.0, 120.0);
    stage.play(&drum_loop()?);
    stage.stop();
    album.shoot(&stage, "drums", usual(Panel::Closed), &[])?;
    if let Some(song) = &arguments.song {
        let (mut stage, audio) = (Stage::new()?, AudioFile::open(song)?.read_mono(f32::INFINITY)?);
        stage.start(0.0, 120.0);
        stage.rush(&audio);
        stage.stop();
        stage.start(0.4 * audio.len() as f64 / f64::from(RATE), 120.0);
        stage.stop();
        let large = (Layout::default(), 2.0);
        album.tour(&stage, "song", &[("-smallest", smallest(Panel::Closed)), ("-200", large)])?;
    }
    println!("Wrote {}", folder.display());
    ensure!(
        album.faults.is_empty(),
        "some text is clipped or overlaps:\n{}",
        album.faults.join("\n")
    );
    Ok(())
}

fn demo(album: &mut Album) -> Result<()> {
    let song = AudioFile::from_bytes("demo".as_ref(), DEMO_SONG)?.read_mono(f32::INFINITY)?;
    let part = |seconds: std::ops::Range<f64>| {
        let index =
            |it: f64| ((it + f64::from(crate::demo::LEAD_IN_SECONDS)) * f64::from(RATE)) as usize;
        &song[index(seconds.start)..index(seconds.end)]
    };
    let mut stage = Stage::new()?;
    stage.link.set_track_name("Demo");
    stage.start(0.0, DEMO_BPM);
    stage.play(part(0.0..20.0));
    album.shoot(&stage, "first-pass", usual(Panel::Closed), &[])?;
    stage.rush(part(20.0..47.0));
    stage.stop();
    stage.start(38.0, DEMO_BPM);
    stage.play(part(38.0..42.0));
    album.tour(
        &stage,
        "demo",
        &[("", usual(Panel::Closed)), ("-smallest", smallest(Panel::Closed))],
    )?;
    stage.order(Command::Save(stage.excerpt(Some(15.0..28.0))?));
    stage.order(Command::FindSimilar(stage.excerpt(Some(34.5..46.0))?));
    for panel in [Panel::Track, Panel::Song, Panel::Settings, Panel::Sounds, Panel::Similar] {
        album.shoot(&stage, &format!("panel-{panel:?}").to_lowercase(), smallest(panel), &[])?;
    }
    album.shoot(&stage, "panel-melody", (usual(Panel::Track).0, 1.5), &[Key::PageDown])?;

    // A hi-hat is said to be a ride.
    let hihats = vec![Key::PageDown; stage.link.view().score.tracks().len() + 2];
    let keys =
        [hihats, vec![Key::ArrowRight; 4], vec![Key::ArrowUp, Key::PageUp, Key::PageUp]].concat();
    album.shoot(&stage, "alike", usual(Panel::Closed), &keys)?;
    stage.link.edit(Edit::Undo);

    stage.order(Command::LoadSample(DrumClass::Snare, root().join("tests/fixtures/snare.wav")));
    stage.controls.monitor = Monitoring::Both;
    let snare = vec![Key::PageDown; stage.link.view().score.tracks().len() + 4];
    let layout = Layout { shows_removed: true, ..usual(Panel::Track).0 };
    album.shoot(&stage, "sample", (layout, 1.0), &[snare, vec![Key::S]].concat())?;
    // A correction makes a track of each guess, however unsure.
    for found in stage.link.view().score.summary().instruments.iter().take(6) {
        let (from, to) = (Some(found.name.clone()), found.name.clone());
        stage.link.edit(Edit::Correct(vec![Change::Part { from, to }]));
    }
    album.shoot(&stage, "smallest-band", smallest(Panel::Closed), &[])
}
