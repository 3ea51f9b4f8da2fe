//! Follows the calls between units: none may come back, and they must not go too deep.

use super::program::{Program, RecordId};
use crate::report::{Code, Report};

/// A controller keeps 64 calls open, and the handshake needs a few of them.
const DEEPEST_CALLS: usize = 56;

#[derive(Clone, Copy)]
enum Visit {
    Pending,
    Open,
    /// With the most calls that are open at once below it.
    Closed(usize),
}

/// Also works out which units wait.
pub(super) fn trace(program: &mut Program, report: &mut Report<'_>) {
    let mut visits = vec![Visit::Pending; program.records.len()];
    for record in 0..program.records.len() {
        visit(record, 0, program, &mut visits, report);
    }
}

fn visit(
    record: RecordId,
    open: usize,
    program: &mut Program,
    visits: &mut [Visit],
    report: &mut Report<'_>,
) -> usize {
    if let Visit::Closed(depth) = visits[record] {
        return depth;
    }
    visits[record] = Visit::Open;
    let mut depth = 0;
    for (callee, span) in std::mem::take(&mut program.records[record].calls) {
        if matches!(visits[callee], Visit::Open) {
            let message = format!(
                "`{}` is called while it is running",
                program.records[callee].name.text
            );
            report.add(
                Code::Recursion,
                span,
                message,
                "use a loop: IEC 61131-3 has no recursion",
            );
            continue;
        }
        let below =
            (open < DEEPEST_CALLS).then(|| visit(callee, open + 1, program, visits, report));
        match below.filter(|below| open + below < DEEPEST_CALLS) {
            Some(below) => depth = depth.max(below + 1),
            None => {
                let message = format!("calls are nested more than {DEEPEST_CALLS} deep");
                report.add(Code::Limit, span, message, "use fewer levels");
            }
        }
        program.records[record].waits |= program.records[callee].waits;
    }
    visits[record] = Visit::Closed(depth);
    depth
}
