//! The arguments that say how to connect to a server, and what to do when that fails.

use std::env;
use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::time::Duration;

use clap::ValueEnum;
use opcua::types::MessageSecurityMode;
use uagraft_agent::config::{DurationError, parse_duration};
use uagraft_ua::certificates::Store;
use uagraft_ua::client::{Client, Error, Login, Options, Trust, Url};

use crate::commands::state_dir::StateDir;
use crate::failure::Failure;

const PASSWORD_VARIABLE: &str = "UAGRAFT_PASSWORD";

/// Flatten it into a command that is an OPC UA client.
#[derive(Clone, Debug, clap::Args)]
pub(super) struct Access {
    /// How messages are secured [default: sign-and-encrypt; on loopback, the best on offer]
    #[arg(long, value_name = "MODE")]
    security: Option<Security>,
    /// Log in. The password is taken from UAGRAFT_PASSWORD, the terminal or standard input
    #[arg(long, value_name = "NAME")]
    user: Option<String>,
    /// Trust the server's certificate from now on, if it has this thumbprint. `any` accepts
    /// whoever answers, this once
    #[arg(long, value_name = "THUMBPRINT", value_parser = trusted)]
    trust: Option<Trusted>,
    /// How long to wait for each answer
    #[arg(long, value_name = "DURATION", default_value = "10s", value_parser = timeout)]
    timeout: Duration,
    #[command(flatten)]
    state_dir: StateDir,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum Security {
    SignAndEncrypt,
    Sign,
    None,
}

#[derive(Clone, Debug)]
enum Trusted {
    Any,
    Thumbprint(String),
}

/// Everything needed to connect without asking the user more.
pub(super) struct Plan {
    access: Access,
    name: &'static str,
    state_dir: PathBuf,
    login: Option<Login>,
}

impl Access {
    /// `name` tells the server who is connecting.
    pub(super) fn plan(self, name: &'static str) -> Result<Plan, Failure> {
        if self.security == Some(Security::None) && self.trust.is_some() {
            return Err(Failure::usage(
                "with --security none no certificate is checked; leave out that or --trust",
            ));
        }
        let state_dir = self.state_dir.given()?.unwrap_or_else(personal_state_dir);
        let login = match &self.user {
            Some(user) => Some(Login::new(user, &password(user)?)),
            None => None,
        };
        Ok(Plan {
            access: self,
            name,
            state_dir,
            login,
        })
    }

    /// Only traffic that stays on this machine goes unencrypted without being told to.
    fn modes(&self, url: &Url) -> Vec<MessageSecurityMode> {
        use MessageSecurityMode as Mode;
        let expects_security = self.user.is_some() || self.trust.is_some();
        match self.security {
            Some(Security::None) => vec![Mode::None],
            Some(Security::Sign) => vec![Mode::Sign],
            None if url.is_loopback() && !expects_security => {
                vec![Mode::SignAndEncrypt, Mode::Sign, Mode::None]
            }
            Some(Security::SignAndEncrypt) | None => vec![Mode::SignAndEncrypt],
        }
    }
}

impl Plan {
    pub(super) async fn connect(&self, url: &Url) -> Result<Client, Failure> {
        let mut attempt = Client::connect(self.options(url)).await;
        if let Err(Error::Untrusted(certificate)) = &attempt
            && self.to_trust() == Some(certificate.thumbprint())
        {
            let store = Store::open(&self.state_dir);
            let trusted = store.and_then(|store| store.trust(certificate));
            trusted.map_err(Failure::run)?;
            attempt = Client::connect(self.options(url)).await;
        }
        attempt.map_err(|error| {
            let cure = self.cure(&error).map(|cure| format!("\nhelp: {cure}"));
            Failure::run(format!("{url}: {error}{}", cure.unwrap_or_default()))
        })
    }

    fn options(&self, url: &Url) -> Options {
        let mut options = Options::new(url.clone(), &self.state_dir);
        options.name = self.name.to_owned();
        options.timeout = self.access.timeout;
        options.modes = self.access.modes(url);
        options.login = self.login.clone();
        if matches!(self.access.trust, Some(Trusted::Any)) {
            options.trust = Trust::Any;
        }
        options
    }

    fn to_trust(&self) -> Option<&str> {
        match &self.access.trust {
            Some(Trusted::Thumbprint(thumbprint)) => Some(thumbprint),
            _ => None,
        }
    }

    fn cure(&self, error: &Error) -> Option<String> {
        Some(match error {
            Error::Untrusted(_) if self.to_trust().is_some() => {
                "that is not the thumbprint given with --trust".to_owned()
            }
            Error::Untrusted(certificate) => format!(
                "if the server itself shows that thumbprint, add --trust {}",
                certificate.thumbprint()
            ),
            Error::CertificateRefused { ours, .. } => format!(
                "trust it on the server; for an agent: uagraft cert trust {} --config FILE",
                ours.thumbprint()
            ),
            Error::NoEndpoint(_) => "choose one of those with --security".to_owned(),
            Error::LoginNeeded => "add --user NAME".to_owned(),
            Error::ClearPassword => "enable a secured endpoint on the server".to_owned(),
            Error::Store(_) => "name a folder that can be written with --state-dir".to_owned(),
            _ => return None,
        })
    }
}

/// Where this user's own certificate is kept. Only a secured connection makes the folder.
fn personal_state_dir() -> PathBuf {
    let variable = if cfg!(windows) {
        "LOCALAPPDATA"
    } else {
        "XDG_STATE_HOME"
    };
    let named = env::var_os(variable).map(PathBuf::from);
    let base = named.filter(|folder| folder.is_absolute());
    let base = base.unwrap_or_else(|| env::home_dir().unwrap_or_default().join(".local/state"));
    base.join("uagraft")
}

/// Never an argument, which every user of the machine could see.
fn password(user: &str) -> Result<String, Failure> {
    let given = match env::var(PASSWORD_VARIABLE) {
        Ok(password) => Ok(password),
        Err(_) if io::stdin().is_terminal() => {
            rpassword::prompt_password(format!("Password for {user}: "))
        }
        Err(_) => io::stdin().lines().next().unwrap_or_else(|| {
            let cure = format!("give it on standard input or in {PASSWORD_VARIABLE}");
            Err(io::Error::other(cure))
        }),
    };
    given.map_err(|error| Failure::usage(format!("no password for {user}: {error}")))
}

/// All the digits, because an impostor can make a certificate that matches a few.
fn trusted(text: &str) -> Result<Trusted, &'static str> {
    let digits = text.replace([':', ' '], "").to_ascii_lowercase();
    if digits == "any" {
        Ok(Trusted::Any)
    } else if digits.len() == 40 && digits.bytes().all(|digit| digit.is_ascii_hexdigit()) {
        Ok(Trusted::Thumbprint(digits))
    } else {
        Err("give all 40 digits of the thumbprint, or `any`")
    }
}

fn timeout(text: &str) -> Result<Duration, DurationError> {
    parse_duration(text, Duration::from_millis(1)..=Duration::from_hours(1))
}

#[cfg(test)]
mod tests {
    use clap::Parser;

    use super::*;

    #[derive(Parser)]
    struct Line {
        url: Url,
        #[command(flatten)]
        access: Access,
    }

    #[test]
    fn security_is_left_out_only_on_loopback_or_when_told() {
        for (line, may_be_unsecured) in [
            ("localhost", true),
            ("[::1]:4841", true),
            ("127.0.0.1 --user ada", false),
            ("127.0.0.1 --trust any", false),
            ("plc.example", false),
            ("127.0.0.1.example", false),
            ("plc.example --security none", true),
        ] {
            let words = ["ua"].into_iter().chain(line.split(' '));
            let Line { url, access } = Line::parse_from(words);
            let modes = access.modes(&url);
            let found = modes.contains(&MessageSecurityMode::None);
            assert_eq!(found, may_be_unsecured, "{line}");
        }
    }
}
