//! `uagraft ua call`.

use std::io::{self, Write};

use opcua::types::{
    AttributeId, BrowseDirection, CallMethodRequest, CallMethodResult, NodeClass, NodeId,
    ReadValueId, ReferenceTypeId, Variant,
};
use uagraft_ua::client::{Client, Declared, Session, Signature, describe};
use uagraft_ua::printable;

use super::node::Node;
use super::show::Printer;
use super::{command_failure, parse};
use crate::failure::Failure;

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    /// The method. If several objects share it, the object and then the method
    #[arg(value_name = "METHOD")]
    first: Node,
    /// Its input arguments, each written like the value of `write`
    #[arg(value_name = "ARGUMENT", allow_negative_numbers = true)]
    rest: Vec<String>,
}

pub(super) async fn run(client: &Client, args: Args) -> Result<(), Failure> {
    let session = client.session()?;
    let (object_id, method, texts) = target(&session, args).await?;
    let method_id = method.id(&session)?;
    let Signature { inputs, outputs } = session.signature(&method_id).await?;
    if texts.len() != inputs.len() {
        return Err(wrong_count(&method, &inputs));
    }
    let mut values = Vec::new();
    for (text, input) in texts.iter().zip(&inputs) {
        let wrong = |problem| Failure::usage(format!("{}: {problem}", name(input)));
        values.push(parse::value(text, &input.kind).map_err(wrong)?);
    }

    let request = CallMethodRequest {
        object_id,
        method_id,
        input_arguments: Some(values),
    };
    let result = session.call(request).await.map_err(command_failure)?;
    if !result.status_code.is_good() {
        return Err(refusal(&method, &inputs, &result));
    }
    let printer = Printer::new(&session);
    for (index, value) in result.output_arguments.iter().flatten().enumerate() {
        let name = outputs.get(index).map_or((index + 1).to_string(), name);
        let value = printer.value(value).await;
        writeln!(io::stdout(), "{name}\t{value}")?;
    }
    Ok(())
}

/// The object, the method and the arguments.
async fn target(session: &Session, args: Args) -> Result<(NodeId, Node, Vec<String>), Failure> {
    let Args { first, mut rest } = args;
    let id = first.id(session)?;
    if !is_method(session, &first).await? {
        let method = rest.first().and_then(|method| method.parse().ok());
        let no_method = || Failure::usage(format!("{first} is not a method, and none follows it"));
        return Ok((id, method.ok_or_else(no_method)?, rest.split_off(1)));
    }
    match owner(session, &id).await? {
        Some(owner) => Ok((owner, first, rest)),
        None => Err(Failure::usage(format!(
            "{first} does not belong to exactly one object; name the object before it"
        ))),
    }
}

pub(super) async fn is_method(session: &Session, node: &Node) -> Result<bool, Failure> {
    let class = ReadValueId::new(node.id(session)?, AttributeId::NodeClass);
    let class = session.read(vec![class]).await?.swap_remove(0);
    if class.status().is_bad() {
        let why = describe(class.status());
        return Err(Failure::run(format!("{node}: {why}")));
    }
    Ok(class.value == Some(Variant::Int32(NodeClass::Method as i32)))
}

/// The object that has the method, if there is exactly one.
pub(super) async fn owner(session: &Session, method: &NodeId) -> Result<Option<NodeId>, Failure> {
    let (kind, direction) = (ReferenceTypeId::HasComponent, BrowseDirection::Inverse);
    let mut owners = session.references(method, kind, direction).await?;
    owners.retain(|owner| owner.node_class == NodeClass::Object);
    Ok(match owners.as_slice() {
        [owner] => Some(owner.node_id.node_id.clone()),
        _ => None,
    })
}

fn name(argument: &Declared) -> String {
    printable(&argument.name)
}

fn wrong_count(method: &Node, inputs: &[Declared]) -> Failure {
    let names: Vec<_> = inputs.iter().map(name).collect();
    Failure::usage(match names.as_slice() {
        [] => format!("{method} takes no arguments"),
        _ => format!("{method} takes these arguments: {}", names.join(", ")),
    })
}

fn refusal(method: &Node, inputs: &[Declared], result: &CallMethodResult) -> Failure {
    let mut lines = vec![format!("{method}: {}", describe(result.status_code))];
    let verdicts = inputs
        .iter()
        .zip(result.input_argument_results.iter().flatten());
    for (input, status) in verdicts.filter(|(_, status)| status.is_bad()) {
        let remark = match input.kind.dimensions[..] {
            [length] if length > 0 => format!("; it is declared with {length} elements"),
            _ => String::new(),
        };
        lines.push(format!("  {}: {}{remark}", name(input), describe(*status)));
    }
    Failure::run(lines.join("\n"))
}
