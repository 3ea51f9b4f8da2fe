//! Raw reads and edits.

use uagraft_history::reading::Raw;
use uagraft_history::{Clock, Edit, Sample, Status, Time, Value};

use super::{all, at, good, numbers, on_both, paged, rows, series};

#[tokio::test]
async fn pages_of_every_size_join_up_in_both_directions_across_a_step_of_the_clock() {
    on_both(async |store| {
        let times = [10, 11, 12, 8, 9, 9];
        let samples = (1..).zip(times).map(|(n, t)| good(at(t), f64::from(n)));
        store.append(&rows("v", 1, samples), None).await.unwrap();
        let later_boot = rows("v", 2, [good(at(9), 7.0)]);
        store.append(&later_boot, None).await.unwrap();

        let forward = [4.0, 5.0, 6.0, 7.0, 1.0, 2.0, 3.0];
        for most in 1..=8 {
            let question = Raw::new(Some(at(0)), Some(at(20)), false).unwrap();
            assert_eq!(numbers(&paged(store, "v", question, most).await), forward);
            let question = Raw::new(Some(at(20)), Some(at(0)), false).unwrap();
            let backward = numbers(&paged(store, "v", question, most).await);
            assert!(backward.iter().eq(forward.iter().rev()), "{backward:?}");
        }
    })
    .await;
}

/// The cases are those of the table on bounding values in OPC UA's part 11. A negative time is
/// one at which a bound is missing.
#[tokio::test]
async fn spans_and_bounds_are_as_the_standard_lists_them() {
    on_both(async |store| {
        let samples = [100, 102, 103, 105, 106].map(|time| good(at(time), 0.0));
        store.append(&rows("v", 1, samples), None).await.unwrap();
        let cases: [(_, _, _, &[i64]); 14] = [
            (Some(100), Some(105), true, &[100, 102, 103, 105]),
            (Some(100), Some(105), false, &[100, 102, 103]),
            (Some(101), Some(104), true, &[100, 102, 103, 105]),
            (Some(105), Some(100), true, &[105, 103, 102, 100]),
            (Some(105), Some(100), false, &[105, 103, 102]),
            (Some(104), Some(101), true, &[105, 103, 102, 100]),
            (Some(99), Some(105), true, &[-99, 100, 102, 103, 105]),
            (Some(101), Some(107), true, &[100, 102, 103, 105, 106, -107]),
            (Some(103), None, true, &[103, 105, 106, -107]),
            (None, Some(103), true, &[103, 102, 100, -99]),
            (Some(100), Some(100), true, &[100, 102]),
            (Some(100), Some(100), false, &[100]),
            (Some(101), Some(101), true, &[100, 102]),
            (Some(101), Some(101), false, &[]),
        ];
        for (start, end, has_bounds, expected) in cases {
            let expected = expected.iter().map(|time| (at(time.abs()), *time < 0));
            let expected: Vec<_> = expected.collect();
            for most in 1..=7 {
                let question = Raw::new(start.map(at), end.map(at), has_bounds).unwrap();
                let samples = paged(store, "v", question, most).await;
                let is_missing = |it: &Sample| it.status == Status::BOUND_NOT_FOUND;
                let found: Vec<_> = samples.iter().map(|it| (it.time, is_missing(it))).collect();
                assert_eq!(found, expected, "{start:?} {end:?} {has_bounds} {most}");
            }
        }
    })
    .await;
}

#[tokio::test]
async fn every_column_comes_back_and_long_values_come_in_several_pages() {
    on_both(async |store| {
        let sample = |number: u8| Sample {
            time: Time(at(0).0 + i64::from(number)),
            status: Status(0x8031_0000),
            clock: Clock::Wrong,
            value: Value {
                kind: 22,
                number: Some(f64::NEG_INFINITY),
                text: Some("'); DROP TABLE samples; -- ä".into()),
                data: Some(vec![number; 200_000]),
            },
        };
        let samples: Vec<_> = (0..30).map(sample).collect();
        let rows = rows("';--", 1, samples.clone());
        store.append(&rows, None).await.unwrap();
        assert!(all(store, "';--").await == samples);

        let question = Raw::new(Some(at(0)), None, false).unwrap();
        let page = question.page(store, &super::one("';--"), 1_000).await;
        assert_eq!(page.unwrap().samples.len(), 11);
    })
    .await;
}

#[tokio::test]
async fn a_value_at_a_time_that_is_known_to_be_wrong_is_not_served_as_good() {
    on_both(async |store| {
        let sample = Sample {
            clock: Clock::Wrong,
            ..good(Time(5), 1.0)
        };
        store.append(&rows("v", 1, [sample]), None).await.unwrap();
        let served = all(store, "v").await.remove(0);
        assert!(!served.status.is_good() && !served.status.is_bad());
    })
    .await;
}

#[tokio::test]
async fn edits_insert_replace_and_delete_by_time() {
    on_both(async |store| {
        let old = rows("v", 1, [1, 2, 2, 3].map(|time| good(at(time), 0.0)));
        store.append(&old, None).await.unwrap();
        let new = rows(
            "v",
            2,
            [1, 2, 4, 5, 6].map(|t| good(at(t.into()), f64::from(t))),
        );
        let edits = vec![
            Edit::Insert(new[0].clone()),
            Edit::Replace(new[1].clone()),
            Edit::Replace(new[2].clone()),
            Edit::Insert(new[3].clone()),
            Edit::Update(new[4].clone()),
            Edit::Delete(at(3), at(4)),
            Edit::Delete(at(7), at(9)),
        ];
        let had_samples = store.edit(&series("v"), edits).await.unwrap();
        assert_eq!(had_samples, [true, true, false, false, false, true, false]);
        assert_eq!(numbers(&all(store, "v").await), [0.0, 2.0, 5.0, 6.0]);
        assert!(!store.knows(&series("w")).await.unwrap());
    })
    .await;
}
