//! The fields of a file's other tags: ID3v1, APE and a WAV's INFO list. Many programs show a file's
//! newest kind of tag alone, so when we start one, it has to carry these too.

use std::io;

use trackglean_decode::source::{Source, little_endian};
use trackglean_decode::wrappers;

use super::tagged::{Field, Wanted, field_named};

/// APE's names and INFO's IDs, with the names that Vorbis comments have for them.
const APE_NAMES: [(&str, &str); 5] = [
    ("year", "date"),
    ("track", "tracknumber"),
    ("disc", "discnumber"),
    ("album artist", "albumartist"),
    ("mixartist", "remixer"),
];
const INFO_NAMES: &str = "INAM=title IART=artist IPRD=album ICRD=date IPRT=tracknumber \
    ITRK=tracknumber IGNR=genre ICMT=comment IMUS=composer ICOP=copyright ITCH=encodedby \
    ISFT=encoding ISRC=isrc IPUB=label ILNG=language IWRI=lyricist IMED=media IEDT=remixer \
    IENG=arranger IBSU=artistwebpage PRT1=discsubtitle IDIT=encodingtime ISTR=performer \
    IBPM=bpm ICNT=releasecountry IKEY=keywords ISBJ=subject";

#[derive(Default)]
pub struct Older {
    /// Each name once, as Vorbis comments have it, with its values.
    fields: Vec<(String, Vec<String>)>,
    pub cover: Option<Vec<u8>>,
}

pub fn latin1(bytes: &[u8]) -> String {
    bytes.iter().map(|&byte| char::from(byte)).collect()
}

fn until_zero(bytes: &[u8]) -> &[u8] {
    bytes.split(|&byte| byte == 0).next().unwrap_or_default()
}

/// These tags do not say how they are encoded, and little else is valid UTF-8 by chance.
fn text(bytes: &[u8]) -> String {
    str::from_utf8(bytes).map_or_else(|_| latin1(bytes), str::to_owned)
}

impl Older {
    /// Of two fields with one name, the first added stays.
    pub fn add(&mut self, name: &str, values: impl IntoIterator<Item = String>) {
        let values: Vec<String> = values.into_iter().filter(|value| !value.is_empty()).collect();
        let is_new = !self.fields.iter().any(|(known, _)| known.eq_ignore_ascii_case(name));
        if is_new && !name.is_empty() && !values.is_empty() {
            self.fields.push((name.to_owned(), values));
        }
    }

    /// The tags behind the audio: APE first, since ID3v1 cuts its fields short.
    pub fn add_trailing(&mut self, file: &Source) -> io::Result<()> {
        let trailing = wrappers::trailing(file)?;
        if let Some(items) = trailing.ape_items {
            self.add_ape(&file.read_range(&items)?);
        }
        if let Some(tag) = trailing.id3v1 {
            self.add_id3v1(&file.read_range(&tag)?);
        }
        Ok(())
    }

    fn add_id3v1(&mut self, tag: &[u8]) {
        const NO_GENRE: u8 = 255;
        let places = [
            ("title", 3..33),
            ("artist", 33..63),
            ("album", 63..93),
            ("date", 93..97),
            ("comment", 97..127),
        ];
        for (name, place) in places {
            self.add(name, [text(until_zero(&tag[place]).trim_ascii())]);
        }
        self.add("tracknumber", (tag[125] == 0 && tag[126] > 0).then(|| tag[126].to_string()));
        self.add("genre", (tag[127] != NO_GENRE).then(|| format!("({})", tag[127])));
    }

    fn add_ape(&mut self, mut items: &[u8]) {
        const IS_BINARY: u8 = 2;
        while let Some(header) = items.split_off(..8)
            && let name = until_zero(items)
            && items.split_off(..=name.len()).is_some()
            && let Some(value) = items.split_off(..little_endian(&header[..4]) as usize)
        {
            let name = latin1(name).to_lowercase();
            if header[4] & IS_BINARY == 0 {
                let usual = APE_NAMES.iter().find(|(ape, _)| *ape == name);
                self.add(usual.map_or(&name, |names| names.1), value.split(|&b| b == 0).map(text));
            } else if name == "cover art (front)" {
                // The picture follows its file's name.
                self.cover = value.get(until_zero(value).len() + 1..).map(<[u8]>::to_vec);
            }
        }
    }

    /// From a `LIST` chunk's content.
    pub fn add_info(&mut self, list: &[u8]) {
        let mut items = list.strip_prefix(b"INFO").unwrap_or_default();
        while let Some(header) = items.split_off(..8)
            && let Some(value) = items.split_off(..little_endian(&header[4..]) as usize)
        {
            items = items.get(value.len() % 2..).unwrap_or_default();
            let mut names = INFO_NAMES.split_whitespace().filter_map(|pair| pair.split_once('='));
            if let Some((_, name)) = names.find(|(id, _)| id.as_bytes() == &header[..4]) {
                self.add(name, [text(until_zero(value))]);
            }
        }
    }

    /// Those of our own fields that it has.
    pub fn values(&self) -> impl Iterator<Item = (Field, String)> {
        let ours = |(name, values): &(String, Vec<String>)| {
            Some((field_named(name.as_bytes())?, values.join(", ")))
        };
        self.fields.iter().filter_map(ours)
    }

    /// The fields for a new tag to carry.
    pub fn carried(&self, wanted: &Wanted) -> impl Iterator<Item = &(String, Vec<String>)> + Clone {
        self.fields.iter().filter(|(name, _)| !wanted.replaces(field_named(name.as_bytes())))
    }
}
