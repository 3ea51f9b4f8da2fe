//! Modbus TCP devices that cost next to nothing, so that they leave the machine to what is measured.
//!
//! Each tag is a UDINT in the holding registers, from 40001 on. The first is a clock: it changes
//! at moments of its own, to the time of that moment. All others differ in every reply.

use std::io;
use std::ops::Range;
use std::sync::{LazyLock, Mutex};
use std::time::{Duration, Instant};

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::runtime::Builder;
use tokio::sync::oneshot;

/// No multiple of a cycle, so that the clock changes at every point of one in turn.
const CLOCK_STEP_MS: u32 = 1_370;

/// The time of each reply of any device, and the tags in it.
pub(crate) static REPLIES: Mutex<Vec<(u32, Range<u16>)>> = Mutex::new(Vec::new());

/// Milliseconds on the devices' clock.
pub(crate) fn now() -> u32 {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    (START.elapsed() + Duration::from_secs(10))
        .as_millis()
        .try_into()
        .unwrap()
}

pub(crate) struct Devices {
    /// The living first.
    pub(crate) ports: Vec<u16>,
    _running: oneshot::Sender<()>,
}

impl Devices {
    /// Half of the dead take a connection and never answer, and the others drop it at once.
    pub(crate) fn start(living: u32, dead: u32) -> Self {
        let bind = |_| {
            std::net::TcpListener::bind("127.0.0.1:0").expect("the devices need `ulimit -n 2048`")
        };
        let listeners = Vec::from_iter((0..living + dead).map(bind));
        let ports = listeners
            .iter()
            .map(|it| it.local_addr().unwrap().port())
            .collect();
        let (running, ended) = oneshot::channel();
        std::thread::spawn(move || {
            let runtime = Builder::new_current_thread().enable_all().build().unwrap();
            runtime.block_on(async {
                for (number, listener) in (0..).zip(listeners) {
                    listener.set_nonblocking(true).unwrap();
                    tokio::spawn(accept(
                        TcpListener::from_std(listener).unwrap(),
                        number,
                        living,
                    ));
                }
                let _ = ended.await;
            });
        });
        Self {
            ports,
            _running: running,
        }
    }
}

async fn accept(listener: TcpListener, number: u32, living: u32) -> io::Result<()> {
    loop {
        let (mut stream, _) = listener.accept().await?;
        if number < living {
            tokio::spawn(answer(stream, number));
        } else if number.is_multiple_of(2) {
            tokio::spawn(async move { tokio::io::copy(&mut stream, &mut tokio::io::sink()).await });
        }
    }
}

/// Takes every request for a read of whole tags.
async fn answer(mut stream: TcpStream, number: u32) -> io::Result<()> {
    stream.set_nodelay(true)?;
    let mut request = [0; 12];
    loop {
        stream.read_exact(&mut request).await?;
        let [id0, id1, _, _, _, _, unit, function, at0, at1, _, registers] = request;
        let mut reply = vec![
            id0,
            id1,
            0,
            0,
            0,
            3 + 2 * registers,
            unit,
            function,
            2 * registers,
        ];
        let (first, time) = (u16::from_be_bytes([at0, at1]) / 2, now());
        let tags = first..first + u16::from(registers / 2);
        for tag in tags.clone() {
            let value = match tag {
                0 => time - (time + 7 * number) % CLOCK_STEP_MS,
                _ => time + u32::from(tag),
            };
            reply.extend(value.to_be_bytes());
        }
        stream.write_all(&reply).await?;
        REPLIES.lock().unwrap().push((time, tags));
    }
}
