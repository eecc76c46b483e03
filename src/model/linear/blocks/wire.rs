//! The bytes that travel between processes.
//!
//! A message is eight bytes that name its kind, the version, the fields in little-endian order,
//! and a checksum of all that.

use crate::Error;
use crate::solver::Wide;

/// It rises with any change of the fields or of their meaning.
const VERSION: u32 = 1;

/// A value that can be written and read back.
pub(super) trait Wire: Sized {
    fn put(&self, out: &mut Vec<u8>);

    fn take(input: &mut &[u8]) -> Option<Self>;
}

/// Implements [`Wire`] for a struct, field by field.
macro_rules! wire {
    ($name:ident { $($field:ident),* }) => {
        impl super::wire::Wire for $name {
            fn put(&self, out: &mut Vec<u8>) {
                $(super::wire::Wire::put(&self.$field, out);)*
            }

            fn take(input: &mut &[u8]) -> Option<Self> {
                Some(Self { $($field: super::wire::Wire::take(input)?),* })
            }
        }
    };
}

macro_rules! numbers {
    ($($number:ty),*) => {$(
        impl Wire for $number {
            fn put(&self, out: &mut Vec<u8>) {
                out.extend_from_slice(&self.to_le_bytes());
            }

            fn take(input: &mut &[u8]) -> Option<Self> {
                let (bytes, rest) = input.split_first_chunk()?;
                *input = rest;
                Some(Self::from_le_bytes(*bytes))
            }
        }
    )*};
}
numbers!(u8, u32, u64, f32, f64);

impl Wire for usize {
    fn put(&self, out: &mut Vec<u8>) {
        (*self as u64).put(out);
    }

    fn take(input: &mut &[u8]) -> Option<Self> {
        u64::take(input)?.try_into().ok()
    }
}

impl Wire for bool {
    fn put(&self, out: &mut Vec<u8>) {
        u8::from(*self).put(out);
    }

    fn take(input: &mut &[u8]) -> Option<Self> {
        Some(u8::take(input)? != 0)
    }
}

impl Wire for Wide {
    fn put(&self, out: &mut Vec<u8>) {
        self.rounded().put(out);
        self.less(self.rounded()).put(out);
    }

    fn take(input: &mut &[u8]) -> Option<Self> {
        let mut sum = Self::from(f64::take(input)?);
        sum.add(f64::take(input)?);
        Some(sum)
    }
}

impl<T: Wire> Wire for Option<T> {
    fn put(&self, out: &mut Vec<u8>) {
        self.is_some().put(out);
        self.iter().for_each(|value| value.put(out));
    }

    fn take(input: &mut &[u8]) -> Option<Self> {
        if bool::take(input)? { T::take(input).map(Some) } else { Some(None) }
    }
}

impl<T: Wire> Wire for Vec<T> {
    fn put(&self, out: &mut Vec<u8>) {
        self.len().put(out);
        out.reserve(size_of_val(&self[..]));
        self.iter().for_each(|value| value.put(out));
    }

    fn take(input: &mut &[u8]) -> Option<Self> {
        let len = usize::take(input).filter(|&len| len <= input.len())?;
        let mut values = Self::with_capacity(len);
        for _ in 0..len {
            values.push(T::take(input)?);
        }
        Some(values)
    }
}

/// A value that travels on its own.
pub(super) trait Message: Wire {
    const MARK: [u8; 8];
    const NAME: &str;

    fn encode(&self) -> Vec<u8> {
        let mut bytes = Self::MARK.to_vec();
        VERSION.put(&mut bytes);
        self.put(&mut bytes);
        checksum(&bytes).put(&mut bytes);
        bytes
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        let refuse = |reason: &str| Error::invalid(Self::NAME, reason);
        let damaged = || refuse("its bytes are damaged or cut short");
        let (message, sum) = bytes.split_last_chunk().ok_or_else(damaged)?;
        let mut input =
            message.strip_prefix(&Self::MARK).ok_or_else(|| refuse("these bytes are not one"))?;
        let version = u32::take(&mut input).ok_or_else(damaged)?;
        if version != VERSION {
            return Err(refuse(&format!(
                "it is of version {version}, and this plq reads version {VERSION}; install the \
                 same plq in every process"
            )));
        }
        let is_whole = checksum(message) == u64::from_le_bytes(*sum);
        is_whole.then(|| Self::take(&mut input)).flatten().ok_or_else(damaged)
    }
}

/// Any change within one word of eight bytes changes it, since each step can be undone.
pub(super) fn checksum(bytes: &[u8]) -> u64 {
    const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
    let (words, rest) = bytes.as_chunks();
    let words = words.iter().map(|&word| u64::from_le_bytes(word));
    (words.chain(rest.iter().map(|&byte| byte.into())))
        .fold(bytes.len() as u64, |sum, word| (sum ^ word).wrapping_mul(ODD).rotate_left(29))
}
