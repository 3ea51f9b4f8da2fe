//! Reading a call's arguments. One that the program left out reads as zero.

use std::sync::Arc;
use std::time::Duration;

use uagraft_plc_contract::blocks::types::Enumeration;
use uagraft_plc_contract::{Data, Number};

use super::fault::Fault;
use crate::controller::Strings;
use crate::secret::Secret;

/// An argument, or a part of one.
#[derive(Clone, Copy)]
pub(super) struct Argument<'a> {
    name: &'static str,
    data: Option<&'a Data>,
    strings: &'a Strings,
}

impl<'a> Argument<'a> {
    pub(super) fn new(name: &'static str, data: Option<&'a Data>, strings: &'a Strings) -> Self {
        Self {
            name,
            data,
            strings,
        }
    }

    pub(super) fn data(self) -> Option<&'a Data> {
        self.data
    }

    /// A member in any letter case, as a structure may be the program's own.
    pub(super) fn member(self, name: &'static str) -> Self {
        let data = self.data.and_then(|data| member(data, name));
        Self { name, data, ..self }
    }

    /// How many elements a list has. A structure has one for each member.
    pub(super) fn len(self) -> usize {
        self.data.map_or(0, length)
    }

    /// An element of a list, counted from 0.
    pub(super) fn element(self, index: usize) -> Self {
        let data = match self.data {
            Some(Data::List(elements)) => elements.get(index),
            Some(Data::Record(members)) => members.get(index).map(|(_, data)| data),
            _ => None,
        };
        Self { data, ..self }
    }

    pub(super) fn integer(self) -> i128 {
        match self.data {
            Some(Data::Scalar(_, Number::Integer(value))) => *value,
            _ => 0,
        }
    }

    /// The integer as a `T`. A controller can store any number, whatever type was declared.
    pub(super) fn number<T: TryFrom<i128>>(self) -> Result<T, Fault> {
        T::try_from(self.integer()).map_err(|_| self.meaningless())
    }

    pub(super) fn is_true(self) -> bool {
        self.integer() != 0
    }

    /// No handle is 0.
    pub(super) fn handle(self) -> u32 {
        self.number().unwrap_or(0)
    }

    /// A TIME, if it is above zero.
    pub(super) fn duration(self) -> Option<Duration> {
        let milliseconds = self.number().ok().filter(|count| *count > 0);
        milliseconds.map(Duration::from_millis)
    }

    pub(super) fn text(self) -> Result<Arc<str>, Fault> {
        let text = self.strings.text(self.number()?);
        text.ok_or_else(|| self.forgotten())
    }

    pub(super) fn password(self) -> Result<Secret, Fault> {
        let password = self.strings.password(self.number()?);
        password.ok_or_else(|| self.forgotten())
    }

    /// The name of an enumeration's value, without a prefix.
    pub(super) fn name_in(self, enumeration: &Enumeration) -> Result<&'static str, Fault> {
        let name = enumeration.name_of(self.integer());
        name.ok_or_else(|| self.meaningless())
    }

    fn forgotten(self) -> Fault {
        Fault::invalid(format!("the text of {} is no longer known", self.name))
    }

    fn meaningless(self) -> Fault {
        Fault::invalid(format!("{} cannot be {}", self.name, self.integer()))
    }
}

/// How many elements a list parameter has.
pub(super) fn length(list: &Data) -> usize {
    match list {
        Data::List(elements) => elements.len(),
        Data::Record(members) => members.len(),
        Data::Scalar(..) => 0,
    }
}

/// The member of a structure, in any letter case.
pub(super) fn member<'a>(structure: &'a Data, name: &str) -> Option<&'a Data> {
    let Data::Record(members) = structure else {
        return None;
    };
    let mut members = members.iter();
    let found = members.find(|(known, _)| known.eq_ignore_ascii_case(name));
    found.map(|(_, data)| data)
}

/// The same, to be filled in.
pub(super) fn member_mut<'a>(structure: &'a mut Data, name: &str) -> Option<&'a mut Data> {
    let Data::Record(members) = structure else {
        return None;
    };
    let mut members = members.iter_mut();
    let found = members.find(|(known, _)| known.eq_ignore_ascii_case(name));
    found.map(|(_, data)| data)
}
