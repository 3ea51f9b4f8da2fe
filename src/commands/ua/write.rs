//! `uagraft ua write`.

use std::io::{self, Write};

use opcua::types::{NodeId, StatusCode, Variant, WriteValue};
use uagraft_ua::client::{Client, Encoding, Session, VariableType, describe};

use super::node::Node;
use super::show::{self, Printer};
use super::{command_failure, parse, read};
use crate::failure::Failure;

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    /// The variable
    node: Node,
    /// Its new value, such as 42, -1.5, true, some text or '[1, 2, 3]'
    #[arg(allow_negative_numbers = true)]
    value: String,
}

/// A write whose variable and value have been checked.
pub(super) struct Prepared {
    session: Session,
    node: Node,
    id: NodeId,
    value: Variant,
}

pub(super) async fn run(client: &Client, Args { node, value }: Args) -> Result<(), Failure> {
    Prepared::new(client, node, &value).await?.send().await
}

impl Prepared {
    pub(super) async fn new(client: &Client, node: Node, text: &str) -> Result<Self, Failure> {
        let session = client.session()?;
        let id = node.id(&session)?;
        let wanted = variable_type(&session, &id).await?;
        let value = parse::value(text, &wanted.map_err(|status| refusal(&node, status))?);
        let value = value.map_err(|problem| Failure::usage(format!("{node}: {problem}")))?;
        Ok(Self {
            session,
            node,
            id,
            value,
        })
    }

    pub(super) async fn send(self) -> Result<(), Failure> {
        let Self {
            session,
            node,
            id,
            value,
        } = self;
        let shown = Printer::new(&session).value(&value).await;
        let written = session.write(vec![WriteValue::value_attr(id, value)]).await;
        let status = written.map_err(command_failure)?[0];
        if !status.is_good() {
            return Err(refusal(&node, status));
        }
        writeln!(io::stdout(), "{node}\t{shown}\t{}", show::status(status))?;
        Ok(())
    }
}

fn refusal(node: &Node, status: StatusCode) -> Failure {
    Failure::run(match status {
        StatusCode::BadAttributeIdInvalid => format!("{node} is not a variable"),
        status => format!("{node}: {}", describe(status)),
    })
}

/// A variable that admits several types keeps the one that it has.
async fn variable_type(
    session: &Session,
    node: &NodeId,
) -> Result<Result<VariableType, StatusCode>, Failure> {
    let nodes = std::slice::from_ref(node);
    let mut found = session.variable_types(nodes).await?.swap_remove(0);
    if let Ok(found) = &mut found
        && !matches!(found.encoding, Encoding::BuiltIn(_) | Encoding::Enumeration)
    {
        let current = read::values(session, nodes).await?.swap_remove(0).value;
        if let Some(kind) = current.and_then(|value| value.scalar_type_id()) {
            found.encoding = Encoding::BuiltIn(kind);
        }
    }
    Ok(found)
}
