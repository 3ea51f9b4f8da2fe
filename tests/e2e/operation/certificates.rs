//! Certificates while the agent runs, with asyncua and open62541 as clients.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use crate::support::{Network, Running, Site, open62541_client, python, run, wait_for};

const POLICIES: [&str; 3] = [
    "Basic256Sha256",
    "Aes128_Sha256_RsaOaep",
    "Aes256_Sha256_RsaPss",
];
const LOGIN: &str = "login SignAndEncrypt Basic256Sha256 anna long-enough";
const READ: &str = "walk";

/// An agent, and a client whose certificate it trusts.
fn start(keys: &str) -> (Site, Running, String, Running) {
    let site = Site::new();
    let (agent, url) = site.start_agent(&format!("[server]\nlisten = '127.0.0.1:0'\n{keys}"));
    let client = secure_client(&site, &url);
    site.add_user("anna", "read", "long-enough");
    (site, agent, url, client)
}

fn secure_client(site: &Site, url: &str) -> Running {
    let mut client = Running::start(python("secure_client.py").arg(url).arg(site.path(".")));
    client.wait_for_text("ready");
    cert(site, "trust client.der");
    client
}

fn cert(site: &Site, words: &str) -> String {
    site.run(&Vec::from_iter(
        format!("cert {words} --config site.toml").split(' '),
    ))
}

#[test]
fn both_stacks_connect_on_each_policy_by_name_by_address_and_through_a_forwarded_port() {
    let (site, _agent, url, _) = start("security = ['sign', 'sign-and-encrypt']");
    let forwarded = Network::to(&url);
    for (way, url) in [
        url.replace("127.0.0.1", "localhost"),
        url.clone(),
        forwarded.url.clone(),
    ]
    .iter()
    .enumerate()
    {
        let mut client = secure_client(&site, url);
        for (at, policy) in POLICIES.into_iter().enumerate() {
            // Each policy is signed on one way, and encrypted on the other two.
            let (mode, number) = if at == way {
                ("Sign", "2")
            } else {
                ("SignAndEncrypt", "3")
            };
            assert_eq!(
                client.ask(&format!("login {mode} {policy} anna long-enough")),
                "Good",
                "{url} {policy}"
            );
            let mut command = open62541_client();
            command.current_dir(site.path(".")).args([
                url,
                &format!("http://opcfoundation.org/UA/SecurityPolicy#{policy}"),
                number,
            ]);
            let said = run(command.args([
                "client.der",
                "client.pem",
                "state/pki/own/cert.der",
                "anna",
                "long-enough",
            ]))
            .success();
            assert!(said.contains("status=Good\n"), "{url} {policy}: {said}");
        }
    }
}

#[test]
fn revoking_cuts_off_a_session_that_is_open() {
    let (site, mut agent, _, mut client) = start("[history]");
    assert_eq!(client.ask(LOGIN), "Good");
    let (read, node) = ("read #fleet/History.Clock", "#fleet/History.Clock");
    client.ask_until(read, "Good");
    client.ask(&format!("watch {node}"));
    cert(&site, "revoke client.der");
    agent.wait_for_text("anna is cut off");
    assert!(client.ask(read).starts_with("BadUserAccessDenied"));
    client.ask_for(&format!("seen {node}"), "BadUserAccessDenied");
    cert(&site, "trust client.der");
    client.ask_until(read, "Good");
}

#[test]
fn a_renewed_or_imported_certificate_is_served_without_a_restart() {
    let (site, agent, url, _) = start("host_names = ['press.example']");
    let line = |shown: &str, start| {
        shown
            .lines()
            .find(|it| it.starts_with(start))
            .unwrap()
            .to_owned()
    };
    let is_served = |times| {
        wait_for("the new certificate", || {
            (agent.output().matches("clients need").count() == times).then_some(())
        });
        let mut client = secure_client(&site, &url);
        assert_eq!(client.ask(LOGIN), "Good");
        assert!(!client.ask(READ).starts_with("Bad"));
        let key = site.path("state/pki/own/private.pem").metadata().unwrap();
        assert_eq!(key.permissions().mode() & 0o077, 0);
    };
    let (old, new) = (cert(&site, "show"), cert(&site, "renew --host 192.0.2.7"));
    assert_ne!(line(&old, "thumbprint"), line(&new, "thumbprint"));
    assert_eq!(line(&old, "uri"), line(&new, "uri"));
    assert!(
        line(&new, "hosts").ends_with("192.0.2.7, press.example"),
        "{new}"
    );
    is_served(2);

    site.openssl("req -x509 -newkey rsa:2048 -nodes -subj /CN=Plant -keyout ca.key -out ca.crt");
    let issue = "req -x509 -CA ca.crt -CAkey ca.key -days 20 -subj /CN=Press -newkey rsa:3072 -nodes -keyout press.key -out press.crt";
    let refusal = |files: [&str; 2]| {
        run(site
            .uagraft(&["cert", "import", "--state-dir", "state"])
            .args(files))
        .failure(2)
    };
    site.openssl(&format!(
        "{issue} -addext subjectAltName=URI:urn:plant:press,IP:127.0.0.1"
    ));
    assert!(refusal(["ca.crt", "ca.key"]).contains("must begin with a URI"));
    assert!(refusal(["press.crt", "ca.key"]).contains("not that of this certificate"));
    assert!(refusal(["press.crt", "press.crt"]).contains("no RSA key"));
    assert!(cert(&site, "import press.crt press.key").contains("urn:plant:press"));
    is_served(3);
    wait_for("the warning", || {
        agent
            .output()
            .contains("our certificate expires on")
            .then_some(())
    });

    // A power cut between the two steps of a replacement.
    fs::rename(site.path("state/pki/own"), site.path("state/pki/next")).unwrap();
    assert!(cert(&site, "show").contains("urn:plant:press"));
}
