//! The Vorbis comments of FLAC and Ogg files. Fields are bytes here, so that one which is empty, or
//! not UTF-8, or has no name, stays as it is.

use std::io;

use symphonia_metadata::utils::id3v1::get_genre_name;
use trackglean_decode::invalid;
use trackglean_decode::source::{Stretch, little_endian};

use super::older::Older;
use super::tagged::{Field, Wanted, field_named, name_of};

#[derive(Default)]
pub struct Comments {
    vendor: Vec<u8>,
    /// Each is `NAME=value`.
    fields: Vec<Vec<u8>>,
    /// Vorbis's framing bit, and padding or a program's own data.
    tail: Vec<u8>,
}

fn ours(field: &[u8]) -> Option<(Field, String)> {
    let (name, value) = field.split_at(field.iter().position(|&byte| byte == b'=')?);
    Some((field_named(name)?, String::from_utf8_lossy(&value[1..]).into_owned()))
}

/// ID3 may give a genre by its number, as in `(17)`.
fn spelt_genre(genre: &str) -> Option<String> {
    get_genre_name(genre.trim_start_matches('(').split(')').next()?.parse().ok()?)
}

impl Comments {
    pub fn parse(mut bytes: &[u8]) -> io::Result<Self> {
        fn number(bytes: &mut &[u8]) -> Option<usize> {
            bytes.split_off(..4).map(|number| little_endian(number) as usize)
        }
        fn string(bytes: &mut &[u8]) -> Option<Vec<u8>> {
            let len = number(bytes)?;
            bytes.split_off(..len).map(<[u8]>::to_vec)
        }
        let mut parse = || {
            let vendor = string(&mut bytes)?;
            let fields =
                (0..number(&mut bytes)?).map(|_| string(&mut bytes)).collect::<Option<_>>()?;
            Some(Self { vendor, fields, tail: bytes.to_vec() })
        };
        parse().ok_or_else(|| invalid("its Vorbis comments are damaged"))
    }

    pub fn values(&self) -> impl Iterator<Item = (Field, String)> {
        self.fields.iter().filter_map(|field| ours(field))
    }

    fn kept(&self, wanted: &Wanted) -> impl Iterator<Item = &Vec<u8>> {
        self.fields.iter().filter(|field| !wanted.replaces(ours(field).map(|own| own.0)))
    }

    pub fn others(&self, wanted: &Wanted) -> Vec<Stretch> {
        let pieces = [&self.vendor].into_iter().chain(self.kept(wanted)).chain([&self.tail]);
        pieces.cloned().map(Stretch::New).collect()
    }

    /// With the wanted values, and with the older tags' fields if nothing hid those already.
    pub fn to_bytes(&self, wanted: &Wanted, older: &Older) -> Vec<u8> {
        let mut fields: Vec<Vec<u8>> = self.kept(wanted).cloned().collect();
        let is_blank = self.fields.iter().all(|field| field.ends_with(b"="));
        let is_name =
            |name: &str| name.bytes().all(|byte| matches!(byte, b' '..=b'<' | b'>'..=b'}'));
        for (name, values) in older.carried(wanted).filter(|(name, _)| is_blank && is_name(name)) {
            for value in values {
                let genre = spelt_genre(value).filter(|_| name == "genre");
                fields.push(format!("{name}={}", genre.as_ref().unwrap_or(value)).into());
            }
        }
        let new = wanted.values.iter().map(|(field, value)| format!("{}={value}", name_of(*field)));
        fields.extend(new.map(String::into_bytes));
        let number = |number: usize| (number as u32).to_le_bytes();
        let mut bytes =
            [&number(self.vendor.len())[..], &self.vendor, &number(fields.len())].concat();
        for field in &fields {
            bytes.extend(number(field.len()));
            bytes.extend(field);
        }
        bytes.extend(&self.tail);
        bytes
    }
}
