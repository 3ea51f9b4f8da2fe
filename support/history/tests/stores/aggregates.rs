//! Processed and at-time reads. The samples are those of "Historian 1" in OPC UA's part 13.

use std::time::Duration;

use uagraft_history::reading::{Aggregate, AtTime, Judging, Processed, Shape};
use uagraft_history::{Sample, Status, Store};

use super::{at, good, on_both, one, rows};

const LENIENT: Judging = Judging {
    uncertain_is_bad: false,
    percent_bad: 100,
    percent_good: 100,
};

async fn fill(store: &dyn Store) {
    let sample = |time: i32| match time {
        0 | 40 => Sample::mark(at(time.into()), Status::NO_DATA),
        70 => Sample {
            status: Status(0x4000_0000),
            ..good(at(70), 70.0)
        },
        _ => good(at(time.into()), time.into()),
    };
    let samples = (0..10).map(|step| sample(step * 10));
    store.append(&rows("v", 1, samples), None).await.unwrap();
}

/// The number, with `?` if it is Uncertain, or `-` if it is Bad.
fn show(samples: &[Sample]) -> String {
    let show = |sample: &Sample| match sample.value.number {
        Some(number) if sample.status.is_good() => format!("{number:.1}"),
        Some(number) if !sample.status.is_bad() => format!("{number:.1}?"),
        _ => "-".to_owned(),
    };
    samples.iter().map(show).collect::<Vec<_>>().join(" ")
}

async fn processed(store: &dyn Store, question: &Processed) -> String {
    let mut answers = Vec::new();
    for most in [1, 3, 100] {
        let (mut samples, mut rest) = (Vec::new(), Some(question.clone()));
        while let Some(question) = rest {
            let page = question.page(store, &one("v"), most).await.unwrap();
            samples.extend(page.samples);
            rest = page.rest;
        }
        assert_eq!(samples[0].time, question.start);
        answers.push(show(&samples));
    }
    answers.dedup();
    answers.join(" or, in other pages, ")
}

fn question(aggregate: Aggregate, (start, end, interval): (i64, i64, u64)) -> Processed {
    Processed {
        start: at(start),
        end: at(end),
        interval: Duration::from_secs(interval),
        aggregate,
        judging: LENIENT,
        shape: Shape::Sloped,
    }
}

#[tokio::test]
async fn each_aggregate_leaves_out_what_is_bad_and_says_so() {
    use Aggregate::{Average, Count, Interpolative, Maximum, Minimum, TimeAverage};
    on_both(async |store| {
        fill(store).await;
        for (aggregate, span, expected) in [
            (Average, (0, 100, 16), "10.0? 25.0 - 55.0 - 85.0 -"),
            (Minimum, (0, 100, 16), "10.0? 20.0 - 50.0 - 80.0 -"),
            (Maximum, (0, 100, 16), "10.0? 30.0 - 60.0 - 90.0 -"),
            (Count, (0, 100, 16), "1.0? 2.0 0.0? 2.0 0.0? 2.0 0.0"),
            (Count, (10, 31, 0), "3.0"),
            (Count, (32, 48, 4), "0.0 0.0 0.0? 0.0?"),
            (Count, (30, 10, 10), "1.0 1.0"),
            (Interpolative, (5, 50, 10), "- 15.0 25.0 35.0? 45.0?"),
            (
                Interpolative,
                (60, 100, 5),
                "60.0 65.0? 70.0? 75.0? 80.0 85.0 90.0 90.0?",
            ),
            (Interpolative, (30, 10, 5), "30.0 25.0 20.0 15.0"),
            (TimeAverage, (0, 35, 5), "- - 12.5 17.5 22.5 27.5 32.5?"),
            (TimeAverage, (0, 20, 0), "15.0?"),
            (TimeAverage, (30, 10, 10), "25.0 15.0"),
            (TimeAverage, (80, 100, 10), "85.0 90.0?"),
        ] {
            let found = processed(store, &question(aggregate, span)).await;
            assert_eq!(found, expected, "{aggregate:?} {span:?}");
        }
        let stepped = Processed {
            shape: Shape::Stepped,
            ..question(TimeAverage, (10, 50, 20))
        };
        assert_eq!(processed(store, &stepped).await, "15.0 30.0?");
    })
    .await;
}

#[tokio::test]
async fn a_gap_has_no_value_by_simple_bounds_and_an_uncertain_one_otherwise() {
    on_both(async |store| {
        fill(store).await;
        for (has_simple_bounds, shape, expected) in [
            (true, Shape::Sloped, "25.0 - 20.0 30.0? - 90.0?"),
            (false, Shape::Sloped, "25.0 - 20.0 35.0? 45.0? 90.0?"),
            (false, Shape::Stepped, "20.0 - 20.0 30.0 30.0? 90.0?"),
        ] {
            let question = AtTime {
                times: [25, 5, 20, 35, 45, 95].map(at).into(),
                has_simple_bounds,
                shape,
            };
            let page = question.page(store, &one("v"), 100).await.unwrap();
            assert_eq!(show(&page.samples), expected);
        }
    })
    .await;
}
