//! Interfaces to web services.

mod command;
mod service;

use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::Duration;

use opcua::types::StatusCode;
use uagraft_web_service::{
    Account, Client, Document, Failure, Format, Login, Path, Scheme, Syntax, Template, Url, Value,
};

pub(super) use self::command::{Command, Method};
pub(super) use self::service::{Question, Service, Tap};
use super::{Definition, Field, Flaw, Kind, Trouble};

const CYCLES: RangeInclusive<Duration> = Duration::from_millis(10)..=Duration::from_hours(24);
const TIMEOUTS: RangeInclusive<Duration> = Duration::from_millis(100)..=Duration::from_mins(5);
const USUAL_CYCLE: Duration = Duration::from_secs(1);
const USUAL_TIMEOUT: Duration = Duration::from_secs(5);
const SCHEMES: [(&str, Scheme); 4] = [
    ("", Scheme::AsAsked),
    ("basic", Scheme::Basic),
    ("digest", Scheme::Digest),
    ("bearer", Scheme::Bearer),
];

/// The definition of an interface, found sound as far as that does not depend on its nodes.
#[derive(Debug)]
pub(super) struct Web<'a> {
    definition: &'a Definition,
    format: Format,
    pub(super) path: Arc<Path>,
    pub(super) cycle: Duration,
    timeout: Duration,
    questions: Destination,
    commands: Destination,
}

#[derive(Clone, Debug)]
struct Destination {
    field: Field,
    template: Template,
    url: Url,
    account: Arc<Account>,
}

impl<'a> Web<'a> {
    /// `password` is what the definition's stands for.
    pub(super) fn new(
        definition: &'a Definition,
        password: Option<String>,
        client: &Client,
    ) -> Result<Self, Flaw> {
        let (format, field, whole) = match definition.kind {
            Kind::WsXml => (Format::Xml, Field::XmlPath, "/*"),
            _ => (Format::Json, Field::JsonPath, "$"),
        };
        let path = Some(definition.text(field)).filter(|it| !it.is_empty());
        let namespaces = definition.text(Field::XmlNamespaces);
        let path = Path::parse(format, path.unwrap_or(whole), namespaces);
        let login = login(definition, password)?;
        let destination = |field| Destination::new(definition, field, login.clone(), client);
        let questions = destination(Field::Uri)?;
        Ok(Self {
            definition,
            format,
            path: Arc::new(path.map_err(|why| Flaw::new(field, why))?),
            cycle: definition.duration(Field::Cycle, CYCLES, USUAL_CYCLE)?,
            timeout: definition.duration(Field::Timeout, TIMEOUTS, USUAL_TIMEOUT)?,
            commands: match definition.text(Field::WriteUri) {
                "" => questions.clone(),
                _ => destination(Field::WriteUri)?,
            },
            questions,
        })
    }

    pub(super) fn question(&self) -> Result<Question, Flaw> {
        if self.questions.template.names().next().is_some() {
            let text = "what is read has no place for a value; \
                give commands a URI of their own, or only write";
            return Err(Flaw::new(Field::Uri, text));
        }
        Ok(Question {
            url: self.questions.url.clone(),
            format: self.format,
            timeout: self.timeout,
            account: Arc::clone(&self.questions.account),
        })
    }
}

impl Destination {
    fn new(
        definition: &Definition,
        field: Field,
        login: Option<Login>,
        client: &Client,
    ) -> Result<Self, Flaw> {
        let flaw = |why| Flaw::new(field, why);
        let template = Template::parse(definition.text(field), Syntax::Uri).map_err(flaw)?;
        let url = template.example_url().map_err(flaw)?;
        let account = client.account(&url, login).map_err(|host| {
            flaw(format!(
                "{host} is not a listed host; add \"{host}\" to `hosts` in [interfaces]"
            ))
            .with_status(StatusCode::BadRequestNotAllowed)
        })?;
        Ok(Self {
            field,
            template,
            url,
            account,
        })
    }
}

/// With no password, nothing is said of a user either.
fn login(definition: &Definition, password: Option<String>) -> Result<Option<Login>, Flaw> {
    let given = definition.text(Field::Login);
    let scheme = SCHEMES.iter().find(|it| it.0.eq_ignore_ascii_case(given));
    let unknown = "this is no kind of login; write basic, digest or bearer";
    let (_, scheme) = *scheme.ok_or_else(|| Flaw::new(Field::Login, unknown))?;
    Ok(password.map(|password| Login {
        scheme,
        user: definition.text(Field::UserName).to_owned(),
        password,
    }))
}

/// A query may hold a key.
fn shown(url: &Url) -> String {
    format!("{}{}", url.origin().ascii_serialization(), url.path())
}

/// What a failure means for a value. Commands tell more of them apart.
fn trouble(failure: &Failure) -> Trouble {
    let status = match failure {
        Failure::Unreachable(_) | Failure::Silent(_) | Failure::Closed => {
            StatusCode::BadNoCommunication
        }
        Failure::Garbled => StatusCode::BadCommunicationError,
        Failure::TooLarge => StatusCode::BadEncodingLimitsExceeded,
        Failure::Status(429) => StatusCode::BadResourceUnavailable,
        Failure::Status(500..) => StatusCode::BadDeviceFailure,
        Failure::Status(_) | Failure::Astray(_) => StatusCode::BadConfigurationError,
    };
    Trouble::new(status, failure.to_string())
}

fn parse<T>(
    bytes: &[u8],
    format: Format,
    look: impl FnOnce(&Document<'_>) -> T,
) -> Result<T, Trouble> {
    let outcome = Document::read(bytes, format, look);
    outcome.map_err(|why| Trouble::new(StatusCode::BadDecodingError, why))
}

fn matches(document: &Document<'_>, path: &Path) -> Result<Vec<Value>, Trouble> {
    let status = StatusCode::BadEncodingLimitsExceeded;
    let found = document.find(path);
    found.ok_or_else(|| Trouble::new(status, "the path matches too much"))
}
