//! Writes and method calls, as requests that are sent once.

use std::sync::Arc;
use std::time::Duration;

use opcua::types::{StatusCode, Variant};
use uagraft_input::one_of;
use uagraft_web_service::{
    Client, Failure, Format, Method as Verb, Path, Request, Syntax, Template, Unfit, Value,
    parse_url,
};

use super::{Destination, Web, matches, parse, trouble};
use crate::interfaces::layout::Layout;
use crate::interfaces::{Field, Flaw, Trouble, value};

/// The name of a write's value in a template.
const VALUE: &str = "value";
/// That of all of a method's arguments together.
const ALL: &str = "*";
const VERBS: [Verb; 5] = [Verb::PUT, Verb::POST, Verb::PATCH, Verb::DELETE, Verb::GET];

#[derive(Debug)]
pub(in crate::interfaces) struct Command {
    verb: Verb,
    destination: Destination,
    /// With its content type.
    body: Option<(String, Template)>,
    format: Format,
    timeout: Duration,
}

#[derive(Debug)]
pub(in crate::interfaces) struct Method {
    command: Command,
    inputs: Vec<String>,
    outputs: Vec<(String, Layout)>,
    /// Where the outputs are in the reply.
    path: Arc<Path>,
}

impl Web<'_> {
    pub(in crate::interfaces) fn write(&self) -> Result<Command, Flaw> {
        let is_in_uri = self.commands.template.names().next().is_some();
        let usual = || match is_in_uri {
            true => Some(None),
            false => self.mirrored_body().map(Some),
        };
        self.command(Verb::PUT, &[VALUE], usual)
    }

    pub(in crate::interfaces) fn method(
        &self,
        inputs: Vec<String>,
        outputs: Vec<(String, Layout)>,
    ) -> Result<Method, Flaw> {
        let in_uri = Vec::from_iter(self.commands.template.names());
        let usual = || match self.format {
            _ if inputs.iter().all(|it| in_uri.contains(&it.as_str())) => Some(None),
            Format::Json => Some(Some(format!("${{{ALL}}}"))),
            Format::Xml => None,
        };
        let names = Vec::from_iter(inputs.iter().map(String::as_str).chain([ALL]));
        Ok(Method {
            command: self.command(Verb::POST, &names, usual)?,
            inputs,
            outputs,
            path: Arc::clone(&self.path),
        })
    }

    /// `usual` gives the body if none is stated, unless one must be.
    fn command(
        &self,
        usual_verb: Verb,
        names: &[&str],
        usual: impl FnOnce() -> Option<Option<String>>,
    ) -> Result<Command, Flaw> {
        let verb = match self.definition.text(Field::WriteMethod) {
            "" => Some(usual_verb),
            given => (VERBS.into_iter()).find(|it| it.as_str().eq_ignore_ascii_case(given)),
        };
        let unknown = "this is not a method of HTTP; write PUT, POST, PATCH, DELETE or GET";
        let verb = verb.ok_or_else(|| Flaw::new(Field::WriteMethod, unknown))?;
        let kind = match self.definition.text(Field::ContentType) {
            "" => self.format.media_type(),
            given if given.bytes().all(|byte| matches!(byte, b' '..=b'~')) => given,
            _ => return Err(Flaw::new(Field::ContentType, "this is not a media type")),
        };
        let is_usual = Syntax::of(kind) == Syntax::of(self.format.media_type());
        let text = match self.definition.text(Field::Body) {
            "" => usual()
                .filter(|it| it.is_none() || is_usual)
                .ok_or_else(|| {
                    let text = "nothing says how a command looks here; \
                    give it a body with places for its values, such as ${value}";
                    Flaw::new(Field::Body, text)
                })?,
            given => Some(given.to_owned()),
        };
        if text.is_some() && verb == Verb::GET {
            let text = "a GET has no body; put the values into the URI";
            return Err(Flaw::new(Field::WriteMethod, text));
        }
        let body = text.map(|text| Template::parse(&text, Syntax::of(kind)));
        let body = body
            .transpose()
            .map_err(|why| Flaw::new(Field::Body, why))?;
        check_names(self.commands.field, &self.commands.template, names)?;
        (body.iter()).try_for_each(|body| check_names(Field::Body, body, names))?;
        Ok(Command {
            verb,
            destination: self.commands.clone(),
            body: body.map(|body| (kind.to_owned(), body)),
            format: self.format,
            timeout: self.timeout,
        })
    }

    /// A body that has the value where the path finds it, if that is only a row of names.
    fn mirrored_body(&self) -> Option<String> {
        let (path, separator) = match self.format {
            Format::Json => (self.definition.text(Field::JsonPath), '.'),
            Format::Xml => (self.definition.text(Field::XmlPath), '/'),
        };
        let mut names = path.rsplit(separator).take(path.matches(separator).count());
        let is_plain = |sign: char| sign.is_alphanumeric() || "_-".contains(sign);
        let is_rooted = match self.format {
            Format::Json => ["", "$"].contains(&path.split(separator).next()?),
            Format::Xml => path.starts_with(separator),
        };
        let place = is_rooted.then(|| format!("${{{VALUE}}}"))?;
        names.try_fold(place, |inner, name| match self.format {
            _ if name.is_empty() || !name.chars().all(is_plain) => None,
            Format::Json => Some(format!("{{\"{name}\":{inner}}}")),
            Format::Xml => Some(format!("<{name}>{inner}</{name}>")),
        })
    }
}

fn check_names(field: Field, template: &Template, known: &[&str]) -> Result<(), Flaw> {
    match template.names().find(|name| !known.contains(name)) {
        Some(name) => {
            let text = format!("there is no value `{name}`; {}", one_of(name, known));
            Err(Flaw::new(field, text))
        }
        None => Ok(()),
    }
}

impl Command {
    /// Fails with BadNoCommunication only if nothing was sent.
    pub(in crate::interfaces) async fn write(
        &self,
        value: Value,
        client: &Client,
    ) -> Result<(), Trouble> {
        let values = vec![(VALUE.to_owned(), value)];
        self.send(values, client, false).await.map(drop)
    }

    async fn send(
        &self,
        values: Vec<(String, Value)>,
        client: &Client,
        wants_body: bool,
    ) -> Result<Vec<u8>, Trouble> {
        let request = self.request(&Value::Record(values)).map_err(|unfit| {
            let status = match unfit {
                Unfit::Shape => StatusCode::BadTypeMismatch,
                Unfit::Text => StatusCode::BadOutOfRange,
            };
            Trouble::new(status, "a value cannot go into its place in the request")
        })?;
        let reply = client.command(&request, &self.destination.account, wants_body);
        reply.await.map_err(|failure| Trouble {
            status: match failure {
                Failure::Silent(_) | Failure::Closed => StatusCode::BadTimeout,
                // A server may say so after it has done the work, or in its place.
                Failure::Status(301..=303) => StatusCode::BadCommunicationError,
                Failure::TooLarge => StatusCode::BadDecodingError,
                Failure::Status(400 | 422) => StatusCode::BadOutOfRange,
                Failure::Status(409 | 423) => StatusCode::BadInvalidState,
                _ => trouble(&failure).status,
            },
            ..trouble(&failure)
        })
    }

    fn request(&self, values: &Value) -> Result<Request, Unfit> {
        let url = self.destination.template.fill(values)?;
        let body = self.body.as_ref();
        let body = body.map(|(kind, body)| Ok((kind.clone(), body.fill(values)?)));
        Ok(Request {
            method: self.verb.clone(),
            url: parse_url(&url).map_err(|_| Unfit::Text)?,
            body: body.transpose()?,
            format: self.format,
            timeout: self.timeout,
        })
    }
}

impl Method {
    /// Fails with BadNoCommunication only if nothing was sent.
    pub(in crate::interfaces) async fn call(
        &self,
        inputs: Vec<Value>,
        client: &Client,
    ) -> Result<Vec<Variant>, Trouble> {
        let mut values = Vec::from_iter(self.inputs.iter().cloned().zip(inputs));
        values.push((ALL.to_owned(), Value::Record(values.clone())));
        let wants_body = !self.outputs.is_empty();
        let reply = self.command.send(values, client, wants_body).await?;
        if !wants_body {
            return Ok(Vec::new());
        }
        // No other status would keep a client from thinking that the call was refused.
        self.outputs_in(&reply).map_err(|trouble| {
            let text = format!("the call was carried out, but {}", trouble.text);
            Trouble::new(StatusCode::BadDecodingError, text)
        })
    }

    /// One output is what the path matches. Several are the members of that.
    fn outputs_in(&self, reply: &[u8]) -> Result<Vec<Variant>, Trouble> {
        let found = parse(reply, self.command.format, |it| matches(it, &self.path))??;
        let output = |(name, layout): &(String, Layout)| {
            let members = Vec::from_iter(found.iter().flat_map(|it| it.members(name)));
            match self.outputs.len() == 1 && members.is_empty() {
                true => value::read(&Vec::from_iter(&found), layout),
                false => value::read(&members, layout),
            }
        };
        self.outputs.iter().map(output).collect()
    }
}
