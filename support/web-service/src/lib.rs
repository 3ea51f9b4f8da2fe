//! Values from and to web services. It knows HTTP, JSON and XML, and nothing of OPC UA.
//!
//! A [`Client`] sends a [`Request`] to one of the listed [`Hosts`]. A [`Path`] finds [`Value`]s in
//! the reply's [`Document`], and a [`Template`] puts them into a URI or a body.

mod client;
mod document;
mod hosts;
mod login;
mod template;
mod tls;
mod value;
mod xpath;

pub use reqwest::{Method, Url};

pub use self::client::{Client, Failure, Request};
pub use self::document::{Document, Format, Path};
pub use self::hosts::{Host, Hosts, parse_url};
pub use self::login::{Account, Login, Scheme};
pub use self::template::{Syntax, Template, Unfit};
pub use self::tls::{Trusted, provider};
pub use self::value::{Element, Value};
