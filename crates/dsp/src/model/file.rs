//! A model file is `TGLM`, a version and a count, then for each tensor its name's length, its name,
//! the bytes to a value (2 or 4, for floats), the number of values, and the values.
//! Numbers are little-endian, and counts have 32 bits.

use std::collections::HashMap;

use half::f16;
use half::slice::HalfFloatSliceExt;

const VERSION: usize = 1;

/// Named lists of numbers.
pub struct Tensors<'a>(HashMap<&'a [u8], Vec<f32>>);

impl<'a> Tensors<'a> {
    pub fn parse(bytes: &'a [u8]) -> Option<Self> {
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
            let values = match value_bytes {
                2 => {
                    let halves = data.as_chunks().0.iter().copied().map(f16::from_le_bytes);
                    halves.collect::<Vec<_>>().to_f32_vec()
                }
                4 => data.as_chunks().0.iter().copied().map(f32::from_le_bytes).collect(),
                _ => return None,
            };
            lists.insert(name, values);
        }
        Some(Self(lists))
    }

    /// Builds a model from a file that is compiled in. Every test of the model proves that it fits.
    pub fn embedded<T>(bytes: &'a [u8], build: impl FnOnce(&Self) -> Option<T>) -> T {
        let model = Self::parse(bytes).as_ref().and_then(build);
        model.expect("an embedded model does not fit its code")
    }

    pub fn get(&self, name: &str) -> Option<&[f32]> {
        self.0.get(name.as_bytes()).map(Vec::as_slice)
    }

    /// A layer's weights, with a row for each input, and its bias.
    pub fn layer(&self, name: &str, inputs: usize, outputs: usize) -> Option<(&[f32], &[f32])> {
        let part = |ending: &str, len: usize| {
            self.get(&format!("{name}.{ending}")).filter(|values| values.len() == len)
        };
        part("weights", inputs * outputs).zip(part("bias", outputs))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_is_read_whole_or_not_at_all() {
        let file = b"TGLM\x01\0\0\0\x01\0\0\0\x01\0\0\0w\x02\0\0\0\x02\0\0\0\x00\x3c\x00\xc0";
        assert_eq!(Tensors::parse(file).unwrap().get("w"), Some(&[1.0, -2.0][..]));
        assert!((0..file.len()).all(|len| Tensors::parse(&file[..len]).is_none()));
    }
}
