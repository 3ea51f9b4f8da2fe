//! Running it as a service: reloads, logs, certificates, the state folder and the package.

mod certificates;
mod logs;
mod manual;
#[cfg(target_os = "linux")]
mod package;
mod reload;
mod state;
