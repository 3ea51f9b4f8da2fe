//! `uagraft demo`: the examples in one process. It runs the files of `plc-examples` as a user
//! would, in a temporary folder and with ports picked free.

mod farm;

use std::io::{self, IsTerminal, Write};
use std::net::TcpListener;
use std::path::Path;
use std::process::{Command, Stdio};
use std::{env, thread};

use futures::FutureExt;
use tokio::sync::oneshot;
use uagraft_agent::Agent;
use uagraft_agent::config::{Config, parse_listen};
use uagraft_agent::link::LinkAddress;
use uagraft_agent::web::WebSettings;
use uagraft_input::Text;
use uagraft_isobus_link::CanAddress;
use uagraft_isobus_sim::bus::VirtualBus;
use uagraft_plc_contract::SCRIPT_FILE;
use uagraft_plc_examples as examples;
use uagraft_plc_sim::{Controller, Options, Protocol, Script};
use uagraft_translator::translate;

use crate::failure::Failure;
use crate::runtime::{block_on, stop_signal};

const USUAL_ADDRESS: &str = "127.0.0.1:4840";
const USUAL_PAGE: &str = "127.0.0.1:8080";
const FREE_ADDRESS: &str = "127.0.0.1:0";

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// Where the OPC UA server listens [default: 127.0.0.1:4840, or a free port if that is taken]
    #[arg(long, value_name = "HOST:PORT", value_parser = parse_listen)]
    listen: Option<String>,
    /// Where the web page is [default: 127.0.0.1:8080, or a free port if that is taken]
    #[arg(long, value_name = "HOST:PORT", value_parser = parse_listen)]
    web: Option<String>,
    /// Open no browser. None is opened either unless this runs at a terminal on a desktop
    #[arg(long)]
    no_browser: bool,
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    let scratch = tempfile::Builder::new()
        .prefix("uagraft-demo-")
        .tempdir()
        .map_err(cannot_prepare)?;
    let bus = TcpListener::bind(FREE_ADDRESS)
        .and_then(VirtualBus::start)
        .map_err(cannot_prepare)?;
    // The sprayers outlive the agent, which switches their sections off as it stops.
    thread::scope(|scope| {
        let (_serving, served) = oneshot::channel();
        let link = bus.link();
        thread::Builder::new()
            .name("sprayers".into())
            .spawn_scoped(scope, move || farm::drive(&link, served))
            .map_err(cannot_prepare)?;
        serve(scratch.path(), &bus.link(), args)
    })
}

fn serve(folder: &Path, bus: &CanAddress, args: Args) -> Result<(), Failure> {
    block_on(async {
        let stop = stop_signal()?;
        let (_line_plc, mut config) = simulate(
            folder,
            "line",
            examples::LINE_PROGRAM,
            examples::LINE_CONFIG,
        )?;
        config.server.listen = FREE_ADDRESS.into();
        let line = Agent::start(config).await?;

        let program = examples::PRESS_PROGRAM.replace(examples::SERVER_URL, &line.url());
        let (_press_plc, mut config) = simulate(folder, "press", &program, examples::PRESS_CONFIG)?;
        let sprayer = examples::LIVE_SPRAYER_CONFIG.replace(examples::BUS_LINK, &bus.to_string());
        config.buses = parse_config(folder, &sprayer)?.buses;
        config.server.listen = args.listen.unwrap_or_else(|| usual_or_free(USUAL_ADDRESS));
        config.web = Some(WebSettings::new(
            args.web.unwrap_or_else(|| usual_or_free(USUAL_PAGE)),
        ));
        let press = Agent::start(config).await?;

        let fleet = Agent::start(fleet_config(folder, &press.url(), &line.url())?).await?;

        let page = press.web_url().unwrap_or_default();
        greet(&page, &press.url(), &line.url(), &fleet.url())?;
        if io::stdout().is_terminal() && !args.no_browser {
            open_browser(&page);
        }
        // Each stops before those that it is a client of, or it would warn that it has lost them.
        let (fleet_runs, fleet_ended) = oneshot::channel::<()>();
        let (press_runs, press_ended) = oneshot::channel::<()>();
        let url = press.url();
        let fleet = fleet
            .run_until(farm::spray(folder, &url, stop))
            .inspect(|_| drop(fleet_runs));
        let press = press
            .run_until(fleet_ended.map(drop))
            .inspect(|_| drop(press_runs));
        tokio::try_join!(fleet, press, line.run_until(press_ended.map(drop)))?;
        Ok(())
    })
}

fn fleet_config(folder: &Path, press_url: &str, line_url: &str) -> Result<Config, Failure> {
    // With the quotes, so that one port that was picked is not taken for the start of the other.
    let replace = |text: &str, old, new| text.replace(&format!("\"{old}\""), &format!("\"{new}\""));
    let text = replace(examples::FLEET_CONFIG, examples::SERVER_URL, line_url);
    let mut config = parse_config(folder, &replace(&text, examples::PRESS_URL, press_url))?;
    config.server.listen = FREE_ADDRESS.into();
    Ok(config)
}

/// Translates a program and starts a controller with it. Gives the configuration that serves it.
fn simulate(
    folder: &Path,
    name: &str,
    program: &str,
    config: &str,
) -> Result<(Controller, Config), Failure> {
    let build = folder.join("build").join(name);
    let translation = translate(&[Text::new(format!("{name}.st"), program)])?;
    translation.write(&build).map_err(cannot_prepare)?;
    let script = Script::read(&build.join(SCRIPT_FILE))?;
    let mut controller = Controller::start(script, Options::default()).map_err(cannot_prepare)?;
    let address = TcpListener::bind(FREE_ADDRESS)
        .and_then(|listener| controller.listen_tcp(listener, Protocol::GATEWAY))
        .map_err(cannot_prepare)?;

    let mut config = parse_config(folder, config)?;
    for settings in &mut config.controllers {
        settings.link.address = LinkAddress::gateway_tcp(address.ip().to_string(), address.port());
    }
    Ok((controller, config))
}

fn parse_config(folder: &Path, config: &str) -> Result<Config, Failure> {
    Ok(Config::parse(&Text::new(folder.join("demo.toml"), config))?)
}

/// A discovery server or another demo often has the usual port.
fn usual_or_free(usual: &str) -> String {
    TcpListener::bind(usual)
        .map_or(FREE_ADDRESS, |_| usual)
        .to_owned()
}

/// The greeting has the address too, so a failure does not matter.
fn open_browser(url: &str) {
    let has_screen = ["DISPLAY", "WAYLAND_DISPLAY"]
        .iter()
        .any(|it| env::var_os(it).is_some());
    let opener = match env::consts::OS {
        "macos" => "open",
        "windows" => "explorer",
        _ if has_screen => "xdg-open",
        _ => return,
    };
    let mut command = Command::new(opener);
    command
        .arg(url)
        .stdin(Stdio::null())
        .stdout(Stdio::null())
        .stderr(Stdio::null());
    thread::spawn(move || command.status());
}

fn cannot_prepare(error: io::Error) -> Failure {
    Failure::run(format!("cannot prepare the demo: {error}"))
}

fn greet(page: &str, url: &str, line_url: &str, fleet_url: &str) -> io::Result<()> {
    // As it was started, which after `cargo run` is not on the search path.
    let program = env::args_os().next().unwrap_or_else(|| "uagraft".into());
    let uagraft = program.display();
    let sprayer = format!("isobus/{}", farm::SPRAYER);
    let old_sprayer = format!("isobus/{}", farm::OLD_SPRAYER);
    writeln!(
        io::stdout(),
        "\
See it at work on its web page: {page}

The demo listens at {url} with no security and no login.
It serves a simulated press, whose own program reads its line's speed from another
server, at {line_url}
It also serves two simulated sprayers behind a tractor, on a virtual CAN bus. They take
about five seconds to connect. One is yours. The other is an old one, with which an
Ethernet task controller sprays a field by a prescription map, over OPC UA.
A third server shows all of these as one fleet, with their history, at {fleet_url}

Connect with your OPC UA client, or try these in another terminal:

  See what is there:
    {uagraft} ua browse {url}
  Watch the press work, and the speed that it fetches:
    {uagraft} ua watch {url} press/Main.peaks press/Main.lineSpeed
  Change the pressure that it works with:
    {uagraft} ua write {url} press/Main.setpoint 200

  Watch your sprayer's sections, and the millilitres in its tank:
    {uagraft} ua watch {url} {sprayer}.TC.Boom1.WorkState.ActualState {sprayer}.3.72
  Spray 150 L/ha, which is 1.5e-5 m3/m2, with three sections, until you stop this command:
    {uagraft} ua call {url} {sprayer}.TC.Boom1.SetSections '[true,true,true,false,false]' --write {sprayer}.TC.Bin1.ApplicationRate.SetpointValue 1.5e-5 --hold {sprayer}.TC.KeepControl

  Watch the task controller switch the old sprayer, and set its rate from the map:
    {uagraft} ua watch {url} {old_sprayer}.TC.Boom1.WorkState.ActualState {old_sprayer}.TC.Bin1.ApplicationRate.ActualValue

  See the fleet by site and asset, and the press's last minute as CSV:
    {uagraft} ua browse {fleet_url}
    {uagraft} ua history {fleet_url} works:press/Main.lineSpeed --from 1min

Ctrl-C stops the demo, and shows what has been sprayed."
    )
}
