//! `uagraft ua history`.

use std::time::Duration;

use chrono::{DateTime, SecondsFormat, Utc};
use clap::ValueEnum;
use opcua::client::HistoryReadAction as Question;
use opcua::types::{
    AggregateConfiguration, DataValue, ObjectId, ReadAtTimeDetails, ReadEventDetails,
    ReadProcessedDetails, ReadRawModifiedDetails, StatusCode, Variant,
};
use uagraft_agent::config::{DurationError, parse_duration};
use uagraft_ua::client::{Client, HistoryPage, Session, event_filter};

use super::node::Node;
use super::show::{self, Printer};
use super::table::{self, Table};
use super::{events, when};
use crate::failure::Failure;

const VALUE_COLUMNS: [&str; 4] = ["node", "time", "value", "status"];

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    /// The variables; with --events, the notifiers [default: the Server object]
    #[arg(required_unless_present = "events", value_name = "NODE")]
    nodes: Vec<Node>,
    /// The start: 2026-05-04T13:00:00Z, 2026-05-04 13:00 in local time, or 2h or 7d before now
    #[arg(long, value_name = "TIME", default_value = "1h", value_parser = when::parse, allow_hyphen_values = true)]
    from: DateTime<Utc>,
    /// The end, which is left out. If it is before the start, the latest come first
    #[arg(long, value_name = "TIME", default_value = "now", value_parser = when::parse, allow_hyphen_values = true)]
    to: DateTime<Utc>,
    /// Add the last value before the start, and the first from the end on
    #[arg(long, conflicts_with_all = ["aggregate", "at", "events"])]
    bounds: bool,
    /// One value for each interval
    #[arg(long, value_name = "KIND")]
    aggregate: Option<Aggregate>,
    /// The length of each interval [default: the whole span]
    #[arg(long, value_name = "DURATION", requires = "aggregate", value_parser = interval)]
    interval: Option<Duration>,
    /// The value at this time. May be given again
    #[arg(long, value_name = "TIME", value_parser = when::parse, allow_hyphen_values = true, conflicts_with_all = ["from", "to", "aggregate"])]
    at: Vec<DateTime<Utc>>,
    /// Events instead of values
    #[arg(long, conflicts_with_all = ["aggregate", "at"])]
    events: bool,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Aggregate {
    Average,
    Minimum,
    Maximum,
    Count,
    Interpolative,
    TimeAverage,
}

pub(super) async fn run(client: &Client, mut args: Args) -> Result<(), Failure> {
    let session = client.session()?;
    if args.nodes.is_empty() {
        args.nodes.push("i=2253".parse().map_err(Failure::usage)?);
    }
    let ids = args.nodes.iter().map(|node| node.id(&session));
    let ids = ids.collect::<Result<Vec<_>, _>>()?;
    let question = args.question(&session);
    let mut table = match args.events {
        true => Table::new(&["node", "time", "severity", "type", "source", "message"])?,
        false => Table::new(&VALUE_COLUMNS)?,
    };

    let mut problems = Vec::new();
    for (node, id) in args.nodes.iter().zip(ids) {
        let name = table::text(&node.to_string());
        let mut rest = Some(session.history(id, question.clone()));
        while let Some(reading) = rest.take() {
            match reading.next().await {
                Ok((page, more)) => {
                    write(&mut table, &name, page, &session).await?;
                    rest = more;
                }
                Err(error) => problems.push(format!("{node}: {error}{}", cure(error.status()))),
            }
        }
    }
    table.finish()?;
    match problems.is_empty() {
        true => Ok(()),
        false => Err(Failure::run(problems.join("\nerror: "))),
    }
}

impl Args {
    fn question(&self, session: &Session) -> Question {
        let (start_time, end_time) = (self.from.into(), self.to.into());
        if self.events {
            return Question::ReadEventDetails(ReadEventDetails {
                start_time,
                end_time,
                num_values_per_node: 0,
                filter: event_filter(session, None, &events::paths()).unwrap_or_default(),
            });
        }
        match self.aggregate {
            Some(aggregate) => Question::ReadProcessedDetails(ReadProcessedDetails {
                start_time,
                end_time,
                processing_interval: self.interval.unwrap_or_default().as_secs_f64() * 1_000.0,
                aggregate_type: Some(vec![aggregate.id().into()]),
                aggregate_configuration: AggregateConfiguration {
                    use_server_capabilities_defaults: true,
                    ..AggregateConfiguration::default()
                },
            }),
            None if !self.at.is_empty() => Question::ReadAtTimeDetails(ReadAtTimeDetails {
                req_times: Some(self.at.iter().map(|&time| time.into()).collect()),
                use_simple_bounds: true,
            }),
            None => Question::ReadRawModifiedDetails(ReadRawModifiedDetails {
                start_time,
                end_time,
                return_bounds: self.bounds,
                ..ReadRawModifiedDetails::default()
            }),
        }
    }
}

impl Aggregate {
    fn id(self) -> ObjectId {
        match self {
            Self::Average => ObjectId::AggregateFunction_Average,
            Self::Minimum => ObjectId::AggregateFunction_Minimum,
            Self::Maximum => ObjectId::AggregateFunction_Maximum,
            Self::Count => ObjectId::AggregateFunction_Count,
            Self::Interpolative => ObjectId::AggregateFunction_Interpolative,
            Self::TimeAverage => ObjectId::AggregateFunction_TimeAverage,
        }
    }
}

async fn write(
    table: &mut Table,
    node: &str,
    page: HistoryPage,
    session: &Session,
) -> Result<(), Failure> {
    match page {
        HistoryPage::Values(values) => {
            for data in values {
                let DataValue {
                    source_timestamp,
                    server_timestamp,
                    ..
                } = data;
                let time = source_timestamp
                    .or(server_timestamp)
                    .map_or(Variant::Empty, Variant::from);
                let value = data.value.as_ref().filter(|_| !data.status().is_bad());
                let value = cell(value.unwrap_or(&Variant::Empty), session).await;
                table.row(&[
                    node,
                    &cell(&time, session).await,
                    &value,
                    &show::status(data.status()),
                ])?;
            }
        }
        HistoryPage::Events(found) => {
            for fields in found {
                let mut cells = vec![node.to_owned()];
                for field in &fields {
                    cells.push(match field {
                        Variant::NodeId(kind) => table::text(&events::type_name(kind, session)),
                        other => cell(other, session).await,
                    });
                }
                table.row(&cells)?;
            }
        }
    }
    Ok(())
}

/// A number, a time or a text stands as it is. Anything else is JSON.
async fn cell(value: &Variant, session: &Session) -> String {
    match value {
        Variant::Empty => String::new(),
        Variant::String(text) => table::text(text.as_ref()),
        Variant::LocalizedText(text) => table::text(text.text.as_ref()),
        Variant::DateTime(time) => time
            .as_chrono()
            .to_rfc3339_opts(SecondsFormat::Micros, true),
        other => Printer::new(session).value(other).await,
    }
}

fn cure(status: StatusCode) -> &'static str {
    match status {
        StatusCode::BadHistoryOperationUnsupported => {
            "; an agent records what `include` in [history] names"
        }
        StatusCode::BadResourceUnavailable => "; an agent's log says what is wrong with its store",
        _ => "",
    }
}

fn interval(text: &str) -> Result<Duration, DurationError> {
    parse_duration(
        text,
        Duration::from_millis(1)..=Duration::from_hours(36_500 * 24),
    )
}
