//! The writing end of an implement's image, with its nodes.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;
use std::{fs, io};

use uagraft_isobus_protocol::Variable;
use uagraft_isobus_protocol::listener::Identity;
use uagraft_isobus_protocol::pool::Pool;
use uagraft_process_image::Writer;

use super::cells;
use super::commander::{Commander, Control};
use super::implement::Implement;
use super::layout::{Layout, Supplements};
use super::pulse::Pulse;
use super::source::ImplementSource;
use crate::images::{self, EXTENSION};
use crate::models::isobus::{self, Namespaces};
use crate::monitor::Trace;
use crate::source::{Mount, Space, SpaceError};

/// Where the implements of a bus are shown.
pub(super) struct Site {
    pub(super) trace: Arc<Trace>,
    pub(super) space: Space,
    pub(super) namespaces: Namespaces,
    pub(super) images: PathBuf,
    /// Only with `control = true`.
    pub(super) commander: Option<Commander>,
    pub(super) supplements: Supplements,
    pub(super) pulse: Pulse,
}

impl Site {
    /// The implements of an earlier run may never come back, and their images would pile up.
    pub(super) fn remove_images(&self) {
        let entries = fs::read_dir(&self.images).into_iter().flatten().flatten();
        let paths = entries.map(|entry| entry.path());
        for path in paths.filter(|path| images::is_image(path)) {
            remove_image(&path);
        }
    }
}

#[derive(Debug, thiserror::Error)]
pub(super) enum MirrorError {
    #[error("{0}")]
    Nodes(#[from] SpaceError),
    #[error("there is no memory for its image: {0}")]
    Image(#[from] io::Error),
}

pub(super) struct Mirror {
    image: Image,
    mount: Mount,
}

impl Mirror {
    /// Shows an implement, in place of `old`. A node that both have is never unknown meanwhile.
    pub(super) fn new(
        site: &Site,
        layout: Layout,
        implement: &Implement,
        old: Option<Self>,
    ) -> Result<Self, MirrorError> {
        let control = Control::of(site.commander.as_ref(), &layout);
        let nodes = isobus::implement(site.namespaces, &layout, control.is_some());
        let mut image = Image::create(&site.images, layout)?;
        image.write_all(implement);
        let source = Arc::new(ImplementSource {
            layout: Arc::clone(&image.layout),
            image: image.writer.reader(),
            pulse: site.pulse.clone(),
            control,
        });
        let mount = match old {
            None => site.space.mount(nodes, source)?,
            Some(mut old) => {
                if old.image.path != image.path {
                    remove_image(&old.image.path);
                }
                old.mount.replace(nodes, source)?;
                old.mount
            }
        };
        Ok(Self { image, mount })
    }

    pub(super) fn update(&mut self, implement: &Implement, variables: &BTreeSet<Variable>) {
        let layout = Arc::clone(&self.image.layout);
        let mut changed: Vec<u32> = Vec::new();
        for &variable in variables {
            // One point may stand in for another, so they are told together.
            let points = layout.dependents(variable);
            if self.image.write(implement, points.iter().copied()) {
                changed.extend(points);
            }
        }
        changed.sort_unstable();
        changed.dedup();
        self.mount.changed(changed);
    }

    pub(super) fn update_all(&mut self, implement: &Implement) {
        self.image.write_all(implement);
        self.mount.changed(0..self.image.layout.next_number());
    }

    /// Tells other processes that the image holds until `time`.
    pub(super) fn vouch_until(&mut self, time: SystemTime) {
        self.image.writer.vouch_until(time);
    }

    /// Removes the nodes and the image.
    pub(super) fn remove(self) {
        remove_image(&self.image.path);
    }
}

struct Image {
    layout: Arc<Layout>,
    writer: Writer,
    path: PathBuf,
}

impl Image {
    fn create(folder: &Path, layout: Layout) -> io::Result<Self> {
        let path = folder.join(file_name(layout.identity, layout.pool.as_deref()));
        let writer = images::create(&path, || layout.cells())?;
        Ok(Self {
            layout: Arc::new(layout),
            writer,
            path,
        })
    }

    fn write_all(&mut self, implement: &Implement) {
        let layout = Arc::clone(&self.layout);
        self.write(implement, layout.points().map(|(number, _)| number));
    }

    /// Brings cells up to date, and says whether any has changed.
    fn write(&mut self, implement: &Implement, points: impl Iterator<Item = u32>) -> bool {
        let (mut words, mut changed) = (Vec::new(), false);
        for number in points {
            let Some(point) = self.layout.point(number) else {
                continue;
            };
            let stamp = cells::fill(&self.layout, point, implement, &mut words);
            changed |= self.writer.publish(number as usize, &words, stamp);
        }
        changed
    }
}

/// A label is written in hex: its bytes need not be text.
fn file_name(identity: Identity, pool: Option<&Pool>) -> String {
    match pool.and_then(Pool::structure_label) {
        Some(label) => format!("{identity}-{label}.{EXTENSION}"),
        None => format!("{identity}.{EXTENSION}"),
    }
}

/// One that cannot be removed does no harm: nobody vouches for it.
fn remove_image(path: &Path) {
    let _ = fs::remove_file(path);
}
