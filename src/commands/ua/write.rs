//! `uagraft ua write`.

use std::io::{self, Write};

use opcua::types::{NodeId, StatusCode, WriteValue};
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

pub(super) async fn run(client: &Client, Args { node, value }: Args) -> Result<(), Failure> {
    let session = client.session()?;
    let id = node.id(&session)?;
    let refused = |status| match status {
        StatusCode::BadAttributeIdInvalid => Failure::run(format!("{node} is not a variable")),
        status => Failure::run(format!("{node}: {}", describe(status))),
    };
    let wanted = variable_type(&session, &id).await?.map_err(refused)?;
    let value = parse::value(&value, &wanted);
    let value = value.map_err(|problem| Failure::usage(format!("{node}: {problem}")))?;

    let shown = Printer::new(&session).value(&value).await;
    let written = session.write(vec![WriteValue::value_attr(id, value)]).await;
    let status = written.map_err(command_failure)?[0];
    if !status.is_good() {
        return Err(refused(status));
    }
    writeln!(io::stdout(), "{node}\t{shown}\t{}", show::status(status))?;
    Ok(())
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
