//! An MP3, whose ID3v2 tag comes first.

use std::io;
use std::path::Path;

use trackglean_decode::source::{Source, Stretch};
use trackglean_decode::{invalid, wrappers};

use super::id3::Id3;
use super::older::Older;
use super::tagged::{Field, Splice, Tagged, Wanted};

pub struct Mp3 {
    tag: Id3,
    /// 0 if there is no tag yet.
    tag_end: u64,
    /// Some programs put a new tag before the old, and players read the first.
    later_tags: Vec<Id3>,
    older: Older,
    size: u64,
}

impl Mp3 {
    /// `start` is where the decoder found the first frame.
    pub fn read(file: &Source, start: u64, name: &Path) -> io::Result<Self> {
        let places = wrappers::leading(file)?;
        if places.is_empty() && !may_start_with(&file.read(0, start)?, name) {
            return Err(invalid("its MPEG audio lies inside a file of some other kind"));
        }
        let mut tags = places.iter().map(|place| Id3::parse(&file.read_range(place)?));
        let mut older = Older::default();
        older.add_trailing(file)?;
        Ok(Self {
            tag: tags.next().transpose()?.unwrap_or_default(),
            tag_end: places.first().map_or(0, |place| place.end),
            later_tags: tags.flatten().collect(),
            older,
            size: file.size(),
        })
    }
}

/// What comes before the first frame may be the end of a frame, as in a recorded stream. It may
/// also be the header of a container that we do not know, which a tag in front would ruin.
fn may_start_with(junk: &[u8], name: &Path) -> bool {
    let ending = name.extension().unwrap_or_default();
    let is_named_mpeg = ["mp3", "mp2", "mpga"].iter().any(|own| ending.eq_ignore_ascii_case(own));
    junk.iter().all(|&byte| byte == 0) || (is_named_mpeg && !junk.starts_with(b"RIFF"))
}

impl Tagged for Mp3 {
    fn values(&self) -> Vec<(Field, String)> {
        let later = self.later_tags.iter().flat_map(Id3::values);
        self.tag.values().chain(later).chain(self.older.values()).collect()
    }

    fn splices(&self, wanted: &Wanted) -> io::Result<Vec<Splice>> {
        Ok(vec![(0..self.tag_end, self.tag.to_bytes(wanted, &self.older)?)])
    }

    fn others(&self, wanted: &Wanted) -> io::Result<Vec<Stretch>> {
        let mut pieces = self.tag.others(wanted);
        pieces.push(Stretch::Kept(self.tag_end..self.size));
        Ok(pieces)
    }
}
