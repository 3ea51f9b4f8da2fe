//! What Write and Call share.

use opcua::types::StatusCode;

use crate::security::Role;
use crate::server::limits::COMMAND_TIME;
use crate::source::{Callers, NodeRef};

/// Gives up on a source that does not answer. The outcome is unknown then.
pub(super) async fn in_time<T>(work: impl Future<Output = T>) -> Result<T, StatusCode> {
    let outcome = tokio::time::timeout(COMMAND_TIME, work).await;
    outcome.map_err(|_| StatusCode::BadTimeout)
}

/// The role that is needed, unless none will do.
pub(super) fn role_of(callers: Callers) -> Option<Role> {
    match callers {
        Callers::Readers => Some(Role::Read),
        Callers::Writers => Some(Role::Write),
        Callers::Administrators => Some(Role::Administer),
        Callers::Nobody => None,
    }
}

/// Whether this role is enough to write a variable, or to call a method.
pub(in crate::server) fn may_command(role: Role, node: NodeRef<'_>) -> bool {
    role_of(node.callers()).is_some_and(|needed| role >= needed)
}
