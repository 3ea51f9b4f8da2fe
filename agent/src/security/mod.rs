//! Who may do what: the users, their roles, and the one check. `docs/security.md` is the manual.

mod access;
mod certificates;
mod login;
mod password;
mod role;
#[cfg(test)]
mod tests;
mod users;
mod users_file;

pub(crate) use self::access::{Access, Grant, Token};
pub(crate) use self::certificates::CertificateWatch;
pub(crate) use self::login::Login;
pub use self::password::Password;
pub use self::role::Role;
pub use self::users::{UserError, Users};
pub use self::users_file::UsersFile;
