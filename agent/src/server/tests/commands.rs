use opcua::types::*;

use super::peer::writing;
use super::plant::{BYTES, COUNT, CURVE, DELAY, GRID, LEVEL, MODE, Plant, SENSOR, START};
use super::{Bench, matrix, wait_until};
use crate::source::{Slice, Write};

#[tokio::test]
async fn right_writes_reach_the_source_in_order_and_are_never_merged() {
    let (Bench { plant, .. }, peer) = &Bench::open().await;
    let block = matrix(&[8, 9], [2, 1]);
    let requests = vec![
        writing(plant.id(COUNT), "", 1_i16),
        writing(plant.id(COUNT), "", 1_i16),
        writing(plant.id(SENSOR), "", false),
        writing(plant.id(MODE), "", 5),
        writing(plant.id(DELAY), "", 100_i64),
        writing(plant.id(BYTES), "", ByteString::from(vec![3, 4])),
        writing(plant.id(GRID), "0:1,2", block.clone()),
    ];
    let mut statuses = peer.session.write(requests).await.unwrap();
    assert_eq!(statuses.remove(2), StatusCode::BadNotWritable);
    assert_eq!(statuses, [StatusCode::Good; 6]);

    let column = Slice::exact(&"0:1,2".parse().unwrap(), &[2, 3]).unwrap();
    let expected = [
        Write::whole(COUNT, 1_i16),
        Write::whole(COUNT, 1_i16),
        Write::whole(MODE, 5),
        Write::whole(DELAY, 100_i64),
        Write::whole(BYTES, vec![3_u8, 4]),
        Write::part(GRID, column, block),
    ];
    assert_eq!(*plant.device.writes.lock(), expected);
}

/// The stack's own node managers take a text or an array for a Double.
#[tokio::test]
async fn a_value_of_the_wrong_type_shape_or_range_never_reaches_the_source() {
    let (Bench { plant, .. }, peer) = &Bench::open().await;
    let mismatch = StatusCode::BadTypeMismatch;
    let cases: [(u32, &str, Variant, StatusCode); 18] = [
        (LEVEL, "", "2.5".into(), mismatch),
        (LEVEL, "", vec![2.5].into(), mismatch),
        (LEVEL, "", 2.5_f32.into(), mismatch),
        (LEVEL, "", Variant::Empty, mismatch),
        (LEVEL, "", Variant::Variant(Box::new(2.5.into())), mismatch),
        (
            LEVEL,
            "0",
            vec![2.5].into(),
            StatusCode::BadIndexRangeNoData,
        ),
        (COUNT, "", 70_000.into(), mismatch),
        (DELAY, "", 100.0.into(), mismatch),
        (MODE, "", 1.into(), StatusCode::BadOutOfRange),
        (MODE, "", 5_i64.into(), mismatch),
        (CURVE, "", 1.into(), mismatch),
        (CURVE, "", vec![1; 9].into(), mismatch),
        (CURVE, "", vec![1.0; 10].into(), mismatch),
        (
            CURVE,
            "9:10",
            vec![1, 2].into(),
            StatusCode::BadIndexRangeNoData,
        ),
        (
            CURVE,
            "0:2",
            vec![1, 2].into(),
            StatusCode::BadIndexRangeDataMismatch,
        ),
        (GRID, "", vec![1; 6].into(), mismatch),
        (GRID, "", matrix(&[1; 6], [3, 2]), mismatch),
        (BYTES, "", ByteString::from(vec![1]).into(), mismatch),
    ];
    for (point, range, value, status) in cases {
        assert_eq!(
            peer.write(plant.id(point), range, value.clone()).await,
            status,
            "{point} {value:?}"
        );
    }
    assert_eq!(*plant.device.writes.lock(), []);
}

#[tokio::test]
async fn nothing_but_the_value_of_a_writable_variable_can_be_written() {
    let (Bench { plant, .. }, peer) = &Bench::open().await;
    let level = writing(plant.id(LEVEL), "", 2.5);
    let uncertain = DataValue::new_now_status(2.5, StatusCode::Uncertain);
    let cases = [
        (
            writing(NodeId::new(plant.namespace, "Nothing"), "", 1),
            StatusCode::BadNodeIdUnknown,
        ),
        (
            writing(plant.root(), "", 1),
            StatusCode::BadAttributeIdInvalid,
        ),
        (
            writing(NodeId::new(plant.namespace, "Level#EURange"), "", 1),
            StatusCode::BadNotWritable,
        ),
        (
            writing(
                VariableId::Server_ServerDiagnostics_EnabledFlag.into(),
                "",
                true,
            ),
            StatusCode::BadNotWritable,
        ),
        (
            WriteValue {
                attribute_id: AttributeId::DisplayName as u32,
                ..level.clone()
            },
            StatusCode::BadNotWritable,
        ),
        (
            WriteValue {
                value: uncertain,
                ..level
            },
            StatusCode::BadWriteNotSupported,
        ),
    ];
    let (requests, expected): (Vec<_>, Vec<_>) = cases.into_iter().unzip();
    assert_eq!(peer.session.write(requests).await.unwrap(), expected);
    assert_eq!(*plant.device.writes.lock(), []);
}

#[tokio::test]
async fn a_method_runs_only_with_the_arguments_that_it_declares() {
    let (Bench { plant, .. }, peer) = &Bench::open().await;
    let call = |inputs| peer.call(plant.root(), plant.id(START), inputs);
    let right: Vec<Variant> = vec![2.5.into(), vec![true, false].into()];

    let refused = call(vec!["2.5".into(), right[1].clone()]).await;
    assert_eq!(refused.status_code, StatusCode::BadInvalidArgument);
    assert_eq!(
        refused.input_argument_results,
        Some(vec![StatusCode::BadTypeMismatch, StatusCode::Good])
    );
    for (inputs, status) in [
        (
            vec![2.5.into(), true.into()],
            StatusCode::BadInvalidArgument,
        ),
        (right[..1].to_vec(), StatusCode::BadArgumentsMissing),
        (
            [&right[..], &right[..]].concat(),
            StatusCode::BadTooManyArguments,
        ),
    ] {
        assert_eq!(call(inputs).await.status_code, status);
    }
    let (server, unimplemented) = (
        NodeId::from(ObjectId::Server),
        MethodId::Server_RequestServerStateChange,
    );
    for (object, method, status) in [
        (
            server.clone(),
            plant.id(START),
            StatusCode::BadMethodInvalid,
        ),
        (plant.root(), plant.id(LEVEL), StatusCode::BadMethodInvalid),
        (
            NodeId::new(plant.namespace, "Nothing"),
            plant.id(START),
            StatusCode::BadNodeIdUnknown,
        ),
        (server, unimplemented.into(), StatusCode::BadNotExecutable),
    ] {
        assert_eq!(
            peer.call(object, method, right.clone()).await.status_code,
            status
        );
    }

    let done = call(right.clone()).await;
    assert_eq!(
        (done.status_code, done.output_arguments),
        (StatusCode::Good, Some(vec![2.5.into()]))
    );
    assert_eq!(
        *plant.device.calls.lock(),
        [(right, "anonymous".to_owned())]
    );
}

#[tokio::test]
async fn a_source_that_hangs_holds_up_no_other_command_request_or_client() {
    let (bench, peer) = &Bench::open().await;
    let (slow, quick) = (&bench.plant, Plant::mount(&bench.space, "oven"));
    let hold = slow.device.hold.lock().await;

    let both = vec![
        writing(slow.id(LEVEL), "", 1.0),
        writing(quick.id(LEVEL), "", 2.0),
    ];
    let meanwhile = async {
        wait_until(|| quick.device.writes.lock().len() == 1).await;
        assert_eq!(peer.value(slow.id(LEVEL)).await, Ok(1.5.into()));
        assert_eq!(peer.write(quick.id(LEVEL), "", 3.0).await, StatusCode::Good);
        let other = bench.connect(None).await.unwrap();
        assert_eq!(
            other.write(quick.id(LEVEL), "", 4.0).await,
            StatusCode::Good
        );
        drop(hold);
    };
    let (statuses, ()) = tokio::join!(peer.session.write(both), meanwhile);
    assert_eq!(statuses.unwrap(), [StatusCode::Good; 2]);
    assert_eq!(slow.device.writes.lock().len(), 1);
}

#[tokio::test]
async fn a_command_is_given_up_when_its_client_gives_up() {
    let (Bench { plant, .. }, peer) = &Bench::open().await;
    let _hold = plant.device.hold.lock().await;
    let request = WriteRequest {
        request_header: RequestHeader {
            timeout_hint: 50,
            ..peer.header()
        },
        nodes_to_write: Some(vec![writing(plant.id(LEVEL), "", 1.0)]),
    };
    let answer = peer.send(request).await;
    assert_eq!(
        answer.response_header().service_result,
        StatusCode::BadTimeout
    );
}
