//! Several files in one input. Each follows a line `==> NAME`, and the text before them is a head.

use memchr::memmem;

const MARK: &[u8] = b"\n==> ";
const MOST_FILES: usize = 8;

/// The head and the files. A name is relative, and leads nowhere but down.
pub(crate) fn split(input: &[u8]) -> (&[u8], Vec<(&str, &[u8])>) {
    let marks: Vec<usize> = memmem::find_iter(input, MARK).take(MOST_FILES).collect();
    let ends = marks.iter().skip(1).copied().chain([input.len()]);
    let parts = marks.iter().zip(ends);
    let files = parts.filter_map(|(mark, end)| file(&input[mark + MARK.len()..end]));
    let head = &input[..marks.first().copied().unwrap_or(input.len())];
    (head, files.collect())
}

pub(crate) fn join(head: &str, files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut input = head.as_bytes().to_vec();
    for (name, content) in files {
        input.extend([MARK, name.as_bytes(), b"\n", content].concat());
    }
    input
}

fn file(part: &[u8]) -> Option<(&str, &[u8])> {
    let end = memchr::memchr(b'\n', part)?;
    let name = str::from_utf8(&part[..end]).ok()?;
    let is_plain = |step: &str| {
        !matches!(step, "" | "." | "..") && step.bytes().all(|byte| byte.is_ascii_graphic())
    };
    (name.len() <= 40 && name.split('/').all(is_plain)).then(|| (name, &part[end + 1..]))
}
