//! The numbers of a journal, all little-endian.

/// The bytes end early, or say what cannot be.
#[derive(Debug)]
pub(super) struct Malformed;

#[derive(Debug, Default)]
pub(super) struct Writer(pub(super) Vec<u8>);

#[derive(Debug)]
pub(super) struct Reader<'a>(pub(super) &'a [u8]);

macro_rules! numbers {
    ($($kind:ident),*) => {$(
        impl Writer {
            pub(super) fn $kind(&mut self, value: $kind) {
                self.0.extend(value.to_le_bytes());
            }
        }

        impl Reader<'_> {
            pub(super) fn $kind(&mut self) -> Result<$kind, Malformed> {
                let (bytes, rest) = self.0.split_first_chunk().ok_or(Malformed)?;
                self.0 = rest;
                Ok($kind::from_le_bytes(*bytes))
            }
        }
    )*};
}

numbers!(u8, u32, u64, i32, f32, f64);

impl Writer {
    /// A count or an index.
    pub(super) fn size(&mut self, size: usize) {
        self.u32(u32::try_from(size).expect("the limit of memory keeps every size far smaller"));
    }
}

impl Reader<'_> {
    pub(super) fn size(&mut self) -> Result<usize, Malformed> {
        Ok(self.u32()? as usize)
    }

    /// A count, and so many items.
    pub(super) fn list<T>(
        &mut self,
        mut item: impl FnMut(&mut Self) -> Result<T, Malformed>,
    ) -> Result<Vec<T>, Malformed> {
        (0..self.size()?).map(|_| item(self)).collect()
    }
}
