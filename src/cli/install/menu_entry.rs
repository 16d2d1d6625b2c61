//! The app's entry in a Linux desktop's menu.

use std::path::Path;

pub fn write(entry: &Path, app: &Path) -> std::io::Result<()> {
    entry.parent().map_or(Ok(()), std::fs::create_dir_all)?;
    std::fs::write(entry, text(&std::path::absolute(app)?.to_string_lossy()))
}

fn text(app: &str) -> String {
    // The file's own escapes are undone first, and then those of the quoted argument.
    let escaped = String::from_iter(app.chars().map(|letter| match letter {
        '"' | '`' | '$' => format!(r"\\{letter}"),
        '\\' => r"\\\\".to_owned(),
        '%' => "%%".to_owned(),
        '\n' => r"\n".to_owned(),
        _ => letter.to_string(),
    }));
    format!(
        "[Desktop Entry]\nType=Application\nName=Trackglean\n\
         Comment=Turn a song into MIDI: drums, bass, melody and chords\n\
         Exec=\"{escaped}\" %F\nIcon=audio-x-generic\nCategories=AudioVideo;Audio;Music;\n"
    )
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_folder_s_name_stays_a_name() {
        assert!(super::text(r#"/a $b "c"\%f"#).contains(r#"Exec="/a \\$b \\"c\\"\\\\%%f" %F"#));
    }
}
