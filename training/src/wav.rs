use std::path::Path;

use anyhow::{Context, Result};

/// Mono, 16 bits.
pub fn write_wav(path: &Path, samples: &[f32], sample_rate: u32) -> Result<()> {
    let spec = hound::WavSpec {
        channels: 1,
        sample_rate,
        bits_per_sample: 16,
        sample_format: hound::SampleFormat::Int,
    };
    trackglean_base::store::make_parent(path)?;
    let mut writer = hound::WavWriter::create(path, spec)
        .with_context(|| format!("cannot write {}", path.display()))?;
    samples
        .iter()
        .try_for_each(|sample| writer.write_sample((sample * 32_767.0).round() as i16))?;
    Ok(writer.finalize()?)
}
