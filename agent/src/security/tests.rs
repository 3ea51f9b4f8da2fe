use std::fs;

use tempfile::TempDir;

use super::{Password, Role, UserError, Users, UsersFile};

/// The reference implementation's published vector for "password".
const FOREIGN_HASH: &str =
    "$argon2id$v=19$m=256,t=2,p=1$c29tZXNhbHQ$nf65EOgLrQMR/uIPnA4rEsF5h7TKyQwu9U1bMCHGi/4";

fn password() -> Password {
    Password::parse(FOREIGN_HASH).unwrap()
}

fn load(content: &str) -> Result<Users, String> {
    let state = TempDir::new().unwrap();
    fs::write(state.path().join("users.toml"), content).unwrap();
    UsersFile::new(state.path())
        .load()
        .map_err(|faults| faults.to_string())
}

#[test]
fn a_hash_made_elsewhere_matches_its_password_alone() {
    assert!(password().matches("password"));
    assert!(!password().matches("Password"));
    assert_eq!(
        Password::parse(&FOREIGN_HASH.replace("m=256", "m=4194304")),
        None
    );
}

#[test]
fn a_new_password_is_salted_and_measured_in_characters() {
    let [one, other] = [(); 2].map(|()| Password::new("sähköä 1").unwrap());
    assert!(one.as_phc().starts_with("$argon2id$") && one.matches("sähköä 1"));
    assert_ne!(one.salt(), other.salt());
    for wrong in ["", "ääääää1", &"x".repeat(257)] {
        assert!(matches!(Password::new(wrong), Err(UserError::BadPassword)));
    }
}

#[test]
fn a_name_cannot_break_the_file_a_token_or_the_log() {
    let users = Users::default();
    for name in [
        "",
        "a b",
        "a:b",
        "a\"b",
        "a\nb",
        "-a",
        "Anonymous",
        &"x".repeat(65),
    ] {
        assert!(
            matches!(users.check_new_name(name), Err(UserError::BadName(_))),
            "{name}"
        );
    }
}

#[test]
fn the_file_has_the_documented_form_and_reads_back() {
    let state = TempDir::new().unwrap();
    let (folder, name) = (state.path().join("new"), "jörg.m@plant-1");
    let file = UsersFile::new(&folder);
    assert_eq!(file.load().unwrap(), Users::default());
    file.change(|users| users.add(name, Role::Write, password()))
        .unwrap();

    let path = folder.join("users.toml");
    let expected = format!(
        "version = 1\n\n[users.\"{name}\"]\nrole = \"write\"\npassword = \"{FOREIGN_HASH}\"\n"
    );
    assert!(fs::read_to_string(&path).unwrap().ends_with(&expected));
    assert_eq!(
        file.load().unwrap().iter().collect::<Vec<_>>(),
        [(name, Role::Write)]
    );
    let as_notepad_saves_it = format!("\u{feff}{}", expected.replace('\n', "\r\n"));
    assert_eq!(load(&as_notepad_saves_it), Ok(file.load().unwrap()));
    #[cfg(unix)]
    {
        use std::os::unix::fs::PermissionsExt;
        assert_eq!(
            fs::metadata(&path).unwrap().permissions().mode() & 0o777,
            0o600
        );
    }
}

#[test]
fn all_faults_are_reported_with_their_lines_but_without_their_text() {
    let users = format!(
        "version = 1\n[users.anna]\nrole = \"root\"\npassword = \"hunter2\"\n\
         [users.\"b b\"]\nrole = \"read\"\npassword = \"{FOREIGN_HASH}\"\n"
    );
    let report = load(&users).unwrap_err();
    for expected in ["users.toml:3", "users.toml:4", "users.toml:5"] {
        assert!(report.contains(expected), "{report}");
    }
    assert!(!report.contains("hunter2"), "{report}");
    assert!(
        load("version = 2\ngroups = []")
            .unwrap_err()
            .contains("upgrade uagraft")
    );
    assert!(load("").unwrap_err().contains("version"));
}

#[test]
fn a_damaged_file_is_not_overwritten() {
    let state = TempDir::new().unwrap();
    let path = state.path().join("users.toml");
    fs::write(&path, "version = ").unwrap();
    let changed =
        UsersFile::new(state.path()).change(|users| users.add("anna", Role::Read, password()));
    assert!(matches!(changed, Err(UserError::File(_))));
    assert_eq!(fs::read_to_string(&path).unwrap(), "version = ");
}

#[test]
fn changes_made_at_the_same_time_are_all_kept() {
    let state = TempDir::new().unwrap();
    let file = &UsersFile::new(state.path());
    std::thread::scope(|scope| {
        for number in 0..8 {
            let name = format!("user{number}");
            scope.spawn(move || {
                file.change(|users| users.add(&name, Role::Read, password()))
                    .unwrap()
            });
        }
    });
    assert_eq!(file.load().unwrap().iter().count(), 8);
}
