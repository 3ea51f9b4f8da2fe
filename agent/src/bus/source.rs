//! An implement as the server sees it: from a cell of its image to a value with its status.

use std::sync::Arc;

use async_trait::async_trait;
use opcua::types::{DateTime, StatusCode, Variant};
use uagraft_isobus_protocol::Variable;
use uagraft_isobus_protocol::dictionary::Meaning;
use uagraft_process_image::{Quality, Reader};

use super::cells;
use super::commander::Control;
use super::derived::Item;
use super::implement::is_actual;
use super::layout::{Layout, Point, meaning};
use super::members::{self, Readings};
use super::pulse::Pulse;
use crate::source::{Caller, Sample, Source, Write};

pub(super) struct ImplementSource {
    pub(super) layout: Arc<Layout>,
    pub(super) image: Reader,
    pub(super) pulse: Pulse,
    pub(super) control: Option<Control>,
}

#[async_trait]
impl Source for ImplementSource {
    fn read(&self, number: u32) -> Sample {
        match self.layout.derived(number).map(|derived| &derived.item) {
            Some(Item::Member(member)) => members::read(self, member),
            _ => self.read_cell(number),
        }
    }

    async fn write(&self, writes: Vec<Write>, caller: &Caller) -> Vec<StatusCode> {
        match &self.control {
            Some(control) => control.write(self, &writes, caller).await,
            None => vec![StatusCode::BadNotWritable; writes.len()],
        }
    }

    async fn call(
        &self,
        number: u32,
        inputs: Vec<Variant>,
        caller: &Caller,
    ) -> Result<Vec<Variant>, StatusCode> {
        let control = self.control.as_ref().ok_or(StatusCode::BadNotExecutable)?;
        control.call(self, number, &inputs, caller).await?;
        Ok(Vec::new())
    }
}

impl Readings for ImplementSource {
    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn read_variable(&self, variable: Variable) -> Sample {
        match self.layout.reported(variable) {
            Some(number) => self.read_cell(number),
            None => Sample::bad(StatusCode::BadNoData),
        }
    }

    fn is_connected(&self) -> bool {
        let mut words = Vec::new();
        self.image.read(Layout::CONNECTED as usize, &mut words);
        words != [0]
    }
}

impl ImplementSource {
    fn read_cell(&self, number: u32) -> Sample {
        let sample = self.sample(number);
        match self.layout.point(number) {
            // Few task controllers ask a setpoint back, so the command is all that is known of it.
            Some(Point::Reported {
                variable,
                commanded: Some(commanded),
            }) if sample.status.is_bad() && !is_actual(variable) => {
                substitute(self.sample(commanded)).unwrap_or(sample)
            }
            _ => sample,
        }
    }

    fn sample(&self, number: u32) -> Sample {
        let Some(point) = self.layout.point(number) else {
            return Sample::bad(StatusCode::BadNoData);
        };
        let mut words = Vec::new();
        let stamp = self.image.read(number as usize, &mut words);
        let (value, own_status) = match point {
            Point::Connected => ((words[0] != 0).into(), StatusCode::Good),
            Point::Reported { variable, .. } | Point::Commanded(variable) => {
                scalar(variable, words[0])
            }
            Point::ActualState(_) => {
                let states: Vec<bool> = words.iter().map(|word| *word != 0).collect();
                (states.into(), StatusCode::Good)
            }
        };
        let status = match stamp.quality {
            Quality::Good => own_status,
            Quality::Stale if self.is_connected() => StatusCode::UncertainLastUsableValue,
            Quality::Stale => StatusCode::UncertainNoCommunicationLastUsableValue,
            Quality::Unstable => StatusCode::UncertainSubNormal,
            Quality::Waiting => return Sample::bad(StatusCode::BadWaitingForInitialData),
            _ => StatusCode::BadNoCommunication,
        };
        let time = DateTime::from(chrono::DateTime::from(stamp.time));
        self.pulse.judge(Sample::new(value, status, time))
    }
}

/// What the ISOBUS view makes of a raw value that is up to date.
pub(crate) fn current(variable: Variable, raw: i32, time: DateTime) -> Sample {
    let (value, status) = scalar(variable, cells::word(variable, raw));
    Sample::new(value, status, time)
}

/// One value, and what its number alone says of its status.
fn scalar(variable: Variable, word: u64) -> (Variant, StatusCode) {
    let [b0, b1, b2, b3, ..] = word.to_le_bytes();
    let value = match meaning(variable.ddi) {
        Meaning::State => u32::from_le_bytes([b0, b1, b2, b3]).into(),
        Meaning::Raw => i32::from_le_bytes([b0, b1, b2, b3]).into(),
        Meaning::Quantity(scale) => {
            let quantity = f64::from_bits(word);
            if !scale.range().contains(&quantity) {
                return (
                    quantity.into(),
                    StatusCode::UncertainEngineeringUnitsExceeded,
                );
            }
            quantity.into()
        }
    };
    (value, StatusCode::Good)
}

fn substitute(command: Sample) -> Option<Sample> {
    (!command.status.is_bad()).then_some(Sample {
        status: StatusCode::UncertainSubstituteValue,
        ..command
    })
}
