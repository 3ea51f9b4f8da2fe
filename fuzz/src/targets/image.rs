//! The mapped image, as `uagraft image` finds it. The input is the file.

use std::fs;
use std::time::{Duration, UNIX_EPOCH};

use uagraft_process_image::{CellInfo, Format, Quality, Reader, Stamp, Writer, text};

use crate::faults::sound;
use crate::{Target, scratch};

pub(super) const TARGET: Target = Target {
    name: "image",
    run,
    seeds,
    parsers: &["support/process-image/src/directory.rs"],
};

type Value = (Stamp, Vec<u64>);

fn run(input: &[u8]) {
    let folder = scratch::folder(&[("found", input)]);
    let (image, cells) = match Reader::open(&folder.path().join("found")) {
        Ok(opened) => opened,
        Err(error) => return assert!(!error.to_string().is_empty()),
    };
    let values = values(&image, &cells);
    let words: usize = values.iter().map(|(_, words)| words.len()).sum();
    assert!(words * 16 <= input.len(), "more values than the file holds");

    let copy = folder.path().join("copy");
    let mut writer = sound(Writer::create(&copy, cells.clone()), "no copy");
    for (cell, (stamp, words)) in values.iter().enumerate() {
        writer.publish(cell, words, *stamp);
        text::unpack(words);
    }
    let (image, copied) = sound(Reader::open(&copy), "our own image is refused");
    assert!(!image.is_fresh(UNIX_EPOCH), "nobody has vouched for it");
    assert_eq!(copied.len(), cells.len());
    for (found, kept) in values.iter().zip(self::values(&image, &copied)) {
        // A cell that is given what it begins with keeps its time.
        let is_untouched = kept.0.quality == Quality::Waiting && kept.1 == found.1;
        assert!(*found == kept || is_untouched, "a value is not read back");
    }
}

fn values(image: &Reader, cells: &[CellInfo]) -> Vec<Value> {
    let read = |(index, cell): (usize, &CellInfo)| {
        let mut words = Vec::new();
        let stamp = image.read(index, &mut words);
        assert_eq!(words.len(), cell.words as usize);
        (stamp, words)
    };
    cells.iter().enumerate().map(read).collect()
}

fn seeds() -> Vec<Vec<u8>> {
    let formats = [
        Format::Signed,
        Format::Text,
        Format::Float,
        Format::Unsigned,
    ];
    let cells = (1..).zip(formats).map(|(words, format)| CellInfo {
        name: format!("Main.x{words}"),
        label: "REAL at F5000".to_owned(),
        format,
        words,
    });
    let folder = scratch::folder(&[]);
    let image = |count| {
        let path = folder.path().join("image");
        let mut writer = sound(Writer::create(&path, cells.clone().take(count)), "no seed");
        let (quality, time) = (Quality::Good, UNIX_EPOCH + Duration::from_secs(1 << 30));
        for cell in 0..count {
            writer.publish(cell, &vec![0x4241; cell + 1], Stamp { quality, time });
        }
        sound(fs::read(path), "no seed")
    };
    (0..=formats.len()).map(image).collect()
}
