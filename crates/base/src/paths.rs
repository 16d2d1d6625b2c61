//! What Windows makes of paths. The rules are plain text, so that they are tested everywhere.

use std::io;
use std::path::{Component, Path, PathBuf};

/// With this in front, Windows takes a path exactly as it is written.
const VERBATIM: &str = r"\\?\";
const VERBATIM_SHARE: &str = r"\\?\UNC\";

/// Absolute, with links resolved, and as people write it.
pub fn real(path: &Path) -> io::Result<PathBuf> {
    openable(path).canonicalize().map(plain)
}

/// For JSON, in which a name that is not Unicode must not fail the rest.
pub fn serialize_lossily<S: serde::Serializer>(path: &Path, to: S) -> Result<S::Ok, S::Error> {
    to.serialize_str(&path.to_string_lossy())
}

/// The way from a folder to a file, both of them real. `None` across Windows' drives.
pub fn relative(folder: &Path, file: &Path) -> Option<PathBuf> {
    let shared = folder.components().zip(file.components()).take_while(|(a, b)| a == b).count();
    let up = folder.components().skip(shared).map(|_| Component::ParentDir);
    (shared > 0).then(|| up.chain(file.components().skip(shared)).collect())
}

/// `C:\a` for `\\?\C:\a`, unless Windows would take that for something else.
pub fn plain(path: PathBuf) -> PathBuf {
    let is_safe = |text: &&str| {
        text.split('\\').all(|name| !is_device_name(name) && !name.ends_with(['.', ' ']))
    };
    let shorter = path.to_str().filter(is_safe).and_then(|text| {
        let on_share = text.strip_prefix(VERBATIM_SHARE).map(|rest| format!(r"\\{rest}"));
        on_share.or(text.strip_prefix(VERBATIM).filter(|rest| has_drive(rest)).map(str::to_owned))
    });
    shorter.map_or(path, PathBuf::from)
}

fn has_drive(text: &str) -> bool {
    matches!(text.as_bytes(), [letter, b':', b'\\', ..] if letter.is_ascii_alphabetic())
}

/// Whether Windows takes this name for a device, as it does `Aux.wav`. Opening one may never end.
pub fn is_device_name(name: &str) -> bool {
    let stem = name.split('.').next().unwrap_or_default().trim_end_matches(' ').to_uppercase();
    let port = stem.strip_prefix("COM").or(stem.strip_prefix("LPT"));
    let is_number = |text: &str| text.parse().is_ok_and(|c: char| "0123456789¹²³".contains(c));
    ["CON", "PRN", "AUX", "NUL", "CONIN$", "CONOUT$"].contains(&&*stem)
        || port.is_some_and(is_number)
}

/// A path that leads to the file of that name, and never to a device.
pub fn openable(path: &Path) -> PathBuf {
    if cfg!(windows) { around_devices(path) } else { path.to_owned() }
}

/// On Windows, a canonical path is verbatim, and so is whatever is joined to it.
fn around_devices(path: &Path) -> PathBuf {
    let ordinary = path.iter().take_while(|name| !name.to_str().is_some_and(is_device_name));
    let rest: PathBuf = path.iter().skip(ordinary.clone().count()).collect();
    if rest.as_os_str().is_empty() {
        return path.to_owned();
    }
    let folder = Path::new(".").join(ordinary.collect::<PathBuf>());
    folder.canonicalize().map_or_else(|_| path.to_owned(), |folder| folder.join(rest))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_verbatim_path_is_written_plainly_where_that_means_the_same() {
        for (long, short) in [
            (r"\\?\C:\Música\a b.wav", r"C:\Música\a b.wav"),
            (r"\\?\UNC\nas\music\a.wav", r"\\nas\music\a.wav"),
            ("/music/a.wav", "/music/a.wav"),
        ] {
            assert_eq!(plain(long.into()).as_os_str(), short);
        }
        for kept in [r"\\?\C:\Aux.wav", r"\\?\C:\R.E.M.\a.wav", r"\\?\Volume{1}\a.wav"] {
            assert_eq!(plain(kept.into()).as_os_str(), kept);
        }
    }

    #[test]
    fn a_device_s_name_counts_in_any_case_and_with_any_ending() {
        for name in ["Aux.wav", "aux", "NUL .mid", "Con.take 2.wav", "com1.flac", "LPT².wav"] {
            assert!(is_device_name(name), "{name}");
        }
        for name in ["Aux 1.wav", "Conga.wav", "com10.wav", "com.wav", "a.aux", ""] {
            assert!(!is_device_name(name), "{name}");
        }
    }

    #[test]
    fn a_file_named_as_a_device_is_reached_through_its_canonical_folder() {
        let here = Path::new(".").canonicalize().unwrap();
        assert_eq!(around_devices("Aux.wav".as_ref()), here.join("Aux.wav"));
        assert_eq!(around_devices("src/con/a.wav".as_ref()), here.join("src/con/a.wav"));
        assert_eq!(around_devices("src/a.wav".as_ref()), Path::new("src/a.wav"));
    }
}
