//! One connection, and what it remembers of the database.

use std::collections::BTreeSet;
use std::error::Error as _;
use std::fmt;
use std::sync::Arc;
use std::time::Instant;

use hashbrown::HashMap;
use tokio::task::JoinSet;
use tokio_postgres::types::ToSql;
use tokio_postgres::{Client, Statement};

use super::PostgresSettings;
use crate::store::NEWER_FORMAT;
use crate::{Boot, Series};

const VERSION: i32 = 1;
/// Held while tables are made or dropped, so that servers which share the database take turns.
pub(super) const TAKE_TURN: &str = "SELECT pg_advisory_xact_lock(hashtext('uagraft'))";

pub(super) type Parameters<'a> = &'a [&'a (dyn ToSql + Sync)];

pub(super) struct Connection {
    pub(super) client: Client,
    pub(super) series: HashMap<Arc<Series>, i32>,
    pub(super) boots: HashMap<Arc<Boot>, i32>,
    /// The weeks that are known to have a partition.
    pub(super) weeks: BTreeSet<i64>,
    /// No partition is made before this, because one could not be.
    pub(super) next_attempt: Instant,
    statements: HashMap<&'static str, Statement>,
    /// Owns the socket, which so closes even if the database hangs.
    _task: JoinSet<Result<(), tokio_postgres::Error>>,
}

#[derive(Debug, thiserror::Error)]
pub(super) enum Failure {
    #[error("{}", explain(.0))]
    Postgres(#[from] tokio_postgres::Error),
    #[error("it does not answer")]
    Silent,
    #[error("{NEWER_FORMAT}")]
    Newer,
    #[error("its encoding is {0}, which cannot hold every text; use a database in UTF8")]
    Encoding(String),
}

impl Connection {
    pub(super) async fn open(settings: &PostgresSettings) -> Result<Self, Failure> {
        let (client, socket) = settings.config.connect(settings.tls()).await?;
        let mut task = JoinSet::new();
        task.spawn(socket);
        let connection = Self {
            client,
            series: HashMap::new(),
            boots: HashMap::new(),
            weeks: BTreeSet::new(),
            next_attempt: Instant::now(),
            statements: HashMap::new(),
            _task: task,
        };
        // The server gives up when we do, and frees what a connection that was cut has locked.
        let limits = "SET statement_timeout = '30s'; SET lock_timeout = '5s';
                      SET idle_in_transaction_session_timeout = '30s'";
        connection.script(limits).await?;
        // What has been committed is forgotten everywhere else.
        let durable = "SELECT set_config('synchronous_commit', 'local', false)
                       WHERE current_setting('synchronous_commit') = 'off'";
        connection.script(durable).await?;
        connection.check_encoding().await?;
        connection.prepare_schema().await?;
        Ok(connection)
    }

    pub(super) async fn script(&self, sql: &str) -> Result<(), Failure> {
        Ok(self.client.batch_execute(sql).await?)
    }

    /// Runs a statement that is prepared once.
    pub(super) async fn query(
        &mut self,
        sql: &'static str,
        parameters: Parameters<'_>,
    ) -> Result<Vec<tokio_postgres::Row>, Failure> {
        if !self.statements.contains_key(sql) {
            self.statements.insert(sql, self.client.prepare(sql).await?);
        }
        Ok(self.client.query(&self.statements[sql], parameters).await?)
    }

    pub(super) async fn has_table(&self, name: &str) -> Result<bool, Failure> {
        let sql = "SELECT EXISTS (
                       SELECT FROM pg_tables WHERE schemaname = 'uagraft' AND tablename = $1)";
        Ok(self.client.query_one(sql, &[&name]).await?.try_get(0)?)
    }

    /// One character that it lacks would fail its batch, again and again.
    async fn check_encoding(&self) -> Result<(), Failure> {
        let row = self.client.query_one("SHOW server_encoding", &[]).await?;
        match row.try_get(0)? {
            "UTF8" | "SQL_ASCII" => Ok(()),
            other => Err(Failure::Encoding(other.to_owned())),
        }
    }

    async fn prepare_schema(&self) -> Result<(), Failure> {
        if !self.has_table("format").await? {
            self.script(&format!("BEGIN; {TAKE_TURN}")).await?;
            if !self.has_table("format").await? {
                self.script(include_str!("schema.sql")).await?;
            }
            self.script("COMMIT").await?;
        }
        let version = self.client.query_one("SELECT * FROM uagraft.format", &[]);
        match version.await?.try_get(0)? {
            VERSION => Ok(()),
            _ => Err(Failure::Newer),
        }
    }
}

impl fmt::Debug for Connection {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Connection").finish_non_exhaustive()
    }
}

fn explain(error: &tokio_postgres::Error) -> String {
    match (error.as_db_error(), error.source()) {
        (Some(refusal), _) => refusal.message().to_owned(),
        (None, Some(cause)) if cause.to_string().contains("UnknownIssuer") => {
            "its certificate is not signed by a known authority; name that in `ca`".to_owned()
        }
        (None, Some(cause)) => format!("{error}: {cause}"),
        (None, None) => error.to_string(),
    }
}
