//! A folder as `Objects/Files`, kept in step with the disk.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use async_trait::async_trait;
use opcua::types::{
    ByteString, DataTypeId, DateTime, NodeId, ObjectId, ObjectTypeId, StatusCode, Variant,
};
use parking_lot::Mutex;
use tokio::task::spawn_blocking;

use super::LONGEST_READ;
use super::handles::Handles;
use super::listing::{Listing, Stamp, list};
use crate::models::uris;
use crate::source::{
    Caller, Callers, Constants, Mount, Name, Node, Nodes, Sample, Source, Space, SpaceError,
    argument, child_id,
};

const ROOT: &str = "Files";
/// How often the folder is looked at. That takes no more than a twentieth of the time.
const LOOK: Duration = Duration::from_secs(1);
const READ_ONLY: u8 = 1;

/// A file has a point for each of these.
#[derive(Clone, Copy, Debug)]
enum Part {
    OpenCount,
    Open,
    Close,
    Read,
    Write,
    GetPosition,
    SetPosition,
}

const PARTS: [Part; 7] = {
    use Part::*;
    [
        OpenCount,
        Open,
        Close,
        Read,
        Write,
        GetPosition,
        SetPosition,
    ]
};

struct Files {
    files: Vec<(PathBuf, Stamp)>,
    handles: Arc<Handles>,
}

/// The nodes of a folder. Listing and mounting it take long, and run off the server's thread.
struct Served {
    folder: PathBuf,
    namespace: u16,
    handles: Arc<Handles>,
    listing: Mutex<Option<Listing>>,
    /// None at the end.
    mount: Mutex<Option<Mount>>,
}

/// Removes the nodes when it is dropped. A look that is under way would keep them for longer, in
/// the way of a successor's.
struct Serving(Arc<Served>);

/// Gives the work that serves the folder, from when it can first be listed.
pub(crate) fn serve(
    folder: PathBuf,
    space: &Space,
) -> Result<impl Future<Output = ()> + use<>, SpaceError> {
    let served = Served {
        folder,
        namespace: space.namespace(uris::FLEET)?,
        handles: Arc::default(),
        listing: Mutex::default(),
        mount: Mutex::new(Some(space.mount(Nodes::new(), Arc::new(Constants))?)),
    };
    Ok(Serving(Arc::new(served)).run())
}

impl Serving {
    async fn run(self) {
        let mut logged = None;
        loop {
            let (began, served) = (Instant::now(), Arc::clone(&self.0));
            let outcome = spawn_blocking(move || served.look()).await;
            let problem = outcome.unwrap_or_else(|panic| Err(panic.to_string())).err();
            if let Some(why) = problem.as_ref().filter(|_| problem != logged) {
                let folder = self.0.folder.display();
                tracing::warn!("the files of {folder} stay as they were: {why}");
            }
            logged = problem;
            self.0.sweep();
            tokio::time::sleep(LOOK.max(20 * began.elapsed())).await;
        }
    }
}

impl Drop for Serving {
    fn drop(&mut self) {
        self.0.mount.lock().take();
    }
}

impl Served {
    fn look(&self) -> Result<(), String> {
        // To serve it as empty would have every machine delete its tasks.
        let (listing, _) = list(&self.folder).map_err(|error| error.to_string())?;
        if self.listing.lock().as_ref() == Some(&listing) {
            return Ok(());
        }
        let files = listing.iter();
        let files = files.filter_map(|(path, stamp)| Some((self.folder.join(path), (*stamp)?)));
        let source = Files {
            files: files.collect(),
            handles: Arc::clone(&self.handles),
        };
        let nodes = nodes(self.namespace, &listing);
        *self.listing.lock() = Some(listing);
        match self.mount.lock().as_mut() {
            Some(mount) => (mount.replace(nodes, Arc::new(source))).map_err(|it| it.to_string()),
            None => Ok(()),
        }
    }

    /// Closes the handles that have been left, and has the counts of the open ones read again.
    fn sweep(&self) {
        self.handles.sweep();
        let listing = self.listing.lock();
        let count = listing.iter().flat_map(Listing::values).flatten().count();
        if let Some(mount) = self.mount.lock().as_ref() {
            mount.changed((0..count).map(|file| point(file, Part::OpenCount)));
        }
    }
}

fn point(file: usize, part: Part) -> u32 {
    u32::try_from(file * PARTS.len() + part as usize).expect("files are limited")
}

fn nodes(namespace: u16, listing: &Listing) -> Nodes {
    let id = |path: &str| {
        let path = format!("{ROOT}/{}", path.replace('%', "%25").replace('#', "%23"));
        NodeId::new(namespace, path.trim_end_matches('/').to_owned())
    };
    let (mut nodes, mut files) = (Nodes::new(), 0..);
    nodes.add(Node::folder(id(""), ROOT).organized_by(ObjectId::ObjectsFolder));
    for (path, stamp) in listing {
        let (parent, name) = path.rsplit_once('/').unwrap_or(("", path));
        let node = Node::folder(id(path), name).organized_by(id(parent));
        match stamp.zip(stamp.and_then(|_| files.next())) {
            None => nodes.add(node),
            Some((stamp, number)) => {
                nodes.add(node.of_type(ObjectTypeId::FileType));
                add_parts(&mut nodes, &id(path), number, stamp);
            }
        }
    }
    nodes
}

fn add_parts(nodes: &mut Nodes, file: &NodeId, number: usize, stamp: Stamp) {
    use DataTypeId as Type;
    let modified = DateTime::from(chrono::DateTime::from(stamp.modified));
    for (name, data_type, value) in [
        ("Size", Type::UInt64, Variant::from(stamp.size)),
        ("Writable", Type::Boolean, false.into()),
        ("UserWritable", Type::Boolean, false.into()),
        ("LastModifiedTime", Type::DateTime, modified.into()),
        ("MaxByteStringLength", Type::UInt32, LONGEST_READ.into()),
    ] {
        nodes.add(Node::property(file, Name::standard(name), data_type, value));
    }
    let one = |name, data_type| argument(name, data_type, &[]);
    let handle = || one("FileHandle", Type::UInt32);
    let (data, position) = (
        || one("Data", Type::ByteString),
        || one("Position", Type::UInt64),
    );
    for part in PARTS {
        let name = format!("{part:?}");
        let (id, name, point) = (
            child_id(file, &name),
            Name::standard(&name),
            point(number, part),
        );
        let (inputs, outputs) = match part {
            Part::OpenCount => {
                nodes.add(Node::variable(id, name, Type::UInt16, point).property_of(file));
                continue;
            }
            Part::Open => (vec![one("Mode", Type::Byte)], vec![handle()]),
            Part::Close => (vec![handle()], vec![]),
            Part::Read => (vec![handle(), one("Length", Type::Int32)], vec![data()]),
            Part::Write => (vec![handle(), data()], vec![]),
            Part::GetPosition => (vec![handle()], vec![position()]),
            Part::SetPosition => (vec![handle(), position()], vec![]),
        };
        let method = Node::method(id, name, point).callable_by(Callers::Readers);
        nodes.add_method(method.component_of(file), &inputs, &outputs);
    }
}

impl Files {
    fn at(&self, point: u32) -> (&(PathBuf, Stamp), Part) {
        let point = point as usize;
        (&self.files[point / PARTS.len()], PARTS[point % PARTS.len()])
    }
}

#[async_trait]
impl Source for Files {
    fn read(&self, point: u32) -> Sample {
        let count = self.handles.count(&self.at(point).0.0);
        Sample::good(u16::try_from(count).unwrap_or(u16::MAX), DateTime::now())
    }

    async fn call(
        &self,
        point: u32,
        inputs: Vec<Variant>,
        caller: &Caller,
    ) -> Result<Vec<Variant>, StatusCode> {
        let ((path, stamp), part) = self.at(point);
        let handle = |number: &u32| self.handles.get(*number, path, caller);
        Ok(match (part, &inputs[..]) {
            (Part::Open, [Variant::Byte(READ_ONLY)]) => {
                vec![
                    self.handles
                        .open(path.clone(), *stamp, caller)
                        .await?
                        .into(),
                ]
            }
            (Part::Open, [Variant::Byte(2..16)]) | (Part::Write, _) => {
                return Err(StatusCode::BadNotWritable);
            }
            (Part::Close, [Variant::UInt32(number)]) => {
                handle(number)?;
                self.handles.close(*number);
                Vec::new()
            }
            (Part::Read, [Variant::UInt32(number), Variant::Int32(length @ 1..)]) => {
                let bytes = handle(number)?.read(length.unsigned_abs()).await?;
                vec![ByteString::from(bytes).into()]
            }
            (Part::GetPosition, [Variant::UInt32(number)]) => {
                vec![handle(number)?.seek(None).await?.into()]
            }
            (Part::SetPosition, [Variant::UInt32(number), Variant::UInt64(position)]) => {
                handle(number)?.seek(Some(*position)).await?;
                Vec::new()
            }
            _ => return Err(StatusCode::BadInvalidArgument),
        })
    }
}
