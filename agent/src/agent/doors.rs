//! The ports through which an agent is reached: the OPC UA server and the web page.

use std::net::TcpListener;
use std::path::PathBuf;
use std::sync::Arc;

use futures::future::join_all;
use parking_lot::Mutex;

use super::{AgentError, Plan};
use crate::config::{Config, Part};
use crate::server::{Backing, Server, ServerError, Settings};
use crate::web::{Overview, Web, WebSettings};

#[derive(Debug)]
pub(super) struct Doors {
    pub(super) server: Server,
    settings: Settings,
    web: Option<(Web, WebSettings)>,
    pub(super) overview: Arc<Mutex<Overview>>,
    backing: Backing,
    state_dir: PathBuf,
}

impl Doors {
    pub(super) async fn open(config: &mut Config, backing: &Backing) -> Result<Self, AgentError> {
        let (settings, state_dir) = (config.server.clone(), config.state_dir.clone());
        let mut doors = Self {
            server: Server::start_with(settings.clone(), &state_dir, backing.clone()).await?,
            settings,
            web: None,
            overview: Arc::default(),
            backing: backing.clone(),
            state_dir,
        };
        doors.open_web(config.web.take(), None)?;
        Ok(doors)
    }

    pub(super) fn web_url(&self) -> Option<String> {
        self.web.as_ref().map(|(web, _)| web.url())
    }

    /// Why a port that is newly asked for cannot be had. The fleet's comes with the one that it has.
    pub(super) fn vet(
        &self,
        config: &Config,
        fleet: (Option<&str>, Option<u16>),
    ) -> Option<String> {
        let web = (
            config.web.as_ref().map(|it| it.listen.as_str()),
            self.web_port(),
        );
        let server = (
            Some(config.server.listen.as_str()),
            Some(self.server.local_addr().port()),
        );
        [server, web, fleet]
            .into_iter()
            .find_map(|(address, ours)| {
                let address = address?.to_owned();
                // The port that we hold cannot be tried, but its host can.
                let probe = with_port(&address, (port_of(&address) == ours).then_some(0));
                let source = TcpListener::bind(probe).err()?;
                Some(ServerError::Listen { address, source }.to_string())
            })
    }

    /// Gives why the server has gone back to its old settings. It fails if even those do not work.
    pub(super) async fn change(
        &mut self,
        config: &mut Config,
        plan: &mut Plan,
    ) -> Result<Option<String>, AgentError> {
        let (new, port) = (config.server.clone(), self.server.local_addr().port());
        // Who needs no login is asked anew each time, so that needs no new server.
        let anonymous = new.anonymous;
        if new
            != (Settings {
                anonymous,
                ..self.settings.clone()
            })
        {
            let kept = (new.listen == self.settings.listen).then_some(port);
            if let Err(error) = self.restart(new.clone(), kept, plan).await {
                self.restart(self.settings.clone(), Some(port), plan)
                    .await?;
                return Ok(Some(error.to_string()));
            }
        }
        self.settings = new;
        self.backing.access.allow_anonymous(anonymous.role());
        if plan.has(&Part::Web) {
            self.reopen_web(config.web.take(), plan).await;
        }
        Ok(None)
    }

    /// Starts both anew, as they were, but for the certificate.
    pub(super) async fn reopen(&mut self, plan: &mut Plan) -> Result<(), AgentError> {
        let port = self.server.local_addr().port();
        self.restart(self.settings.clone(), Some(port), plan)
            .await?;
        let web = self.web.as_ref().map(|(_, settings)| settings.clone());
        self.reopen_web(web, plan).await;
        Ok(())
    }

    pub(super) async fn close(mut self) {
        join_all(self.web.take().map(|(web, _)| web.stop())).await;
        self.server.stop().await;
    }

    async fn restart(
        &mut self,
        mut settings: Settings,
        port: Option<u16>,
        plan: &mut Plan,
    ) -> Result<(), ServerError> {
        plan.has_new_server = true;
        settings.listen = with_port(&settings.listen, port);
        self.server.shut().await;
        self.server = Server::start_with(settings, &self.state_dir, self.backing.clone()).await?;
        Ok(())
    }

    async fn reopen_web(&mut self, settings: Option<WebSettings>, plan: &mut Plan) {
        let listens = |it: Option<&WebSettings>| it.map(|it| it.listen.clone());
        let is_same = listens(settings.as_ref()) == listens(self.web.as_ref().map(|it| &it.1));
        let port = self.web_port().filter(|_| is_same);
        join_all(self.web.take().map(|(web, _)| web.stop())).await;
        plan.take(Part::Web, self.open_web(settings, port));
    }

    fn open_web(
        &mut self,
        settings: Option<WebSettings>,
        port: Option<u16>,
    ) -> Result<(), AgentError> {
        let Some(settings) = settings else {
            return Ok(());
        };
        let address = with_port(&settings.listen, port);
        let listener = TcpListener::bind(&address)
            .map_err(|source| ServerError::Listen { address, source })?;
        let around = (self.backing.clone(), Arc::clone(&self.overview));
        let host = self.server.host();
        let certificates = (host.store().clone(), host.identity().clone());
        let web = Web::start(listener, &settings, &certificates, around);
        self.web = Some((web.map_err(AgentError::unserved("the web page"))?, settings));
        Ok(())
    }

    fn web_port(&self) -> Option<u16> {
        self.web.as_ref().map(|(web, _)| web.address().port())
    }
}

fn port_of(address: &str) -> Option<u16> {
    address.rsplit(':').next()?.parse().ok()
}

/// A port that was picked free stays the same.
pub(super) fn with_port(address: &str, port: Option<u16>) -> String {
    match address.rsplit_once(':').zip(port) {
        Some(((host, _), port)) => format!("{host}:{port}"),
        None => address.to_owned(),
    }
}
