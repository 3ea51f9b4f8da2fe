//! The connection of one client.

use std::convert::Infallible;
use std::io;
use std::time::Duration;

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::net::tcp::{ReadHalf, WriteHalf};
use tokio::sync::Notify;
use tokio::time::timeout;
use uagraft_isobus_link::wire::{Message, NotSocketcand, Splitter};

use super::members::{Member, Members, wall_time};

const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(10);
/// python-can fails if a frame comes in one read with the end of the handshake. So frames wait
/// until the client has said something, or for this long.
const HOLD: Duration = Duration::from_millis(250);

const OK: &[u8] = b"< ok >";
const ECHO: &[u8] = b"< echo >";

/// Serves a client until it leaves. An error of the kind `InvalidData` is the client's fault.
pub(super) async fn serve(mut stream: TcpStream, members: &Members) -> io::Result<()> {
    stream.set_nodelay(true)?;
    let mut incoming = Splitter::default();
    let channel = timeout(HANDSHAKE_TIMEOUT, greet(&mut stream, &mut incoming))
        .await
        .map_err(|_| invalid("it did not open a channel in raw mode"))??;
    let member = members.join(channel);
    stream.write_all(OK).await?;

    let (reader, writer) = stream.split();
    let has_spoken = Notify::new();
    tokio::select! {
        biased;
        end = read(reader, incoming, &member, &has_spoken) => end,
        never = write(writer, &member, &has_spoken) => match never {},
    }
}

/// The handshake but for its last `ok`. It gives the client's channel.
async fn greet(stream: &mut TcpStream, incoming: &mut Splitter) -> io::Result<String> {
    stream.write_all(b"< hi >").await?;
    let mut channel = None;
    loop {
        let Some(message) = incoming.message().map_err(not_socketcand)? else {
            if stream.read_buf(incoming.buffer()).await? == 0 {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
            continue;
        };
        let reply = match (message, &channel) {
            (Message::RawMode, Some(channel)) => return Ok(String::clone(channel)),
            (Message::Open(name), None) => {
                channel = Some(name.to_owned());
                OK
            }
            (Message::Echo, _) => ECHO,
            (_, None) => b"< error open a channel first >",
            (_, Some(_)) => b"< error this bus has only rawmode >",
        };
        stream.write_all(reply).await?;
    }
}

async fn read(
    mut reader: ReadHalf<'_>,
    mut incoming: Splitter,
    member: &Member<'_>,
    has_spoken: &Notify,
) -> io::Result<()> {
    let mut seen = Vec::new();
    loop {
        let taken = take_messages(&mut incoming, member, &mut seen);
        if !seen.is_empty() {
            member.tell_others(&seen);
            seen.clear();
            // The others' turn to write, so that a flood does not overflow those who keep up.
            tokio::task::yield_now().await;
        }
        taken.map_err(not_socketcand)?;
        if reader.read_buf(incoming.buffer()).await? == 0 {
            return Ok(());
        }
        has_spoken.notify_one();
    }
}

/// Answers the whole messages, and appends to `seen` what the others are to be told.
fn take_messages(
    incoming: &mut Splitter,
    member: &Member<'_>,
    seen: &mut Vec<u8>,
) -> Result<(), NotSocketcand> {
    let time = wall_time();
    while let Some(message) = incoming.message()? {
        match message {
            Message::Send(traffic) => traffic.write_seen(time, seen),
            Message::Echo => member.reply(ECHO),
            // Remote frames look like this too. socketcand passes over both without a word.
            Message::Damaged => {}
            _ => member.reply(b"< error unknown command >"),
        }
    }
    Ok(())
}

/// Never ends: the last frames of a client that has gone are still to be read.
async fn write(mut writer: WriteHalf<'_>, member: &Member<'_>, has_spoken: &Notify) -> Infallible {
    let _ = timeout(HOLD, has_spoken.notified()).await;
    let mut messages = Vec::new();
    while writer.write_all(&messages).await.is_ok() {
        member.take(&mut messages).await;
    }
    std::future::pending().await
}

fn not_socketcand(error: NotSocketcand) -> io::Error {
    invalid(&error.to_string())
}

fn invalid(why: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, why)
}
