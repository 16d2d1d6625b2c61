#![allow(dead_code)]
mod studio;
mod train;
use clap::Parser;
use studio::{mix::Studio, sources::*};
#[derive(Parser)]
struct A {
    what: String,
    #[command(flatten)]
    s: Sources,
    #[arg(long)]
    split: Split,
    #[arg(long)]
    from: u64,
    #[arg(long)]
    to: u64,
}
fn main() -> anyhow::Result<()> {
    let a = A::parse();
    let t = std::time::Instant::now();
    let studio = Studio::open(&a.s, a.split, train::drum_data::CLIP_SAMPLES)?;
    eprintln!("{:?}", t.elapsed());
    if a.what == "wav" {
        for seed in a.from..a.to {
            let m = train::drum_data::clip(&studio, &mut studio::dice::Dice::new(seed));
            let mut w = hound::WavWriter::create(
                format!("/work/tmp/clip{seed}.wav"),
                hound::WavSpec {
                    channels: 1,
                    sample_rate: 32000,
                    bits_per_sample: 32,
                    sample_format: hound::SampleFormat::Float,
                },
            )?;
            for s in m.audio {
                w.write_sample(s)?;
            }
        }
    } else {
        train::shards::write(
            &a.s.work.join(format!("drums/{:?}", a.split).to_lowercase()),
            a.from..a.to,
            250,
            |d| train::drum_data::example(&studio, d),
        )?;
    }
    eprintln!("{:?}", t.elapsed());
    Ok(())
}
