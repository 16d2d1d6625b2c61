//! A model file is `TGLM`, a version and a count, then for each tensor its name's length, its name,
//! the bytes to a value (1 for whole numbers, 2 or 4 for floats), the number of values, and the
//! values. Numbers are little-endian, and counts have 32 bits.

use std::cell::OnceCell;
use std::collections::HashMap;

use half::f16;
use half::slice::HalfFloatSliceExt;

use super::Precision;

const VERSION: usize = 1;

/// Named lists of numbers, and the precision of the layers that are made from them.
pub struct Tensors<'a> {
    lists: HashMap<&'a [u8], List<'a>>,
    precision: Precision,
}

/// It is decoded when first wanted: a layer needs only its exact weights or its rounded ones.
struct List<'a> {
    data: &'a [u8],
    decode: fn(&[u8]) -> Vec<f32>,
    values: OnceCell<Vec<f32>>,
}

impl<'a> Tensors<'a> {
    pub fn parse(bytes: &'a [u8], precision: Precision) -> Option<Self> {
        fn count(bytes: &mut &[u8]) -> Option<usize> {
            Some(u32::from_le_bytes(bytes.split_off(..4)?.try_into().ok()?) as usize)
        }
        let bytes = &mut bytes.strip_prefix(b"TGLM")?;
        if count(bytes)? != VERSION {
            return None;
        }
        let mut lists = HashMap::new();
        for _ in 0..count(bytes)? {
            let name_len = count(bytes)?;
            let name = bytes.split_off(..name_len)?;
            let (value_bytes, len) = (count(bytes)?, count(bytes)?);
            let data = bytes.split_off(..value_bytes.checked_mul(len)?)?;
            let decode: fn(&[u8]) -> Vec<f32> = match value_bytes {
                1 => |data| data.iter().map(|&value| f32::from(value as i8)).collect(),
                2 => |data| {
                    let halves = data.as_chunks().0.iter().copied().map(f16::from_le_bytes);
                    halves.collect::<Vec<_>>().to_f32_vec()
                },
                4 => |data| data.as_chunks().0.iter().copied().map(f32::from_le_bytes).collect(),
                _ => return None,
            };
            lists.insert(name, List { data, decode, values: OnceCell::new() });
        }
        Some(Self { lists, precision })
    }

    /// Builds a model from a file that is compiled in. Every test of the model proves that it fits.
    pub fn embedded<T>(
        bytes: &'a [u8],
        precision: Precision,
        build: impl FnOnce(&Self) -> Option<T>,
    ) -> T {
        Self::parse(bytes, precision)
            .as_ref()
            .and_then(build)
            .expect("an embedded model does not fit its code")
    }

    pub fn get(&self, name: &str) -> Option<&[f32]> {
        let List { data, decode, values } = self.lists.get(name.as_bytes())?;
        Some(values.get_or_init(|| decode(data)))
    }

    pub fn precision(&self) -> Precision {
        self.precision
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_is_read_whole_or_not_at_all() {
        let file = b"TGLM\x01\0\0\0\x01\0\0\0\x01\0\0\0w\x02\0\0\0\x02\0\0\0\x00\x3c\x00\xc0";
        assert_eq!(Tensors::parse(file, Precision::Full).unwrap().get("w"), Some(&[1.0, -2.0][..]));
        assert!((0..file.len()).all(|len| Tensors::parse(&file[..len], Precision::Full).is_none()));
    }
}
