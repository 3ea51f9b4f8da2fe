//! `uagraft user`: who may log in to the server.

use std::io::{self, BufRead, IsTerminal, Read, Write};

use clap::Subcommand;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use uagraft_agent::security::{Password, Role, UserError, UsersFile};

use super::state_dir::StateDir;
use crate::failure::Failure;

/// Far beyond the longest password, so that an endless input is refused too.
const LONGEST_LINE: u64 = 4_096;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    state_dir: StateDir,

    #[command(subcommand)]
    action: Action,
}

#[derive(Debug, Subcommand)]
enum Action {
    /// Add a user. The password is asked for, or read from standard input
    Add {
        /// Up to 64 letters, digits and `_ . @ -`
        name: String,
        /// What the user may do
        #[arg(long, default_value = "read", value_parser = role())]
        role: Role,
    },
    /// List the users and their roles
    List,
    /// Remove a user, who loses all rights at once
    Remove {
        /// As `user list` shows it
        name: String,
    },
    /// Give a user another role
    Role {
        /// As `user list` shows it
        name: String,
        #[arg(value_parser = role())]
        role: Role,
    },
    /// Give a user another password. It is asked for, or read from standard input
    Password {
        /// As `user list` shows it
        name: String,
    },
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    let state_dir = args.state_dir.required()?;
    let file = UsersFile::new(&state_dir);
    // Read first, so that nobody types a password for a change that cannot be made.
    let users = file.load()?;
    let mut out = io::stdout();
    match args.action {
        Action::Add { name, role } => {
            users.check_new_name(&name)?;
            let password = new_password(&name)?;
            file.change(|users| users.add(&name, role, password))?;
            writeln!(out, "added {name} with the role {role}")?;
        }
        Action::List => {
            let widths = users.iter().map(|(name, _)| name.chars().count());
            let Some(width) = widths.max() else {
                eprintln!("there are no users in {}", state_dir.display());
                return Ok(());
            };
            for (name, role) in users.iter() {
                writeln!(out, "{name:width$}  {role}")?;
            }
        }
        Action::Remove { name } => {
            users.role(&name)?;
            file.change(|users| users.remove(&name))?;
            writeln!(out, "removed {name}")?;
        }
        Action::Role { name, role } => {
            users.role(&name)?;
            file.change(|users| users.set_role(&name, role))?;
            writeln!(out, "{name} has the role {role}")?;
        }
        Action::Password { name } => {
            users.role(&name)?;
            let password = new_password(&name)?;
            file.change(|users| users.set_password(&name, password))?;
            writeln!(out, "{name} has a new password")?;
        }
    }
    Ok(())
}

fn role() -> impl TypedValueParser<Value = Role> {
    PossibleValuesParser::new(Role::ALL.map(Role::name)).try_map(|name| name.parse::<Role>())
}

fn new_password(name: &str) -> Result<Password, Failure> {
    let unreadable = |error| Failure::usage(format!("cannot read the password: {error}"));
    if !io::stdin().is_terminal() {
        return Ok(Password::new(&first_line().map_err(unreadable)?)?);
    }
    let typed = rpassword::prompt_password(format!("Password for {name}: ")).map_err(unreadable)?;
    let password = Password::new(&typed)?;
    if rpassword::prompt_password("The same again: ").map_err(unreadable)? != typed {
        return Err(Failure::usage(
            "the two passwords differ; nothing was changed",
        ));
    }
    Ok(password)
}

/// Without the byte order mark and the line end that an editor or a shell adds. Spaces count.
fn first_line() -> io::Result<String> {
    let mut line = String::new();
    io::stdin().lock().take(LONGEST_LINE).read_line(&mut line)?;
    let password = line.trim_start_matches('\u{feff}');
    Ok(password.trim_end_matches(['\r', '\n']).to_owned())
}

impl From<UserError> for Failure {
    fn from(error: UserError) -> Self {
        match error {
            UserError::File(faults) => Self::Input(faults),
            UserError::Io { .. } | UserError::Hashing(_) => Self::run(error),
            _ => Self::usage(error),
        }
    }
}
