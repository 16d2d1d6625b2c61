use std::fs::{self, File};
use std::io::{Error, Result, Write};
use std::path::{Path, PathBuf};
use std::process::Command;

use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use crate::platform::System;
use crate::shell::{files_in, run};

/// Packs a folder beside itself, in the form that the system opens with a double click.
pub fn pack(folder: &Path, system: System) -> Result<PathBuf> {
    let parent = folder.parent().unwrap_or(folder);
    if system == System::Linux {
        let (archive, mut tar) = (folder.with_added_extension("tar.gz"), Command::new("tar"));
        let names = [&archive, folder].map(|path| path.file_name().unwrap_or_default());
        return run(tar.current_dir(parent).arg("-czf").args(names)).map(|()| archive);
    }
    let archive = folder.with_added_extension("zip");
    let mut zip = ZipWriter::new(File::create(&archive)?);
    for file in files_in(folder)? {
        let parts = file.strip_prefix(parent).map_err(Error::other)?.iter();
        let name = parts.map(|part| part.to_string_lossy()).collect::<Vec<_>>().join("/");
        let content = fs::read(&file)?;
        // By content, since Windows keeps no such permission for a Mac's archive.
        let is_program = content.starts_with(b"#!") || content.starts_with(b"\xCA\xFE\xBA\xBE");
        let permissions = if is_program { 0o755 } else { 0o644 };
        // Or on Windows the entry is marked as DOS's, which has no such permissions.
        let options = SimpleFileOptions::default().system(zip::System::Unix);
        zip.start_file(name, options.unix_permissions(permissions))?;
        zip.write_all(&content)?;
    }
    zip.finish()?;
    Ok(archive)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_zip_holds_the_folder_and_keeps_its_programs_runnable() {
        let parent = tempfile::tempdir().unwrap();
        let folder = parent.path().join("release");
        fs::create_dir_all(folder.join("docs")).unwrap();
        fs::write(folder.join("Install.command"), "#!/bin/sh").unwrap();
        fs::write(folder.join("docs/a.md"), "text").unwrap();
        let archive = File::open(pack(&folder, System::Macos).unwrap()).unwrap();
        let mut zip = zip::ZipArchive::new(archive).unwrap();
        let modes = ["release/Install.command", "release/docs/a.md"]
            .map(|name| zip.by_name(name).unwrap().unix_mode().unwrap() & 0o777);
        assert_eq!(modes, [0o755, 0o644]);
    }
}
