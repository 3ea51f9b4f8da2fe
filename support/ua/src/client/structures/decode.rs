//! Taking a structure apart.

use opcua::types::{Array, ExtensionObject, Variant, XmlBody};

use super::{Definition, Field, Structures, object};
use crate::{decode_field, limits};

/// A definition may contain itself, and fields that take no bytes.
const MOST_DEPTH: usize = 32;
const MOST_VALUES: usize = 1_000_000;

impl Structures {
    /// The name and value of each field that is present. None unless the definition has been
    /// learnt, and fits the bytes.
    pub fn decode(&self, object: &ExtensionObject) -> Option<Vec<(String, Variant)>> {
        let definition = self.definition(&Self::id_of(object))?;
        let body = self
            .body(object)
            .filter(|_| !object.inner_is::<XmlBody>())?;
        let mut reader = Reader {
            structures: self,
            rest: &body,
            values_left: MOST_VALUES,
        };
        let fields = reader.fields(&definition, 0)?;
        reader.rest.is_empty().then_some(fields)
    }
}

struct Reader<'a> {
    structures: &'a Structures,
    rest: &'a [u8],
    values_left: usize,
}

impl Reader<'_> {
    fn fields(&mut self, definition: &Definition, depth: usize) -> Option<Vec<(String, Variant)>> {
        let present = self.present(definition).filter(|_| depth < MOST_DEPTH)?;
        let named = |field: &Field| Some((field.name.clone(), self.field(field, depth)?));
        present.into_iter().map(named).collect()
    }

    /// Reads the mask of optional fields, or a union's choice.
    fn present<'d>(&mut self, definition: &'d Definition) -> Option<Vec<&'d Field>> {
        let fields = definition.fields.iter();
        if definition.is_union() {
            let chosen = self.word()?;
            let numbered = (1..).zip(fields).filter(|(number, _)| *number == chosen);
            return Some(numbered.map(|(_, field)| field).collect());
        }
        let mut mask = if definition.has_mask() {
            self.word()?
        } else {
            0
        };
        let mut is_set = || {
            let bit = mask & 1;
            mask >>= 1;
            bit == 1
        };
        Some(
            fields
                .filter(|field| !field.is_optional || is_set())
                .collect(),
        )
    }

    fn field(&mut self, field: &Field, depth: usize) -> Option<Variant> {
        let dimensions = match field.kind.rank {
            ..1 => return self.element(field, depth),
            1 => vec![self.length()?],
            _ => (0..self.length()?)
                .map(|_| self.length())
                .collect::<Option<_>>()?,
        };
        let count = dimensions.iter().copied().reduce(u32::saturating_mul);
        let values = (0..count.unwrap_or(0)).map(|_| self.element(field, depth));
        Some(Variant::from(Array {
            value_type: field.carrier(),
            values: values.collect::<Option<_>>()?,
            dimensions: (dimensions.len() > 1).then_some(dimensions),
        }))
    }

    fn element(&mut self, field: &Field, depth: usize) -> Option<Variant> {
        self.values_left = self.values_left.checked_sub(1)?;
        if let Some(data_type) = field.kind.structure.as_ref().filter(|_| field.is_inline) {
            // Only reading it shows where it ends.
            let start = self.rest;
            self.fields(&*self.structures.definition(data_type)?, depth + 1)?;
            let bytes = &start[..start.len() - self.rest.len()];
            return Some(object(bytes.to_vec(), data_type.clone()).into());
        }
        let context = self.structures.context.context();
        match decode_field(field.carrier(), &mut self.rest, &context)? {
            Variant::Variant(inner) => Some(*inner),
            value => Some(value),
        }
    }

    /// The length of an array. A null array is taken as empty.
    fn length(&mut self) -> Option<u32> {
        match self.word()? {
            u32::MAX => Some(0),
            length => (length as usize <= limits::ARRAY_LENGTH).then_some(length),
        }
    }

    fn word(&mut self) -> Option<u32> {
        let (word, rest) = self.rest.split_first_chunk()?;
        self.rest = rest;
        Some(u32::from_le_bytes(*word))
    }
}
