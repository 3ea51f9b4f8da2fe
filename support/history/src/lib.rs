//! History: samples in SQLite or PostgreSQL, and what is asked of them.
//!
//! A [`Recorder`] takes changes, and a [`Store`] keeps them. [`reading`] answers OPC UA's
//! questions about the past, and a [`Parcel`] carries samples from one store to another.
//! `docs/history.md` gives the stored formats.

mod clock;
mod parcel;
pub mod reading;
mod recording;
mod sample;
mod status;
mod store;
mod time;

pub use self::clock::Clock;
pub use self::parcel::{Cursor, Parcel};
pub use self::recording::{Change, Health, Recorder, Recording, Track};
pub use self::sample::{Boot, Row, Sample, Series, Value};
pub use self::status::Status;
pub use self::store::{
    Edit, Error, Place, Postgres, PostgresSettings, Retention, Scan, Selection, Sqlite, Store,
    Stored,
};
pub use self::time::Time;
