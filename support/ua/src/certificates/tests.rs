use std::fs::{self, File};
use std::sync::LazyLock;
use std::time::{Duration, SystemTime};

use chrono::Datelike;
use opcua::crypto::{CertificateStore, SecurityPolicy, X509};
use tempfile::TempDir;
use x509_cert::der::pem::LineEnding;
use x509_cert::der::{Decode, EncodePem};

use super::*;

/// Made once, because a key takes a moment.
static PEER: LazyLock<Certificate> = LazyLock::new(|| {
    let (_folder, store) = new_store();
    store.identity(&[]).unwrap().certificate().clone()
});

fn new_store() -> (TempDir, Store) {
    let folder = TempDir::new().unwrap();
    let store = Store::open(folder.path()).unwrap();
    (folder, store)
}

fn stack_accepts(stack: &CertificateStore, certificate: &Certificate) -> bool {
    let x509 = X509::from_der(certificate.der()).unwrap();
    let uri = certificate.application_uri();
    let policy = SecurityPolicy::Basic256Sha256;
    stack
        .validate_application_instance_cert(&x509, policy, Some("localhost"), uri.as_deref())
        .is_ok()
}

#[test]
fn our_certificate_is_made_once_with_every_name() {
    let (folder, store) = new_store();
    assert!(store.existing_identity().unwrap().is_none());
    let names = ["gateway.example".to_owned(), "[fd00::7]".to_owned()];
    let first = store.identity(&names).unwrap();
    for host in [
        "localhost",
        "127.0.0.1",
        "::1",
        "Gateway.Example",
        "fd00:0::7",
    ] {
        assert!(first.certificate().names_host(host), "{host}");
    }
    assert!(CertificateStore::read_pkey(&first.private_key_path()).is_ok());

    let reopened = Store::open(folder.path()).unwrap();
    let second = reopened.identity(&["later.example".to_owned()]).unwrap();
    assert_eq!(second.certificate().der(), first.certificate().der());
    assert_eq!(second.application_uri(), first.application_uri());
    assert!(!second.certificate().names_host("later.example"));

    #[cfg(unix)]
    {
        use std::os::unix::fs::PermissionsExt;
        let key = fs::metadata(first.private_key_path()).unwrap();
        assert_eq!(key.permissions().mode() & 0o077, 0);
    }
}

#[test]
fn validity_does_not_depend_on_the_clock() {
    assert_eq!(PEER.valid_from().year(), 1970);
    assert_eq!(PEER.valid_until().year(), 2099);
}

#[test]
fn a_key_that_belongs_to_another_certificate_is_reported_and_kept() {
    let (_folder, store) = new_store();
    let path = store.identity(&[]).unwrap().certificate_path();
    fs::write(&path, PEER.der()).unwrap();
    let error = store.identity(&[]).unwrap_err();
    assert!(matches!(error, StoreError::DamagedIdentity(_)));
    assert_eq!(fs::read(path).unwrap(), PEER.der());
}

#[test]
fn a_name_that_is_no_host_is_refused() {
    let (_folder, store) = new_store();
    let error = store.identity(&["opc.tcp://box".to_owned()]).unwrap_err();
    assert!(matches!(error, StoreError::BadName(_)));
}

#[test]
fn trust_and_distrust_reach_a_running_stack() {
    let (_folder, store) = new_store();
    let stack = CertificateStore::new(store.folder());
    assert!(!stack_accepts(&stack, &PEER));
    assert_eq!(store.rejected().unwrap().len(), 1);

    let prefix = PEER.thumbprint()[..8].to_uppercase();
    store.trust(&store.find(&prefix).unwrap()).unwrap();
    assert!(stack_accepts(&stack, &PEER));
    assert_eq!(store.trusted().unwrap().len(), 1);
    assert!(store.rejected().unwrap().is_empty());

    store.distrust(&store.find(&prefix).unwrap()).unwrap();
    assert!(!stack_accepts(&stack, &PEER));
    assert!(store.trusted().unwrap().is_empty());
}

#[test]
fn a_thumbprint_must_be_long_enough_and_known() {
    let (_folder, store) = new_store();
    for text in ["", "abc", "not hex at all"] {
        assert!(matches!(
            store.find(text),
            Err(StoreError::BadThumbprint(_))
        ));
    }
    assert!(matches!(
        store.find("01:23:45:67"),
        Err(StoreError::NoMatch(_))
    ));
}

#[test]
fn files_are_read_by_content() {
    let folder = TempDir::new().unwrap();
    let read = |bytes: &[u8]| {
        let path = folder.path().join("peer.crt");
        fs::write(&path, bytes).unwrap();
        Certificate::read(&path).map(|read| read.thumbprint().to_owned())
    };
    let fields = x509_cert::Certificate::from_der(PEER.der()).unwrap();
    let pem = fields.to_pem(LineEnding::CRLF).unwrap();
    let annotated = format!("\u{feff}Bag Attributes\r\n{pem}\r\n");
    let one_line = pem.replace("\r\n", "");
    for bytes in [
        PEER.der(),
        pem.as_bytes(),
        annotated.as_bytes(),
        one_line.as_bytes(),
    ] {
        assert_eq!(read(bytes).unwrap(), PEER.thumbprint());
    }
    for bytes in [b"", &PEER.der()[..200], &pem.as_bytes()[..200]] {
        assert!(matches!(read(bytes), Err(StoreError::NotACertificate(_))));
    }
}

#[test]
fn the_rejected_list_keeps_only_the_newest() {
    let (_folder, store) = new_store();
    let rejected = store.folder().join("rejected");
    for age in 0..super::store::MAX_REJECTED as u64 + 5 {
        let file = File::create(rejected.join(format!("{age}.der"))).unwrap();
        let modified = SystemTime::now() - Duration::from_secs(60 * (age + 1));
        file.set_modified(modified).unwrap();
    }
    store.note_rejected(&PEER).unwrap();
    assert_eq!(
        fs::read_dir(&rejected).unwrap().count(),
        super::store::MAX_REJECTED
    );
    assert!(store.find(PEER.thumbprint()).is_ok());
    assert!(rejected.join("0.der").exists());
}

#[test]
fn a_folder_of_a_later_version_is_left_alone() {
    let (folder, store) = new_store();
    fs::write(store.folder().join("version"), "2\n").unwrap();
    assert!(matches!(
        Store::open(folder.path()),
        Err(StoreError::Version(_))
    ));
}
