//! The hosts that may be asked.

use std::fmt;

use reqwest::Url;

const USUAL_PORTS: [u16; 2] = [80, 443];

/// A name or an address, as it stands in a URL, and a port.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Host {
    name: String,
    port: u16,
}

/// Names are compared, and never looked up: `localhost` is not `127.0.0.1`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Hosts(Vec<Host>);

impl Host {
    /// The one that a URL leads to.
    pub fn of(url: &Url) -> Self {
        Self {
            name: url.host_str().unwrap_or_default().to_owned(),
            port: url.port_or_known_default().unwrap_or_default(),
        }
    }

    /// Reads `HOST:PORT`. A host alone stands for its ports 80 and 443.
    pub fn parse(text: &str) -> Option<Vec<Self>> {
        if text.contains(['/', '\\', '?', '#', '@', '*', ' ']) || text.ends_with(':') {
            return None;
        }
        let host = Self::of(&parse_url(&format!("http://{text}")).ok()?);
        let has_port = text.contains(':') && !text.ends_with(']');
        let at = |port| Self {
            port,
            ..host.clone()
        };
        Some(match has_port {
            true => vec![at(host.port)],
            false => USUAL_PORTS.map(at).into(),
        })
    }
}

impl fmt::Display for Host {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}:{}", self.name, self.port)
    }
}

impl Hosts {
    /// Whether this one is listed.
    pub fn contains(&self, host: &Host) -> bool {
        self.0.contains(host)
    }

    /// Each once, in the order of listing.
    pub fn iter(&self) -> impl Iterator<Item = &Host> {
        self.0.iter()
    }
}

impl Extend<Host> for Hosts {
    fn extend<T: IntoIterator<Item = Host>>(&mut self, hosts: T) {
        for host in hosts {
            if !self.contains(&host) {
                self.0.push(host);
            }
        }
    }
}

/// A URL of a web service, or what is wrong with it. That never repeats the text, which may hold a
/// password.
pub fn parse_url(text: &str) -> Result<Url, String> {
    if text.is_empty() {
        return Err("there is no URL; give one such as http://192.168.0.10/status".to_owned());
    }
    let url = Url::parse(text).ok();
    let mut url = url
        .filter(|url| ["http", "https"].contains(&url.scheme()))
        .ok_or("this is not a URL such as http://192.168.0.10/status")?;
    if !url.username().is_empty() || url.password().is_some() {
        return Err("a URL can be read by every client, so it may not hold a login; give the user and the password apart".to_owned());
    }
    url.set_fragment(None);
    Ok(url)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_very_host_and_port_are_listed() {
        let mut hosts = Hosts::default();
        for entry in ["Robot.example", "127.0.0.1:8000", "[::1]:80"] {
            hosts.extend(Host::parse(entry).unwrap());
        }
        let is_listed = |url| parse_url(url).is_ok_and(|url| hosts.contains(&Host::of(&url)));
        for url in [
            "http://robot.example/a",
            "https://ROBOT.example",
            "https://127.0.0.1:8000/?a=b",
            "http://[::1]/",
        ] {
            assert!(is_listed(url), "{url}");
        }
        for url in [
            "http://robot.example:8000/",
            "http://robot.example.other.example/",
            "http://robot.example@other.example/",
            "http://other.example\\@robot.example/",
            "http://other.example#robot.example",
            "http://localhost:8000/",
            "http://127.0.0.1/",
            "https://[::1]/",
            "ftp://robot.example:80/",
        ] {
            assert!(!is_listed(url), "{url}");
        }
    }

    #[test]
    fn an_entry_is_a_host_and_nothing_more() {
        for entry in [
            "",
            "http://robot",
            "robot/a",
            "*",
            "a@b",
            "robot:",
            "robot:70000",
        ] {
            assert_eq!(Host::parse(entry), None, "{entry}");
        }
    }
}
