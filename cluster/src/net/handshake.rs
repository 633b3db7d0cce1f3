//! Mutual proof of the shared secret, by HMAC-SHA-256 over both sides' challenges.
//!
//! ```text
//! caller:   magic, challenge
//! listener: challenge
//! caller:   hello, proof
//! listener: hello, proof      (zeros if the caller's proof was wrong)
//! ```
//!
//! Every message has a fixed size, and a hello is looked at only once its proof holds. The keys of an encrypted
//! connection are HMACs of the same challenges, under other labels.

use super::wire::Keys;
use bytemuck::{Pod, Zeroable};
use hmac::{Hmac, KeyInit, Mac};
use serde::{Deserialize, Serialize};
use std::fmt;
use std::io::{self, Read, Write};

const MAGIC: &[u8; 8] = b"synpart1";

/// The shared secret. It has no `Display`, and its `Debug` hides it.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Secret(Vec<u8>);

impl Secret {
    /// Blanks and line ends around `text` do not count, so a file and a variable agree.
    pub fn new(text: &[u8]) -> Secret {
        Secret(text.trim_ascii().to_vec())
    }

    /// It is text, so that it survives [`Secret::new`].
    pub fn random() -> Secret {
        Secret([(); 4].map(|()| crate::unique_name()).concat().into_bytes())
    }

    pub(crate) fn bytes(&self) -> &[u8] {
        &self.0
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The keys for what the caller sends, and for what the listener sends.
    fn keys(&self, challenges: &[[u8; 32]; 2]) -> [[u8; 32]; 2] {
        [b"key->l", b"key->c"]
            .map(|label| self.proof(label, challenges, &Hello::zeroed()).finalize().into_bytes().into())
    }

    fn proof(&self, role: &[u8; 6], challenges: &[[u8; 32]; 2], hello: &Hello) -> Hmac<sha2::Sha256> {
        let mac = Hmac::<sha2::Sha256>::new_from_slice(&self.0).expect("HMAC takes a key of any length");
        mac.chain_update(role).chain_update(challenges.as_flattened()).chain_update(bytemuck::bytes_of(hello))
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Secret(..)")
    }
}

/// Who is speaking, to whom, and about which job.
#[repr(C)]
#[derive(Debug, Clone, Copy, PartialEq, Eq, Pod, Zeroable)]
pub(super) struct Hello {
    pub version: [u8; 32],
    pub job: [u8; 16],
    pub size: u32,
    pub from: u32,
    pub to: u32,
    pub channel: u32,
}

impl Hello {
    /// Why the speaker of `theirs` does not belong to the job of the speaker of this.
    pub fn mismatch(&self, theirs: &Hello) -> Option<String> {
        let version = |hello: &Hello| String::from_utf8_lossy(&hello.version).trim_end_matches('\0').to_owned();
        if self.version != theirs.version {
            Some(format!("it runs version {:?}, and this is {:?}", version(theirs), version(self)))
        } else if self.size != theirs.size || self.from != theirs.to || self.to != theirs.from {
            Some("it has another list of hosts".into())
        } else {
            (self.job != theirs.job).then(|| "it runs another job: the command lines differ".into())
        }
    }
}

/// The caller's side. `None` if the listener and we do not share the secret.
pub(super) fn call(
    stream: &mut (impl Read + Write),
    secret: &Secret,
    hello: &Hello,
) -> io::Result<Option<(Hello, Keys)>> {
    let mine: [u8; 32] = crate::random();
    stream.write_all(&[&MAGIC[..], &mine].concat())?;
    let challenges = [mine, read(stream)?];
    prove(stream, secret, b"caller", &challenges, hello)?;
    let [to_send, to_receive] = secret.keys(&challenges);
    Ok(verify(stream, secret, b"callee", &challenges)?.map(|theirs| (theirs, Keys { to_send, to_receive })))
}

/// The listener's side. Returns the caller's hello and our `reply` to it, or `None` for a wrong secret.
pub(super) fn answer(
    stream: &mut (impl Read + Write),
    secret: &Secret,
    reply: impl FnOnce(&Hello) -> Hello,
) -> io::Result<Option<(Hello, Hello, Keys)>> {
    if read::<8>(stream)? != *MAGIC {
        return Err(io::Error::other("not a synpart process"));
    }
    let challenges = [read(stream)?, crate::random()];
    stream.write_all(&challenges[1])?;
    let Some(theirs) = verify(stream, secret, b"caller", &challenges)? else {
        return stream.write_all(&[0; size_of::<Hello>() + 32]).map(|()| None);
    };
    let mine = reply(&theirs);
    prove(stream, secret, b"callee", &challenges, &mine)?;
    let [to_receive, to_send] = secret.keys(&challenges);
    Ok(Some((theirs, mine, Keys { to_send, to_receive })))
}

fn prove(
    to: &mut impl Write,
    secret: &Secret,
    role: &[u8; 6],
    nonces: &[[u8; 32]; 2],
    hello: &Hello,
) -> io::Result<()> {
    let proof = secret.proof(role, nonces, hello).finalize().into_bytes();
    to.write_all(&[bytemuck::bytes_of(hello), &proof].concat())
}

fn verify(from: &mut impl Read, secret: &Secret, role: &[u8; 6], nonces: &[[u8; 32]; 2]) -> io::Result<Option<Hello>> {
    let hello = bytemuck::pod_read_unaligned(&read::<{ size_of::<Hello>() }>(from)?);
    Ok(secret.proof(role, nonces, &hello).verify_slice(&read::<32>(from)?).ok().map(|()| hello))
}

fn read<const N: usize>(stream: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    stream.read_exact(&mut bytes).map(|()| bytes)
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::os::unix::net::UnixStream;

    fn meet(callers: &str, listeners: &str) -> (bool, bool) {
        let (mut near, mut far) = UnixStream::pair().unwrap();
        let listeners = Secret::new(listeners.as_bytes());
        let listener = std::thread::spawn(move || answer(&mut far, &listeners, |hello| *hello).unwrap());
        let called = call(&mut near, &Secret::new(callers.as_bytes()), &Hello::zeroed()).unwrap();
        (called.is_some(), listener.join().unwrap().is_some())
    }

    #[test]
    fn both_sides_accept_only_the_same_secret() {
        assert_eq!(meet("open sesame\n", "open sesame"), (true, true));
        assert_eq!(meet("open barley", "open sesame"), (false, false));
        assert_eq!(meet("", "open sesame"), (false, false));
    }

    #[test]
    fn a_listener_that_echoes_the_callers_proof_is_refused() {
        let (mut near, mut far) = UnixStream::pair().unwrap();
        std::thread::spawn(move || {
            read::<40>(&mut far).unwrap();
            far.write_all(&[7; 32]).unwrap();
            let proof = read::<{ size_of::<Hello>() + 32 }>(&mut far).unwrap();
            far.write_all(&proof).unwrap();
        });
        assert!(call(&mut near, &Secret::new(b"open sesame"), &Hello::zeroed()).unwrap().is_none());
    }

    #[test]
    fn another_version_or_job_is_named() {
        let mine = Hello::zeroed();
        assert_eq!(mine.mismatch(&mine), None);
        assert!(mine.mismatch(&Hello { version: [b'9'; 32], ..mine }).unwrap().contains("version"));
        assert!(mine.mismatch(&Hello { job: [1; 16], ..mine }).unwrap().contains("another job"));
    }
}
