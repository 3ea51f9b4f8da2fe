//! Where padding and signature go in a chunk (OPC 10000-6, 6.7.2). The ciphers are the stack's.

use opcua::crypto::{AesDerivedKeys, KeySize, PrivateKey, PublicKey, SecurityPolicy};

use crate::wire::frame::{HEADER, Refusal, set_size};

/// The frame's header, the channel and the token, which are never encrypted.
pub(super) const CLEAR: usize = HEADER + 8;
const BLOCK: usize = 16;
/// Far more than an OpenSecureChannel request or a password needs. Each costs an RSA operation.
const MOST_RSA_BLOCKS: usize = 8;

/// The keys of one token of a secured channel.
pub(super) struct Keys {
    pub(super) policy: SecurityPolicy,
    pub(super) encrypts: bool,
    pub(super) ours: AesDerivedKeys,
    pub(super) theirs: AesDerivedKeys,
}

/// The keys of the two certificates, which protect the opening of a channel.
pub(super) struct KeyPair<'a> {
    pub(super) policy: SecurityPolicy,
    pub(super) ours: &'a PrivateKey,
    pub(super) theirs: PublicKey,
}

impl Keys {
    /// How much of a chunk of this size, behind its clear part, is left by padding and signature.
    pub(super) fn room(&self, chunk_size: usize) -> usize {
        (chunk_size - CLEAR) / BLOCK * BLOCK - self.policy.symmetric_signature_size() - 1
    }

    /// Completes the chunk that `output` ends with, and that begins at `start`.
    pub(super) fn seal(&self, output: &mut Vec<u8>, start: usize) -> Result<(), Refusal> {
        let signature_size = self.policy.symmetric_signature_size();
        if self.encrypts {
            let length = output.len() - start - CLEAR + signature_size;
            pad(output, length, BLOCK, 1);
        }
        let signed_size = output.len() - start;
        output.resize(output.len() + signature_size, 0);
        let chunk = &mut output[start..];
        set_size(chunk, chunk.len());
        let (signed, signature) = chunk.split_at_mut(signed_size);
        checked(self.policy.symmetric_sign(&self.ours, signed, signature))?;
        if self.encrypts {
            convert(&mut chunk[CLEAR..], |plain, cipher| {
                self.policy.symmetric_encrypt(&self.ours, plain, cipher)
            })?;
        }
        Ok(())
    }

    /// What a chunk holds behind its clear part.
    pub(super) fn unseal<'a>(&self, chunk: &'a mut [u8]) -> Result<&'a [u8], Refusal> {
        let signature_size = self.policy.symmetric_signature_size();
        if chunk.len() <= CLEAR + signature_size {
            return Err(Refusal::CUT_SHORT);
        }
        if self.encrypts {
            convert(&mut chunk[CLEAR..], |cipher, plain| {
                self.policy.symmetric_decrypt(&self.theirs, cipher, plain)
            })?;
        }
        let (signed, signature) = chunk.split_at(chunk.len() - signature_size);
        checked((self.policy).symmetric_verify_signature(&self.theirs, signed, signature))?;
        let padding = match signed.last() {
            Some(&count) if self.encrypts => usize::from(count) + 1,
            _ => 0,
        };
        let content = signed.get(CLEAR..signed.len().saturating_sub(padding));
        content.ok_or(Refusal::FORGED)
    }
}

impl KeyPair<'_> {
    /// Completes a chunk whose first `clear` bytes stay readable.
    pub(super) fn seal(&self, mut chunk: Vec<u8>, clear: usize) -> Result<Vec<u8>, Refusal> {
        let (policy, signature_size) = (self.policy, self.ours.size());
        let padding = policy.asymmetric_padding_info(&self.theirs);
        let length = chunk.len() - clear + signature_size;
        pad(
            &mut chunk,
            length,
            padding.block_size,
            padding.minimum_padding,
        );

        let plain_size = chunk.len() - clear + signature_size;
        let mut cipher = vec![0; policy.calculate_cipher_text_size(plain_size, &self.theirs)];
        set_size(&mut chunk, clear + cipher.len());
        let mut signature = vec![0; signature_size];
        checked(policy.asymmetric_sign(self.ours, &chunk, &mut signature))?;
        chunk.extend(signature);
        checked(policy.asymmetric_encrypt(&self.theirs, &chunk[clear..], &mut cipher))?;
        chunk.truncate(clear);
        chunk.extend(cipher);
        Ok(chunk)
    }

    /// What a chunk holds behind its first `clear` bytes, with the padding left on.
    pub(super) fn unseal(&self, chunk: &[u8], clear: usize) -> Result<Vec<u8>, Refusal> {
        let (header, cipher) = chunk.split_at(clear);
        let mut plain = decrypt(self.policy, self.ours, cipher).ok_or(Refusal::FORGED)?;
        let size = plain.len().checked_sub(self.theirs.size());
        let signature = plain.split_off(size.ok_or(Refusal::FORGED)?);
        let signed = [header, &plain].concat();
        checked((self.policy).asymmetric_verify_signature(&self.theirs, &signed, &signature))?;
        Ok(plain)
    }
}

/// The stack would panic at a block that is not whole.
pub(super) fn decrypt(policy: SecurityPolicy, key: &PrivateKey, cipher: &[u8]) -> Option<Vec<u8>> {
    if !cipher.len().is_multiple_of(key.size()) || cipher.len() > MOST_RSA_BLOCKS * key.size() {
        return None;
    }
    let mut plain = vec![0; cipher.len()];
    let size = policy.asymmetric_decrypt(key, cipher, &mut plain).ok()?;
    plain.truncate(size);
    Some(plain)
}

/// Adds what makes `length` a whole number of blocks. Its own size goes in one or two `counters`.
fn pad(chunk: &mut Vec<u8>, length: usize, block: usize, counters: usize) {
    let count = (length + counters).next_multiple_of(block) - length - counters;
    let [low, high, ..] = count.to_le_bytes();
    chunk.resize(chunk.len() + count + 1, low);
    if counters == 2 {
        chunk.push(high);
    }
}

/// Runs a cipher over whole blocks. The stack's work from one buffer to a larger one.
fn convert(
    blocks: &mut [u8],
    cipher: impl FnOnce(&[u8], &mut [u8]) -> Result<usize, opcua::types::Error>,
) -> Result<(), Refusal> {
    if !blocks.len().is_multiple_of(BLOCK) {
        return Err(Refusal::FORGED);
    }
    let mut converted = vec![0; blocks.len() + BLOCK];
    checked(cipher(blocks, &mut converted))?;
    blocks.copy_from_slice(&converted[..blocks.len()]);
    Ok(())
}

/// Which step has failed is not told, as that would help a forger.
fn checked<T>(outcome: Result<T, opcua::types::Error>) -> Result<T, Refusal> {
    outcome.map_err(|_| Refusal::FORGED)
}
