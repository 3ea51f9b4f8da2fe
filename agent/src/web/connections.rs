//! Takes connections. None that is slow or silent can keep another out.

use std::collections::VecDeque;
use std::convert::Infallible;
use std::time::Duration;

use axum::Router;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::io::{AsyncRead, AsyncWrite, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::time::{sleep, timeout};
use tokio_rustls::TlsAcceptor;
use tokio_util::task::AbortOnDropHandle;

/// One more closes the oldest.
const MOST_CONNECTIONS: usize = 64;
/// For the handshake, and for the head of each request.
const HEAD_TIME: Duration = Duration::from_secs(10);
const LARGEST_HEAD: usize = 32 << 10;
/// The first byte of a TLS handshake.
const HANDSHAKE: u8 = 0x16;
const USE_HTTPS: &[u8] = b"HTTP/1.1 400 Bad Request\r\nConnection: close\r\n\
    Content-Type: text/plain\r\nContent-Length: 33\r\n\r\nBegin this address with https://\n";

pub(super) async fn serve(
    listener: TcpListener,
    tls: Option<TlsAcceptor>,
    routes: Router,
) -> Infallible {
    let mut open = VecDeque::<AbortOnDropHandle<_>>::new();
    loop {
        let Ok((stream, _)) = listener.accept().await else {
            // There is no file handle left, which will not change at once.
            sleep(Duration::from_millis(100)).await;
            continue;
        };
        open.retain(|task| !task.is_finished());
        open.truncate(MOST_CONNECTIONS - 1);
        let task = tokio::spawn(receive(stream, tls.clone(), routes.clone()));
        open.push_front(AbortOnDropHandle::new(task));
    }
}

async fn receive(mut stream: TcpStream, tls: Option<TlsAcceptor>, routes: Router) -> Option<()> {
    stream.set_nodelay(true).ok()?;
    let Some(tls) = tls else {
        return talk(stream, routes).await;
    };
    let mut first = [0];
    timeout(HEAD_TIME, stream.peek(&mut first))
        .await
        .ok()?
        .ok()?;
    if first != [HANDSHAKE] {
        // Closing on what is unread would reset the connection, and lose the answer.
        let _ = stream.try_read(&mut vec![0; LARGEST_HEAD]);
        return stream.write_all(USE_HTTPS).await.ok();
    }
    talk(
        timeout(HEAD_TIME, tls.accept(stream)).await.ok()?.ok()?,
        routes,
    )
    .await
}

async fn talk(stream: impl AsyncRead + AsyncWrite + Unpin + 'static, routes: Router) -> Option<()> {
    let mut http = http1::Builder::new();
    http.timer(TokioTimer::new())
        .header_read_timeout(HEAD_TIME)
        .max_buf_size(LARGEST_HEAD);
    let connection = http.serve_connection(TokioIo::new(stream), TowerToHyperService::new(routes));
    connection.await.ok()
}
