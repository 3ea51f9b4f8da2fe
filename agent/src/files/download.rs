//! Keeping a folder as a copy of one that another server offers: whole, or as it was.

use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{fmt, io};

use sha2::{Digest, Sha256};
use tokio::fs;
use tokio::io::AsyncWriteExt;
use tokio::task::spawn_blocking;
use tokio::time::{Instant, sleep, sleep_until};
use uagraft_ua::client::{Client, Session, Url};
use uagraft_ua::printable;

use super::remote::{self, Offer, RemoteFile};
use super::staging::{Fetched, Manifest, Staging};
use crate::peer::{Peer, explain};

const MOST_BYTES: u64 = 1 << 30;
/// The offer must stay the same for so long, or somebody is still copying a set into it.
const SETTLING: Duration = Duration::from_secs(3);
/// After a failure it is tried again no later than this.
const RETRY: Duration = Duration::from_secs(10);

/// What a `[[download]]` section of the configuration decides.
#[derive(Clone, Debug)]
pub struct DownloadSettings {
    pub(crate) url: Url,
    pub(crate) peer: Peer,
    /// The browse path of the folder there, from Objects.
    pub(crate) from: String,
    pub(crate) to: PathBuf,
    pub(crate) every: Duration,
}

impl fmt::Display for DownloadSettings {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            out,
            "download of {} from {} to {}",
            self.from,
            self.url,
            self.to.display()
        )
    }
}

/// Looks for changes for ever.
pub(crate) async fn download(settings: DownloadSettings, state_dir: PathBuf) {
    let (staging, mut logged) = (Staging::of(&settings.to), None);
    loop {
        let outcome = pass(&settings, &staging, &state_dir).await;
        match &outcome {
            Ok(None) => {}
            Ok(Some(count)) => tracing::info!("{settings}: done, with {count} files"),
            Err(why) if logged.as_ref() == Some(why) => {}
            Err(why) => tracing::warn!("{settings}: the folder stays as it is: {}", printable(why)),
        }
        logged = outcome.err();
        sleep(if logged.is_some() {
            settings.every.min(RETRY)
        } else {
            settings.every
        })
        .await;
    }
}

/// Gives the number of files if the folder was replaced.
async fn pass(
    settings: &DownloadSettings,
    staging: &Staging,
    state_dir: &Path,
) -> Result<Option<usize>, String> {
    let present = on_disk(staging, Staging::inspect).await?;
    let options = settings
        .peer
        .options("download", settings.url.clone(), state_dir);
    let client = async { Client::connect(options?).await }.await;
    let client = client.map_err(|error| explain(&error))?;
    let staged = match client.session() {
        Ok(session) => stage(&session, &settings.from, staging, &present).await,
        Err(error) => Err(explain(&error)),
    };
    client.close().await;
    match staged {
        Ok(Some(manifest)) if manifest != present || !staging.target.exists() => {
            let count = manifest.files.values().flatten().count();
            on_disk(staging, move |staging| staging.commit(&manifest)).await?;
            Ok(Some(count))
        }
        other => on_disk(staging, Staging::discard)
            .await
            .and(other)
            .map(|_| None),
    }
}

/// Builds the new folder, unless the offer is known to be what is present.
async fn stage(
    session: &Session,
    from: &str,
    staging: &Staging,
    present: &Manifest,
) -> Result<Option<Manifest>, String> {
    let (offer, settled) = (
        remote::list(session, from).await?,
        Instant::now() + SETTLING,
    );
    let kept = |path: &str, file: &RemoteFile| {
        let fetched = present.files.get(path)?.as_ref()?;
        (file.modified.is_some() && (fetched.size, fetched.modified) == (file.size, file.modified))
            .then_some(fetched)
    };
    let is_present = |(path, file): (&String, &Option<RemoteFile>)| match file {
        Some(file) => kept(path, file).is_some(),
        None => present.files.get(path) == Some(&None),
    };
    if offer.len() == present.files.len() && offer.iter().all(is_present) && staging.target.exists()
    {
        return Ok(None);
    }
    if size(&offer) > MOST_BYTES {
        return Err(format!("it has more than {MOST_BYTES} bytes"));
    }

    fs::create_dir_all(&staging.new)
        .await
        .map_err(|error| error.to_string())?;
    let mut manifest = Manifest::default();
    for (path, file) in &offer {
        let (old, new) = (staging.target.join(path), staging.new.join(path));
        let outcome = match file.as_ref().map(|file| (file, kept(path, file))) {
            None => fs::create_dir(new).await.map(|()| None),
            Some((file, Some(_))) => {
                async {
                    fs::copy(old, &new).await?;
                    seal(new, file).await
                }
                .await
            }
            Some((file, None)) => fetch(session, file, new).await,
        };
        manifest.files.insert(
            path.clone(),
            outcome.map_err(|error| format!("{path}: {error}"))?,
        );
    }
    sleep_until(settled).await;
    match remote::list(session, from).await? == offer {
        true => Ok(Some(manifest)),
        false => Err("it has changed meanwhile".to_owned()),
    }
}

fn size(offer: &Offer) -> u64 {
    offer
        .values()
        .flatten()
        .fold(0, |sum, file| sum.saturating_add(file.size))
}

async fn fetch(session: &Session, file: &RemoteFile, path: PathBuf) -> io::Result<Option<Fetched>> {
    let mut out = fs::File::create_new(&path).await?;
    file.copy(session, &mut out)
        .await
        .map_err(io::Error::other)?;
    out.flush().await?;
    seal(path, file).await
}

/// Waits until the disk has a file, and describes it.
async fn seal(path: PathBuf, file: &RemoteFile) -> io::Result<Option<Fetched>> {
    let (size, modified) = (file.size, file.modified);
    spawn_blocking(move || {
        let (mut file, mut hash) = (
            std::fs::File::options().read(true).write(true).open(path)?,
            Sha256::new(),
        );
        io::copy(&mut file, &mut hash)?;
        file.sync_all()?;
        let sha256 = format!("{:x}", hash.finalize());
        Ok(Some(Fetched {
            size,
            modified,
            sha256,
        }))
    })
    .await?
}

async fn on_disk<T: Send + 'static>(
    staging: &Staging,
    work: impl FnOnce(&Staging) -> io::Result<T> + Send + 'static,
) -> Result<T, String> {
    let staging = staging.clone();
    let outcome = spawn_blocking(move || work(&staging)).await;
    outcome
        .unwrap_or_else(|panic| Err(panic.into()))
        .map_err(|error| error.to_string())
}
