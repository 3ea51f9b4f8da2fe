//! `/metrics`, in the text format of Prometheus.

use std::fmt::{Display, Write};
use std::sync::Arc;

use axum::extract::State;
use axum::http::HeaderMap;
use axum::http::header::{CONTENT_TYPE, WWW_AUTHENTICATE};
use axum::response::{IntoResponse, Response};

use super::Site;
use super::sources::{GAUGES, Health, Source};

const MEDIA_TYPE: &str = "text/plain; version=0.0.4; charset=utf-8";
/// Of the kernel's clock for CPU time, on every Linux that we run on.
const TICKS_PER_SECOND: f64 = 100.0;

#[derive(Default)]
struct Page(String);

pub(super) async fn scrape(State(site): State<Arc<Site>>, headers: HeaderMap) -> Response {
    site.take_password(&headers).await;
    if let Err(refusal) = site.visitor(&headers) {
        let challenge = [(
            WWW_AUTHENTICATE,
            "Basic realm=\"uagraft\", charset=\"UTF-8\"",
        )];
        return (challenge, refusal).into_response();
    }
    let mut page = Page::default();
    page.add_agent(&site);
    page.add_sources(&site.sources());
    page.add_calls(&site);
    page.add_process();
    ([(CONTENT_TYPE, MEDIA_TYPE)], page.0).into_response()
}

impl Page {
    fn add_agent(&mut self, site: &Site) {
        let version = labels(&[("version", env!("CARGO_PKG_VERSION"))]);
        self.family("uagraft_build_info", "The version", [(&*version, 1)]);
        let is_sound = u8::from(site.overview.lock().reload_problem.is_none());
        self.single(
            "uagraft_last_reload_successful",
            "Whether the last reload worked",
            is_sound,
        );
        self.single(
            "uagraft_sessions",
            "Open OPC UA Sessions",
            site.backing.sessions.clients().len(),
        );
        let (store, identity) = &site.certificates;
        let until = identity.certificate().valid_until().timestamp();
        self.single(
            "uagraft_certificate_expiry_timestamp_seconds",
            "When our certificate expires",
            until,
        );
        let rejected = store.rejected().map_or(0, |all| all.len());
        self.single(
            "uagraft_rejected_certificates",
            "Certificates that were turned away",
            rejected,
        );
    }

    fn add_sources(&mut self, sources: &[Source]) {
        let name = |it: &Source| {
            let kind = format!("{:?}", it.kind).to_lowercase();
            labels(&[("source", &it.name), ("kind", &kind), ("unit", &it.unit)])
        };
        let names = Vec::from_iter(sources.iter().map(name));
        let named = || names.iter().map(String::as_str).zip(sources);
        let wanted = named().filter(|(_, it)| it.health != Health::Off);
        let states = wanted.map(|(name, it)| (name, u8::from(it.health == Health::Good)));
        self.family(
            "uagraft_source_up",
            "Whether it works. One that is disabled is left out",
            states,
        );
        for gauge in &GAUGES {
            let numbers = named().filter_map(|(name, it)| Some((name, it.number(gauge)?)));
            self.family(
                &format!("uagraft_source_{}", gauge.metric),
                gauge.label,
                numbers,
            );
        }
    }

    fn add_calls(&mut self, site: &Site) {
        let mut counts = Vec::new();
        for probe in &site.overview.lock().probes {
            let both = probe.calls.iter().flat_map(|calls| calls.counts());
            let name = |result| labels(&[("source", &probe.source), ("result", result)]);
            counts.extend(["done", "error"].map(name).into_iter().zip(both));
        }
        let counts = counts.iter().map(|(name, count)| (name.as_str(), count));
        self.family(
            "uagraft_calls_total",
            "UA_* calls of a controller's program",
            counts,
        );
    }

    /// Only Linux has these.
    fn add_process(&mut self) {
        let read = |name| std::fs::read_to_string(format!("/proc/self/{name}")).unwrap_or_default();
        let (stat, status) = (read("stat"), read("status"));
        let fields = stat
            .rsplit(')')
            .next()
            .unwrap_or_default()
            .split_whitespace();
        let ticks = fields
            .skip(11)
            .take(2)
            .filter_map(|it| it.parse::<f64>().ok());
        let seconds = ticks
            .reduce(|user, system| user + system)
            .map(|it| it / TICKS_PER_SECOND);
        self.family(
            "process_cpu_seconds_total",
            "CPU time",
            seconds.map(|it| ("", it)),
        );
        let resident = status
            .lines()
            .find_map(|line| line.strip_prefix("VmRSS:")?.strip_suffix("kB"));
        let bytes = resident
            .and_then(|it| it.trim().parse::<u64>().ok())
            .map(|it| it << 10);
        self.family(
            "process_resident_memory_bytes",
            "Resident memory",
            bytes.map(|it| ("", it)),
        );
    }

    fn single(&mut self, name: &str, help: &str, value: impl Display) {
        self.family(name, help, [("", value)]);
    }

    /// One with no samples is left out.
    fn family<'a, T: Display>(
        &mut self,
        name: &str,
        help: &str,
        samples: impl IntoIterator<Item = (&'a str, T)>,
    ) {
        let kind = if name.ends_with("_total") {
            "counter"
        } else {
            "gauge"
        };
        // Writing to a string cannot fail.
        for (at, (labels, value)) in samples.into_iter().enumerate() {
            if at == 0 {
                let _ = writeln!(self.0, "# HELP {name} {help}\n# TYPE {name} {kind}");
            }
            let _ = writeln!(self.0, "{name}{labels} {value}");
        }
    }
}

/// An empty one is the same as none.
fn labels(pairs: &[(&str, &str)]) -> String {
    let escaped = |text: &str| {
        text.replace('\\', "\\\\")
            .replace('"', "\\\"")
            .replace('\n', "\\n")
    };
    let present = pairs.iter().filter(|(_, text)| !text.is_empty());
    let pairs = Vec::from_iter(present.map(|(name, text)| format!("{name}=\"{}\"", escaped(text))));
    format!("{{{}}}", pairs.join(","))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_label_stays_text() {
        let text = labels(&[("source", "a\"} 1\nup{x=\"\\"), ("unit", "")]);
        assert_eq!(text, r#"{source="a\"} 1\nup{x=\"\\"}"#);
    }
}
