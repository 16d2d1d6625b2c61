//! Replacing a precious file with a checked copy.

use std::fs::{File, Metadata};
use std::io;
use std::path::Path;

use trackglean_decode::AudioFile;
use trackglean_decode::invalid;
use xxhash_rust::xxh3::Xxh3;

pub fn check_replaceable(file: &File) -> io::Result<()> {
    let metadata = file.metadata()?;
    if metadata.permissions().readonly() {
        return Err(invalid("it is read-only"));
    }
    #[cfg(unix)]
    if std::os::unix::fs::MetadataExt::nlink(&metadata) > 1 {
        return Err(invalid("it has other hard links, which a new copy would part from it"));
    }
    Ok(())
}

pub fn replace(
    path: &Path,
    mut original: File,
    write: impl FnOnce(&mut File, &mut File) -> io::Result<()>,
    tags_hold: impl FnOnce(&mut File) -> io::Result<bool>,
) -> io::Result<()> {
    let before = original.metadata()?;
    let mut draft = trackglean_base::store::draft_beside(path).map_err(io::Error::other)?;
    copy_ownership(&original, &before, draft.as_file())?;
    write(&mut original, draft.as_file_mut())?;
    draft.as_file().sync_all()?;
    if !tags_hold(draft.as_file_mut())? {
        return Err(invalid("its other tags would not have survived"));
    }
    if audio_digest(path)? != audio_digest(draft.path())? {
        return Err(invalid("its audio would have changed"));
    }
    let now = path.metadata()?;
    if (now.len(), now.modified()?) != (before.len(), before.modified()?) {
        return Err(invalid("another program changed it meanwhile"));
    }
    // Windows cannot replace a file that is open.
    drop(original);
    draft.persist(path).map(drop).map_err(|failure| failure.error)
}

fn audio_digest(path: &Path) -> io::Result<u128> {
    let (mut file, mut hasher) = (AudioFile::open(path).map_err(io::Error::other)?, Xxh3::new());
    while let Some(channels) = file.read().map_err(io::Error::other)? {
        hasher.update(
            &channels.iter().flatten().flat_map(|sample| sample.to_le_bytes()).collect::<Vec<u8>>(),
        );
    }
    Ok(hasher.digest128())
}

#[cfg(unix)]
fn copy_ownership(original: &File, metadata: &Metadata, copy: &File) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, fchown};

    use xattr::FileExt;
    if (copy.metadata()?.uid(), copy.metadata()?.gid()) != (metadata.uid(), metadata.gid()) {
        fchown(copy, Some(metadata.uid()), Some(metadata.gid()))?;
    }
    // A file system without extended attributes has none to lose.
    for name in original.list_xattr().into_iter().flatten() {
        if let Some(value) = original
            .get_xattr(&name)?
            .filter(|value| copy.get_xattr(&name).ok().flatten().as_ref() != Some(value))
        {
            copy.set_xattr(&name, &value)?;
        }
    }
    copy.set_permissions(metadata.permissions())
}

#[cfg(not(unix))]
fn copy_ownership(_: &File, metadata: &Metadata, copy: &File) -> io::Result<()> {
    copy.set_permissions(metadata.permissions())
}
