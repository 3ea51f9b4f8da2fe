//! The system calls on a raw CAN socket. None of them waits.

use std::io::{self, IoSliceMut};
use std::os::fd::{AsFd, AsRawFd, OwnedFd};

use nix::errno::Errno;
use nix::libc;
use nix::sys::socket::{
    ControlMessageOwned, MsgFlags, MultiHeaders, recvmmsg, setsockopt, sockopt,
};
use socketcan::{CanDataFrame, CanSocket, EmbeddedFrame, ExtendedId, Socket, SocketOptions};
use tokio::io::Interest;
use tokio::io::unix::AsyncFd;
use uagraft_isobus_protocol::Frame;

use crate::wire::{ERROR_FLAG, error_class};

/// The most frames that one call reads.
pub(super) const BATCH: usize = 16;
/// The kernel counts most of a kilobyte for a frame, and doubles this: some seconds of a full bus.
const RECEIVE_BUFFER: usize = 2 << 20;

/// What the kernel has for us.
pub(super) enum Arrival {
    Frame(Frame),
    /// The socket's buffer or the controller's was full.
    Overflow,
    BusOff,
    Restarted,
}

#[derive(Debug)]
pub(super) struct RawSocket {
    socket: CanSocket,
    /// How many frames the kernel has dropped, when it last said.
    dropped: u32,
}

impl RawSocket {
    pub(super) fn open(interface: &str) -> io::Result<Self> {
        use error_class::{BUS_OFF, CONTROLLER, RESTARTED};
        let socket = CanSocket::open(interface)?;
        socket.set_nonblocking(true)?;
        socket.set_error_filter(BUS_OFF | CONTROLLER | RESTARTED)?;
        socket.set_recv_own_msgs(true)?;
        setsockopt(&socket, sockopt::RxqOvfl, &1)?;
        // Only a privileged process may go beyond net.core.rmem_max.
        setsockopt(&socket, sockopt::RcvBufForce, &RECEIVE_BUFFER)
            .or_else(|_| setsockopt(&socket, sockopt::RcvBuf, &RECEIVE_BUFFER))?;
        // An interface that is down can be opened, and leaves an error in the socket.
        match socket.as_raw_socket().take_error()? {
            Some(error) => Err(error),
            None => Ok(Self { socket, dropped: 0 }),
        }
    }

    /// Has the runtime watch the socket until the result is dropped.
    #[expect(
        deprecated,
        reason = "its successor is unsafe, and this is sound: the descriptor is owned"
    )]
    pub(super) fn bell(&self) -> io::Result<AsyncFd<OwnedFd>> {
        let descriptor = self.socket.as_fd().try_clone_to_owned()?;
        AsyncFd::with_interest(descriptor, Interest::READABLE)
    }

    pub(super) fn write(&self, frame: &Frame) -> io::Result<()> {
        let frame = ExtendedId::new(frame.identifier())
            .and_then(|identifier| CanDataFrame::new(identifier, frame.data()))
            .expect("a frame has 29 bits and up to 8 bytes");
        self.socket.write_frame(&frame)
    }

    /// Reads up to [`BATCH`] frames of any kind, and tells how many there were.
    pub(super) fn read(&mut self, mut arrive: impl FnMut(Arrival)) -> io::Result<usize> {
        let mut records = [[0; libc::CAN_MTU]; BATCH];
        let mut slices = records.each_mut().map(|record| [IoSliceMut::new(record)]);
        // These hold pointers, so a link that kept them could not move between threads.
        let mut headers = MultiHeaders::<()>::preallocate(BATCH, Some(nix::cmsg_space!(u32)));
        let descriptor = self.socket.as_raw_fd();
        let flags = MsgFlags::empty();
        let messages = match recvmmsg(descriptor, &mut headers, &mut slices, flags, None) {
            Err(Errno::EAGAIN) => return Ok(0),
            messages => messages?,
        };

        let mut count = 0;
        for message in messages {
            count += 1;
            for control in message.cmsgs()? {
                if let ControlMessageOwned::RxqOvfl(dropped) = control
                    && dropped != self.dropped
                {
                    self.dropped = dropped;
                    arrive(Arrival::Overflow);
                }
            }
            if let Some(arrival) = message.iovs().next().and_then(decode) {
                arrive(arrival);
            }
        }
        Ok(count)
    }
}

/// Reads a `struct can_frame`. 11-bit and remote frames mean nothing to ISOBUS.
fn decode(record: &[u8]) -> Option<Arrival> {
    /// The bit for it in the second byte of an error frame.
    const RECEIVE_OVERFLOW: u8 = 0x01;
    let (identifier, rest) = record.split_first_chunk()?;
    let ([length, _, _, _], data) = rest.split_first_chunk()?;
    let identifier = u32::from_ne_bytes(*identifier);
    let has = |bits: u32| identifier & bits != 0;

    if !has(ERROR_FLAG) {
        let data = data.get(..usize::from(*length))?;
        let frame = Frame::new(identifier & libc::CAN_EFF_MASK, data)?;
        (has(libc::CAN_EFF_FLAG) && !has(libc::CAN_RTR_FLAG)).then_some(Arrival::Frame(frame))
    } else if has(error_class::BUS_OFF) {
        Some(Arrival::BusOff)
    } else if has(error_class::RESTARTED) {
        Some(Arrival::Restarted)
    } else {
        let overflowed = has(error_class::CONTROLLER) && data.get(1)? & RECEIVE_OVERFLOW != 0;
        overflowed.then_some(Arrival::Overflow)
    }
}
