//! Passwords, which are only ever kept as Argon2id hashes.

use std::fmt;
use std::ops::RangeInclusive;

use argon2::password_hash::phc::PasswordHash;
use argon2::password_hash::{PasswordHasher, PasswordVerifier};
use argon2::{Algorithm, Argon2, Params};

use super::UserError;

/// In characters.
pub(super) const LENGTH: RangeInclusive<usize> = 8..=256;

/// What a hash from another tool may cost. More would exhaust a small machine at each login.
const MOST_KIB: u32 = 256 << 10;
const MOST_PASSES: u32 = 16;

/// The salted hash of a password.
#[derive(Clone, PartialEq, Eq)]
pub struct Password {
    phc: String,
    salt: String,
}

impl Password {
    /// Hashes a new password, which takes some tens of milliseconds.
    ///
    /// # Errors
    /// If it is too short or too long.
    pub fn new(text: &str) -> Result<Self, UserError> {
        if !LENGTH.contains(&text.chars().count()) {
            return Err(UserError::BadPassword);
        }
        let hash = Argon2::default()
            .hash_password(text.as_bytes())
            .map_err(|error| UserError::Hashing(error.to_string()))?;
        Ok(Self::parse(&hash.to_string()).expect("the default parameters are within our limits"))
    }

    /// Reads a hash in the PHC string format.
    pub(super) fn parse(phc: &str) -> Option<Self> {
        let hash = PasswordHash::new(phc).ok()?;
        Algorithm::new(hash.algorithm.as_str()).ok()?;
        let params = Params::try_from(&hash).ok()?;
        let is_affordable = params.m_cost() <= MOST_KIB && params.t_cost() <= MOST_PASSES;
        let salt = phc.rsplit('$').nth(1)?;
        (hash.hash.is_some() && is_affordable).then(|| Self {
            phc: phc.to_owned(),
            salt: salt.to_owned(),
        })
    }

    pub(super) fn as_phc(&self) -> &str {
        &self.phc
    }

    /// No secret, and different each time that a password is set.
    pub(super) fn salt(&self) -> &str {
        &self.salt
    }

    pub(super) fn matches(&self, text: &str) -> bool {
        let verify = |hash| Argon2::default().verify_password(text.as_bytes(), &hash);
        PasswordHash::new(&self.phc).is_ok_and(|hash| verify(hash).is_ok())
    }

    /// Takes as long as [`Self::matches`], so that a refusal does not tell which names exist.
    pub(super) fn feign_check(text: &str) {
        std::hint::black_box(Argon2::default().hash_password(text.as_bytes()).is_ok());
    }
}

impl fmt::Debug for Password {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Password(..)")
    }
}
