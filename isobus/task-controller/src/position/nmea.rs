//! A receiver that speaks NMEA 0183, on a line that is opened again whenever it fails.

use std::convert::Infallible;
use std::io;
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncReadExt};
use tokio::net::TcpStream;
use tokio::time::{Instant, sleep, timeout, timeout_at};
use tokio_serial::{ClearBuffer, SerialPort, SerialStream};
use uagraft_isobus_field::nmea::{Counts, Reader};

use super::{Line, Outlet};

const RETRY: Duration = Duration::from_millis(500);
const CONNECT_LIMIT: Duration = Duration::from_secs(5);
/// A receiver reports at least once a second. A line without a report for so long may be dead.
const SILENCE_LIMIT: Duration = Duration::from_secs(5);
const CHUNK: usize = 16 * 1024;

type Stream = Box<dyn AsyncRead + Unpin>;

pub(super) async fn follow(line: &Line, mut outlet: Outlet) -> Infallible {
    loop {
        let problem = match open(line).await {
            Ok(stream) => read(stream, &mut outlet).await,
            Err(error) => format!("cannot open it: {error}"),
        };
        outlet.complain(format_args!("{line}: {problem}; trying again"));
        sleep(RETRY).await;
    }
}

async fn open(line: &Line) -> io::Result<Stream> {
    match line {
        Line::Tcp { authority } => {
            let stream = timeout(CONNECT_LIMIT, TcpStream::connect(authority)).await??;
            Ok(Box::new(stream))
        }
        Line::Serial { device, baud } => {
            let port = SerialStream::open(&tokio_serial::new(device, *baud))?;
            // What waits in the port tells where the machine once was.
            port.clear(ClearBuffer::Input)?;
            Ok(Box::new(port))
        }
    }
}

/// Gives the reason why it ended.
async fn read(mut stream: Stream, outlet: &mut Outlet) -> String {
    let (mut reader, mut bytes) = (Reader::default(), vec![0; CHUNK]);
    let (mut deadline, mut at_last_fix) = (Instant::now() + SILENCE_LIMIT, Counts::default());
    loop {
        let count = match timeout_at(deadline, stream.read(&mut bytes)).await {
            Ok(Ok(0)) => return "it was closed".to_owned(),
            Ok(Ok(count)) => count,
            Ok(Err(error)) => return error.to_string(),
            Err(_) => return explain(at_last_fix, reader.counts()).to_owned(),
        };
        // Several at once have been held up on the way, and only the last can be fresh.
        if let Some((at, fix)) = reader.handle_bytes(outlet.now(), &bytes[..count]).pop() {
            outlet.pass(at, fix);
            (deadline, at_last_fix) = (Instant::now() + SILENCE_LIMIT, reader.counts());
        }
    }
}

/// Why no fix came between these two counts.
fn explain(before: Counts, after: Counts) -> &'static str {
    if after.sentences > before.sentences {
        "its sentences hold no position; switch on GGA and VTG, or RMC"
    } else if after.bad_checksums > before.bad_checksums {
        "its sentences have wrong checksums; check the cable and the baud rate"
    } else if after.bytes > before.bytes {
        "what it sends is not NMEA 0183; check the baud rate and the receiver's protocol"
    } else {
        "it sends nothing"
    }
}
