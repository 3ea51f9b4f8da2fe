//! `uagraft sim robot`: a robot whose controller has a web service, and no OPC UA.

use std::f64::consts::TAU;
use std::io::{self, Write};
use std::sync::Arc;
use std::time::Instant;

use axum::Router;
use axum::extract::State;
use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;
use axum::routing::get;
use serde_json::{Value, json};
use tokio::net::TcpListener;
use tokio::sync::Mutex;
use uagraft_agent::config::parse_listen;

use crate::failure::Failure;
use crate::runtime::{block_on, stop_signal};

/// How far each axis swings, in degrees, and in how many seconds at full speed.
const SWINGS: [(f64, f64); 3] = [(170.0, 12.0), (60.0, 6.0), (90.0, 4.0)];
const NAMEPLATE: &str = r#"<robot xmlns="urn:uagraft:sim:robot" serial="SIM-0001">
  <maker>uagraft</maker>
  <model>Simulated arm</model>
</robot>
"#;

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    /// Where its web service listens. Port 0 picks a free one.
    #[arg(
        long,
        value_name = "HOST:PORT",
        default_value = "127.0.0.1:8000",
        value_parser = parse_listen
    )]
    listen: String,
}

struct Robot {
    /// Percent of full speed.
    speed: f64,
    /// How many seconds of its program had passed at `since`.
    passed: f64,
    since: Instant,
}

type Shared = State<Arc<Mutex<Robot>>>;

impl Robot {
    fn advance(&mut self) {
        let before = std::mem::replace(&mut self.since, Instant::now());
        self.passed += (self.since - before).as_secs_f64() * self.speed / 100.0;
    }
}

pub(super) fn run(args: Args) -> Result<(), Failure> {
    let robot = Robot {
        speed: 100.0,
        passed: 0.0,
        since: Instant::now(),
    };
    let routes = Router::new()
        .route("/axes", get(axes))
        .route("/speed", get(speed).put(set_speed))
        .route(
            "/nameplate",
            get(([(CONTENT_TYPE, "application/xml")], NAMEPLATE)),
        )
        .with_state(Arc::new(Mutex::new(robot)));
    block_on(async {
        let stop = stop_signal()?;
        let listener = TcpListener::bind(&args.listen).await;
        let listener = listener
            .map_err(|error| Failure::run(format!("cannot listen at {}: {error}", args.listen)))?;
        let address = listener.local_addr()?;
        writeln!(
            io::stdout(),
            "listening at http://{address} for /axes, /speed and /nameplate"
        )?;
        tokio::select! {
            outcome = axum::serve(listener, routes) => Ok(outcome?),
            () = stop => Ok(()),
        }
    })
}

async fn axes(State(robot): Shared) -> impl IntoResponse {
    let mut robot = robot.lock().await;
    robot.advance();
    let axes = SWINGS.map(|(reach, period)| {
        let (sine, cosine) = (TAU * robot.passed / period).sin_cos();
        let speed = reach * cosine * TAU / period * robot.speed / 100.0;
        json!({"position": reach * sine, "speed": speed})
    });
    reply(&json!({"axes": axes}))
}

async fn speed(State(robot): Shared) -> impl IntoResponse {
    reply(&json!({"percent": robot.lock().await.speed}))
}

async fn set_speed(State(robot): Shared, body: String) -> StatusCode {
    let given = serde_json::from_str::<Value>(&body).unwrap_or_default()["percent"].as_f64();
    let Some(percent) = given.filter(|it| (0.0..=100.0).contains(it)) else {
        return StatusCode::UNPROCESSABLE_ENTITY;
    };
    let mut robot = robot.lock().await;
    robot.advance();
    robot.speed = percent;
    StatusCode::NO_CONTENT
}

fn reply(value: &Value) -> impl IntoResponse + use<> {
    ([(CONTENT_TYPE, "application/json")], value.to_string())
}
