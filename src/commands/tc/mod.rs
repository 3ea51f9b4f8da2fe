//! `uagraft tc`: the Ethernet task controller.

mod args;

use std::io::{self, Write};
use std::pin::{Pin, pin};
use std::time::Duration;

use uagraft_isobus_field::Pattern;
use uagraft_isobus_task_controller::position::{Address, Source};
use uagraft_isobus_task_controller::{Cab, Error, Fitted, Folder, Glance, Job, Outcome};
use uagraft_ua::client::Client;

pub(super) use self::args::Args;
use super::connect::Plan;
use super::operator;
use crate::failure::Failure;
use crate::progress::ProgressLine;
use crate::runtime::{block_on, stop_signal};

/// Ends at Ctrl-C.
type Stop<'a> = Pin<&'a mut dyn Future<Output = ()>>;

pub(super) fn run(args: &Args) -> Result<(), Failure> {
    let mut folder = args.output.as_deref().map(Folder::inspect).transpose()?;
    let job = Job::read(args.order(), folder.as_mut())?;
    // Before signals are caught, so that Ctrl-C ends a prompt for the password.
    let plan = args.access.clone().plan("uagraft tc")?;
    block_on(async {
        let mut stop: Stop<'_> = pin!(stop_signal()?);
        let client = unless(&mut stop, plan.connect(&args.implement)).await?;
        let result = async {
            let fit = async { Ok(job.fit(&client.session()?).await?) };
            let fitted = unless(&mut stop, fit).await?;
            match folder.filter(|_| !args.check) {
                Some(folder) => work(args, &plan, &client, fitted, folder, stop).await,
                None => Ok(write!(io::stdout(), "{fitted}")?),
            }
        };
        let result = result.await;
        client.close().await;
        result
    })
}

async fn work(
    args: &Args,
    plan: &Plan,
    client: &Client,
    fitted: Fitted,
    folder: Folder,
    mut stop: Stop<'_>,
) -> Result<(), Failure> {
    eprint!("{fitted}");
    let mut other_server = None;
    let source = match (args.drive, &args.position) {
        (Some(pattern), _) => drive(&fitted, pattern, args.speed)?,
        (_, Some(Address::Nmea(line))) => Source::Nmea(line.clone()),
        (_, Some(Address::Server(url))) => {
            Source::Server(other_server.insert(unless(&mut stop, plan.connect(url)).await?))
        }
        (None, None) => Source::Server(client),
    };
    let (mut line, results) = (ProgressLine::new(), folder.path().to_owned());
    let cab = Cab {
        operations: operator::listen()?,
        stop,
        show: move |glance: &Glance| line.show(glance.elapsed(), glance),
    };
    let outcome = fitted.run(client, source, folder, cab).await;
    if let Some(server) = other_server {
        server.close().await;
    }
    let Outcome { summary, failures } = outcome?;
    let printed = write!(io::stdout(), "{summary}");
    if !failures.is_empty() {
        let reasons = Vec::from_iter(failures.iter().map(Error::to_string)).join("\nerror: ");
        let cure = "nothing starts again by itself; the same command carries on with the task";
        return Err(Failure::run(format!("{reasons}\nhelp: {cure}")));
    }
    tracing::info!("the results are in {}", results.display());
    Ok(printed?)
}

fn drive(fitted: &Fitted, pattern: Pattern, speed: f64) -> Result<Source<'static>, Failure> {
    let drive = fitted.drive(pattern, speed)?;
    tracing::warn!("the position is made up: a real machine would apply where it stands");
    let (length, time) = (
        drive.length(),
        drive.duration() + Duration::from_millis(500),
    );
    let seconds = time.as_secs();
    tracing::info!("the drive is {length:.0} m long, and takes {seconds} s at {speed} m/s");
    Ok(Source::Drive(drive))
}

/// For what comes before the work, and can just be dropped.
async fn unless<T>(
    stop: &mut Stop<'_>,
    preparing: impl Future<Output = Result<T, Failure>>,
) -> Result<T, Failure> {
    tokio::select! {
        result = preparing => result,
        () = stop => Err(Failure::run("interrupted before the task was begun")),
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            Error::Files(faults) => Self::Input(faults),
            error if error.is_bad_input() => Self::usage(error),
            error => Self::run(error),
        }
    }
}
