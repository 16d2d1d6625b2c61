//! A model file is `TGLM`, a version and a count, then for each tensor its name's length, its name,
//! the bytes to a value (1 for whole numbers, 2 or 4 for floats), the number of values, and the
//! values. Numbers are little-endian, and counts have 32 bits.

use std::collections::HashMap;

use half::f16;
use half::slice::HalfFloatSliceExt;

use super::Precision;

const VERSION: usize = 1;

/// Named lists of numbers, and the precision of the layers that are made from them.
pub struct Tensors {
    lists: HashMap<String, Vec<f32>>,
    precision: Precision,
}

impl Tensors {
    pub fn parse(bytes: &[u8], precision: Precision) -> Option<Self> {
        fn count(bytes: &mut &[u8]) -> Option<usize> {
            Some(u32::from_le_bytes(bytes.split_off(..4)?.try_into().ok()?) as usize)
        }
        let bytes = &mut bytes.strip_prefix(b"TGLM")?;
        if count(bytes)? != VERSION {
            return None;
        }
        let mut tensors = HashMap::new();
        for _ in 0..count(bytes)? {
            let name_len = count(bytes)?;
            let name = String::from_utf8(bytes.split_off(..name_len)?.to_vec()).ok()?;
            let (value_bytes, len) = (count(bytes)?, count(bytes)?);
            let data = bytes.split_off(..value_bytes.checked_mul(len)?)?;
            let values = match value_bytes {
                1 => data.iter().map(|&value| f32::from(value as i8)).collect(),
                2 => {
                    let halves = data.as_chunks().0.iter().copied().map(f16::from_le_bytes);
                    halves.collect::<Vec<_>>().to_f32_vec()
                }
                4 => data.as_chunks().0.iter().map(|&value| f32::from_le_bytes(value)).collect(),
                _ => return None,
            };
            tensors.insert(name, values);
        }
        Some(Self { lists: tensors, precision })
    }

    /// Builds a model from a file that is compiled in. Every test of the model proves that it fits.
    pub fn embedded<T>(
        bytes: &[u8],
        precision: Precision,
        build: impl FnOnce(&Self) -> Option<T>,
    ) -> T {
        Self::parse(bytes, precision)
            .as_ref()
            .and_then(build)
            .expect("an embedded model does not fit its code")
    }

    pub fn get(&self, name: &str) -> Option<&[f32]> {
        self.lists.get(name).map(Vec::as_slice)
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
