//! A FLAC file, whose Vorbis comments are one of its metadata blocks.

use std::io;
use std::ops::Range;

use trackglean_decode::flac::{BLOCK_HEADER_LEN, Block, LAST_BLOCK, blocks};
use trackglean_decode::source::{Source, Stretch};
use trackglean_decode::{invalid, wrappers};

use super::comments::Comments;
use super::id3::Id3;
use super::older::Older;
use super::tagged::{Field, Splice, Tagged, Wanted};

pub const COMMENT_BLOCK: u8 = 4;

pub struct Flac {
    blocks: Vec<Block>,
    comments: Comments,
    comment_block: Option<usize>,
    /// Some programs tag a FLAC as they would an MP3.
    older: Older,
    size: u64,
}

/// A metadata block with this first byte.
pub fn block(first_byte: u8, content: &[u8]) -> io::Result<Vec<u8>> {
    match u32::try_from(content.len()).map(u32::to_be_bytes) {
        Ok([0, len @ ..]) => Ok([&[first_byte], &len[..], content].concat()),
        _ => Err(invalid("its block of comments is full")),
    }
}

fn with_header(block: &Block) -> Range<u64> {
    block.content.start - BLOCK_HEADER_LEN..block.content.end
}

impl Flac {
    pub fn read(file: &Source, start: u64) -> io::Result<Self> {
        let blocks = blocks(file, start)?;
        let comment_block = blocks.iter().position(|block| block.kind == COMMENT_BLOCK);
        let parsed = |index: usize| Comments::parse(&file.read_range(&blocks[index].content)?);
        let comments = comment_block.map(parsed).transpose()?.unwrap_or_default();
        let mut older = Older::default();
        for place in wrappers::leading(file)? {
            for (name, values) in Id3::parse(&file.read_range(&place)?)?.texts() {
                older.add(name, values.iter().cloned());
            }
        }
        older.add_trailing(file)?;
        Ok(Self { blocks, comments, comment_block, older, size: file.size() })
    }
}

impl Tagged for Flac {
    fn values(&self) -> Vec<(Field, String)> {
        self.comments.values().chain(self.older.values()).collect()
    }

    fn splices(&self, wanted: &Wanted) -> io::Result<Vec<Splice>> {
        // A new block follows the stream information, and takes its place as the last if it was.
        let index = self.comment_block.unwrap_or(0);
        let flag = if index + 1 == self.blocks.len() { LAST_BLOCK } else { 0 };
        let new = block(COMMENT_BLOCK | flag, &self.comments.to_bytes(wanted, &self.older))?;
        let Range { start, end } = with_header(&self.blocks[index]);
        Ok(match self.comment_block {
            Some(_) => vec![(start..end, new)],
            None => vec![(start..start + 1, vec![0]), (end..end, new)],
        })
    }

    fn others(&self, wanted: &Wanted) -> io::Result<Vec<Stretch>> {
        let mut pieces = vec![Stretch::Kept(0..with_header(&self.blocks[0]).start)];
        for (index, block) in self.blocks.iter().enumerate() {
            match Some(index) == self.comment_block {
                true => pieces.extend(self.comments.others(wanted)),
                false => pieces
                    .extend([Stretch::New(vec![block.kind]), Stretch::Kept(block.content.clone())]),
            }
        }
        pieces.push(Stretch::Kept(self.blocks[self.blocks.len() - 1].content.end..self.size));
        Ok(pieces)
    }
}
