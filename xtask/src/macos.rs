//! What a Mac asks of a bundle, and one file for both of its processors.

use std::fs;
use std::io::{Error, Result};
use std::path::Path;
use std::process::Command;

use crate::shell::{run, version};

/// The first that ran on Apple Silicon.
pub const OLDEST_SYSTEM: &str = "11.0";
pub const IDENTIFIER: &str = "org.trackglean.trackglean";

pub fn finish_bundle(bundle: &Path, name: &str, executable: &str) -> Result<()> {
    let (format, version) = (bundle.extension().unwrap_or_default().display(), version()?);
    let identifier = format!("{IDENTIFIER}.{format}");
    let is_app = bundle.extension() == Some("app".as_ref());
    let kind = if is_app { "APPL" } else { "BNDL" };
    let mut entries = vec![
        ("CFBundleExecutable", executable),
        ("CFBundleName", name),
        ("CFBundleIdentifier", &identifier),
        ("CFBundlePackageType", kind),
        ("CFBundleShortVersionString", &version),
        ("CFBundleVersion", &version),
        ("LSMinimumSystemVersion", OLDEST_SYSTEM),
    ];
    // The system ends an app that opens an input and has given no reason.
    let why = "Trackglean shows the notes that you play or sing.";
    entries.extend(is_app.then_some(("NSMicrophoneUsageDescription", why)));
    let line = |(key, value)| format!("  <key>{key}</key><string>{value}</string>\n");
    let list = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<plist version=\"1.0\"><dict>\n{}  \
         <key>NSHighResolutionCapable</key><true/>\n</dict></plist>\n",
        String::from_iter(entries.into_iter().map(line))
    );
    fs::write(bundle.join("Contents/Info.plist"), list)?;
    fs::write(bundle.join("Contents/PkgInfo"), format!("{kind}????"))?;
    // Apple Silicon loads nothing unsigned, and a signature without an identity is enough.
    if cfg!(target_os = "macos") {
        run(Command::new("codesign").args(["--force", "--sign", "-"]).arg(bundle))?;
    }
    Ok(())
}

/// Joins 64-bit Mach-O files as `lipo` does, which only a Mac has.
pub fn universal(slices: &[Vec<u8>]) -> Result<Vec<u8>> {
    const MACH_O: u32 = 0xFEED_FACF;
    const FAT: u32 = 0xCAFE_BABE;
    /// Each slice begins on one of Apple Silicon's pages.
    const PAGE_BITS: u32 = 14;
    let (mut header, mut file) = (vec![FAT, slices.len() as u32], vec![0]);
    for slice in slices {
        let words: Vec<u32> =
            slice.as_chunks().0.iter().take(3).copied().map(u32::from_le_bytes).collect();
        let [MACH_O, processor, variant] = words[..] else {
            return Err(Error::other("the linker made no 64-bit Mach-O file"));
        };
        file.resize(file.len().next_multiple_of(1 << PAGE_BITS), 0);
        header.extend([processor, variant, file.len() as u32, slice.len() as u32, PAGE_BITS]);
        file.extend(slice);
    }
    file.splice(..4 * header.len(), header.iter().flat_map(|word| word.to_be_bytes()));
    Ok(file)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// On a Mac the bundle would be signed, which takes a real program.
    #[test]
    #[cfg(not(target_os = "macos"))]
    fn only_the_app_asks_for_the_microphone() {
        let folder = tempfile::tempdir().unwrap();
        let asks = ["A.app", "A.clap"].map(|name| {
            let bundle = folder.path().join(name);
            fs::create_dir_all(bundle.join("Contents")).unwrap();
            finish_bundle(&bundle, "A", "a").unwrap();
            let list = fs::read_to_string(bundle.join("Contents/Info.plist")).unwrap();
            list.contains("<key>NSMicrophoneUsageDescription</key>")
        });
        assert_eq!(asks, [true, false]);
    }

    #[test]
    fn a_universal_file_lists_each_slice_with_its_processor_and_holds_it_on_a_page() {
        let slices = [[0xFEED_FACFu32, 0x0100_0007, 3, 1], [0xFEED_FACF, 0x0100_000C, 0, 2]]
            .map(|words| words.map(u32::to_le_bytes).concat());
        let file = universal(&slices).unwrap();
        let header = file[..48].as_chunks().0.iter().copied().map(u32::from_be_bytes);
        let (intel, arm) = ([0x0100_0007, 3, 0x4000, 16, 14], [0x0100_000C, 0, 0x8000, 16, 14]);
        assert_eq!(header.collect::<Vec<_>>(), [&[0xCAFE_BABE, 2][..], &intel, &arm].concat());
        assert_eq!([&file[0x4000..0x4010], &file[0x8000..]], slices);
        assert!(universal(&[b"\x7fELF and so on".to_vec()]).is_err());
    }
}
