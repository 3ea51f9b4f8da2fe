//! The floor: a thread that takes and gives as many bytes as a request and its response have.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::mpsc::channel;
use std::time::Duration;
use std::{fs, thread};

use crate::clock::thread_time;

/// The CPU time of that thread for each of so many round trips.
pub(crate) fn cost(request: usize, response: usize, trips: u32) -> Duration {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let mut near = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
    let (mut far, _) = listener.accept().unwrap();
    near.set_nodelay(true).unwrap();
    far.set_nodelay(true).unwrap();
    let (tell, told) = channel();
    thread::spawn(move || {
        tell.send(fs::canonicalize("/proc/thread-self").unwrap())
            .unwrap();
        let mut bytes = vec![0; request.max(response)];
        while far.read_exact(&mut bytes[..request]).is_ok() {
            far.write_all(&bytes[..response]).unwrap();
        }
    });
    let (thread, mut bytes) = (told.recv().unwrap(), vec![0; request.max(response)]);
    let before = thread_time(&thread);
    for _ in 0..trips {
        near.write_all(&bytes[..request]).unwrap();
        near.read_exact(&mut bytes[..response]).unwrap();
    }
    (thread_time(&thread) - before) / trips
}
