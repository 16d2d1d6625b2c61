//! The boxes of MP4 and QuickTime files, which are also called atoms.

use std::io;
use std::ops::Range;

use super::source::{Source, big_endian};

#[derive(Clone, Debug)]
pub struct Atom {
    pub kind: [u8; 4],
    /// Where its header starts.
    pub start: u64,
    pub content: Range<u64>,
}

/// The atoms that fill a range from its start. What follows the last is not an atom, and the last
/// runs past the range's end if the file is cut short or damaged.
pub fn atoms(source: &Source, range: Range<u64>) -> io::Result<Vec<Atom>> {
    let (mut atoms, mut start) = (Vec::new(), range.start);
    while start < range.end {
        let header = source.read(start, (range.end - start).min(16))?;
        let Some(&[a, b, c, d, ref kind @ ..]) = header.first_chunk::<8>() else { break };
        let (len, header_len) = match u32::from_be_bytes([a, b, c, d]) {
            0 if kind != &[0; 4] => (range.end - start, 8),
            1 if header.len() == 16 => (big_endian(&header[8..]), 16),
            len => (len.into(), 8),
        };
        let Some(end) = start.checked_add(len).filter(|_| len >= header_len) else { break };
        atoms.push(Atom { kind: *kind, start, content: start + header_len..end });
        start = end;
    }
    Ok(atoms)
}

impl Atom {
    /// Stands for bytes with no header, such as the file, whose atoms are its children.
    pub fn spanning(range: Range<u64>) -> Self {
        Self { kind: [0; 4], start: range.start, content: range }
    }

    pub fn range(&self) -> Range<u64> {
        self.start..self.content.end
    }

    /// Where its children start. In MP4 a `meta` has a version before them, and in QuickTime not.
    pub fn children_start(&self, source: &Source) -> io::Result<u64> {
        let versioned = &self.kind == b"meta" && source.read(self.content.start + 4, 4)? != b"hdlr";
        Ok((self.content.start + if versioned { 4 } else { 0 }).min(self.content.end))
    }

    pub fn children(&self, source: &Source) -> io::Result<Vec<Self>> {
        atoms(source, self.children_start(source)?..self.content.end)
    }

    /// The first atom at the end of a path of kinds.
    pub fn find(&self, source: &Source, path: &[&[u8; 4]]) -> io::Result<Option<Self>> {
        let Some((kind, rest)) = path.split_first() else { return Ok(Some(self.clone())) };
        let child = self.children(source)?.into_iter().find(|child| &child.kind == *kind);
        child.map_or(Ok(None), |child| child.find(source, rest))
    }

    /// The first `len` bytes of that atom's content, or fewer; none if it is missing.
    pub fn read(&self, source: &Source, path: &[&[u8; 4]], len: u64) -> io::Result<Vec<u8>> {
        let content = self.find(source, path)?.map_or(0..0, |atom| atom.content);
        source.read(content.start, len.min(content.end - content.start))
    }

    /// The name and value of an item in an `ilst`. A free-form item of Apple's goes by its own
    /// name, and any other by its kind. The value starts with its type and locale.
    pub fn item(&self, source: &Source) -> io::Result<(Vec<u8>, Vec<u8>)> {
        const LONGEST_BYTES: u64 = 4096;
        let part = |kind| self.read(source, &[kind], LONGEST_BYTES);
        let is_named = &self.kind == b"----" && part(b"mean")?.ends_with(b"com.apple.iTunes");
        let name =
            if is_named { part(b"name")?.into_iter().skip(4).collect() } else { self.kind.into() };
        Ok((name, part(b"data")?))
    }
}
