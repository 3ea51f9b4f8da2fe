//! The section `[web]`.

use uagraft_input::Faults;

use super::document::{Entry, Keys, Section};
use super::server::listen;
use crate::web::{Credentials, WebSettings};

const KEYS: Keys = &["listen", "secure", "certificate", "key"];
const USUAL_ADDRESS: &str = "127.0.0.1:8080";

pub(super) fn read(section: &Section<'_>, faults: &mut Faults) -> WebSettings {
    section.check_keys(KEYS, faults);
    let address = section.read("listen", faults, listen);
    let mut settings = WebSettings::new(address.unwrap_or(USUAL_ADDRESS.to_owned()));
    let is_secure = section.read("secure", faults, |entry| match entry.boolean()? {
        false if settings.is_secure => Err(entry.fault(
            "off loopback, the page needs TLS and a login",
            "remove this line, or listen at 127.0.0.1 and reach that by ssh",
        )),
        is_secure => Ok(is_secure),
    });
    if ["certificate", "key"]
        .iter()
        .any(|key| section.get(key).is_some())
    {
        let [certificate, key] = [("certificate", "web.crt"), ("key", "web.key")]
            .map(|(key, example)| faults.take(section.require(key, example).and_then(Entry::path)));
        let files = certificate.zip(key);
        settings.credentials =
            files.and_then(|(certificate, key)| faults.take(Credentials::read(&certificate, &key)));
    }
    settings.is_secure |= is_secure == Some(true) || settings.credentials.is_some();
    settings
}
