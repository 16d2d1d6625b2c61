//! The named fields of FLAC, Ogg and M4A files, through Lofty's native tag types. Its common tag
//! type would drop or merge the fields that it does not know.

use std::fs::File;
use std::io::{self, Seek};

use lofty::config::{ParseOptions, ParsingMode, WriteOptions};
use lofty::file::{AudioFile, FileType};
use lofty::flac::FlacFile;
use lofty::mp4::{Atom, AtomData, AtomIdent, DataType, Ilst, Mp4File};
use lofty::ogg::tag::VorbisComments;
use lofty::ogg::{OggPictureStorage, OpusFile, VorbisFile};
use lofty::tag::TagExt;
use trackglean_decode::invalid;

use super::{Field, Tagged};

/// `KEY` is left alone, because Mixed In Key keeps its own data there.
const VORBIS_NAMES: [&str; 3] = ["BPM", "INITIALKEY", "INSTRUMENTS"];

/// Strictly, so that what cannot be understood is refused and not dropped.
fn parse<F: AudioFile>(file: &mut File) -> io::Result<F> {
    let options = ParseOptions::new()
        .parsing_mode(ParsingMode::Strict)
        .implicit_conversions(false)
        .read_properties(false);
    F::read_from(file, options)
        .map_err(|cause| invalid(format!("its tags cannot be read ({cause})")))
}

pub fn read(file: &mut File, kind: FileType) -> io::Result<Box<dyn Tagged>> {
    Ok(match kind {
        FileType::Mp4 => Box::new(Atoms(parse::<Mp4File>(file)?.remove_ilst().unwrap_or_default())),
        FileType::Vorbis => {
            Box::new(Comments(parse::<VorbisFile>(file)?.vorbis_comments().clone()))
        }
        FileType::Opus => Box::new(Comments(parse::<OpusFile>(file)?.vorbis_comments().clone())),
        _ => {
            let mut flac = parse::<FlacFile>(file)?;
            // A FLAC's pictures are blocks of their own, which saving the comments replaces.
            let mut comments = flac.remove_vorbis_comments().unwrap_or_default();
            for (picture, information) in flac.remove_pictures() {
                comments
                    .insert_picture(picture, Some(information))
                    .map_err(|cause| invalid(cause.to_string()))?;
            }
            Box::new(Comments(comments))
        }
    })
}

fn save(tag: &impl TagExt, original: &mut File, copy: &mut File) -> io::Result<()> {
    original.rewind()?;
    io::copy(original, copy)?;
    copy.rewind()?;
    tag.save_to(copy, WriteOptions::new()).map_err(|_| invalid("its tags cannot be rewritten"))
}

struct Comments(VorbisComments);

impl Tagged for Comments {
    fn get(&self, field: Field) -> Option<String> {
        self.0.get(VORBIS_NAMES[field as usize]).map(str::to_owned)
    }

    fn set(&mut self, field: Field, value: &str) {
        self.0.insert(VORBIS_NAMES[field as usize].to_owned(), value.to_owned());
    }

    fn others(&self) -> Vec<Vec<u8>> {
        let fields = self
            .0
            .items()
            .filter(|(name, _)| !VORBIS_NAMES.iter().any(|ours| ours.eq_ignore_ascii_case(name)));
        let pictures = self
            .0
            .pictures()
            .iter()
            .map(|(picture, information)| picture.as_flac_bytes(*information, false));
        fields.map(|(name, value)| format!("{name}={value}").into()).chain(pictures).collect()
    }

    fn write(&self, original: &mut File, copy: &mut File) -> io::Result<()> {
        save(&self.0, original, copy)
    }
}

struct Atoms(Ilst);

fn atom_name(field: Field) -> AtomIdent<'static> {
    let freeform = |name: &'static str| AtomIdent::Freeform {
        mean: "com.apple.iTunes".into(),
        name: name.into(),
    };
    match field {
        Field::Tempo => AtomIdent::Fourcc(*b"tmpo"),
        Field::Key => freeform("initialkey"),
        Field::Instruments => freeform("INSTRUMENTS"),
    }
}

impl Tagged for Atoms {
    fn get(&self, field: Field) -> Option<String> {
        Some(match self.0.get(&atom_name(field))?.data().next()? {
            AtomData::UTF8(text) | AtomData::UTF16(text) => text.clone(),
            AtomData::SignedInteger(number) => number.to_string(),
            AtomData::UnsignedInteger(number) => number.to_string(),
            AtomData::Unknown { data, .. } => {
                data.iter().fold(0u32, |number, &byte| number << 8 | u32::from(byte)).to_string()
            }
            other => format!("{other:?}"),
        })
    }

    fn set(&mut self, field: Field, value: &str) {
        // Players expect the tempo in exactly two bytes.
        let data = match value.parse::<i16>() {
            Ok(bpm) if field == Field::Tempo => AtomData::Unknown {
                code: DataType::BeSignedInteger,
                data: bpm.to_be_bytes().into(),
            },
            _ => AtomData::UTF8(value.to_owned()),
        };
        self.0.replace_atom(Atom::new(atom_name(field), data));
    }

    fn others(&self) -> Vec<Vec<u8>> {
        let ours = [Field::Tempo, Field::Key, Field::Instruments].map(atom_name);
        let atoms = (&self.0)
            .into_iter()
            .filter(|atom| !ours.contains(atom.ident()))
            .map(|atom| format!("{atom:?}").into());
        atoms
            .chain(self.0.pictures().into_iter().flatten().map(|picture| picture.data().to_vec()))
            .collect()
    }

    fn write(&self, original: &mut File, copy: &mut File) -> io::Result<()> {
        save(&self.0, original, copy)
    }
}
