use std::sync::Arc;

use opcua::client::UARequest;
use opcua::client::services::Read;
use opcua::types::AttributeId as A;
use opcua::types::*;

use super::peer::{ask, ranged};
use super::plant::{COUNT, CURVE, GRID, LABEL, LEVEL, Plant, SENSOR, START, at};
use super::{Bench, PATIENCE, matrix, plain};
use crate::models::types::{di, plcopen};
use crate::source::{Constants, Node, Nodes, Sample};

#[tokio::test]
async fn a_value_comes_with_its_status_and_the_timestamps_asked_for() {
    let (Bench { plant, .. }, peer) = &Bench::open().await;
    let uncertain = StatusCode::UncertainLastUsableValue;
    plant.set(LEVEL, Sample::new(2.5, uncertain, at(9)));
    for (timestamps_to_return, source, server) in [
        (TimestampsToReturn::Both, Some(at(9)), true),
        (TimestampsToReturn::Source, Some(at(9)), false),
        (TimestampsToReturn::Server, None, true),
        (TimestampsToReturn::Neither, None, false),
    ] {
        let nodes_to_read = Some(vec![plant.id(LEVEL).into()]);
        let answer = ask!(
            peer,
            Read,
            ReadRequest {
                timestamps_to_return,
                nodes_to_read
            }
        );
        let read = answer.results.unwrap().remove(0);
        assert_eq!(
            (read.source_timestamp, read.server_timestamp.is_some()),
            (source, server)
        );
        assert_eq!(plain(read), (2.5.into(), uncertain));
    }
}

#[tokio::test]
async fn a_node_reads_the_same_whichever_comes_before_it() {
    let (Bench { plant, .. }, peer) = &Bench::open().await;
    let own = [LEVEL, COUNT, CURVE, GRID, LABEL, SENSOR, START].map(|it| plant.id(it));
    let others = [
        NodeId::new(own[0].namespace, "nothing"),
        ObjectId::Server.into(),
    ];
    let all = Vec::from_iter(own.into_iter().chain(others).map(ReadValueId::from));
    for one in &all {
        let alone = plain(peer.read(one.clone()).await);
        for before in &all {
            let pair = peer.session.read(vec![before.clone(), one.clone()]).await;
            assert_eq!(plain(pair.unwrap().remove(1)), alone);
        }
    }
}

#[tokio::test]
async fn a_bad_status_never_comes_with_a_value() {
    let (Bench { plant, .. }, peer) = &Bench::open().await;
    let status = StatusCode::BadSensorFailure;
    plant.set(
        CURVE,
        Sample {
            status,
            ..Sample::good(vec![1, 2], at(1))
        },
    );
    for range in ["", "0:1"] {
        let read = peer.read(ranged(plant.id(CURVE), range)).await;
        assert_eq!(plain(read), (Variant::Empty, status));
    }
}

#[tokio::test]
async fn each_class_has_the_attributes_of_the_standard_and_no_others() {
    let (Bench { plant, .. }, peer) = &Bench::open().await;
    let variable = &[
        A::Value,
        A::DataType,
        A::ValueRank,
        A::ArrayDimensions,
        A::AccessLevel,
        A::UserAccessLevel,
        A::MinimumSamplingInterval,
        A::Historizing,
        A::AccessLevelEx,
    ];
    let classes: [(NodeId, &[A]); 7] = [
        (plant.root(), &[A::EventNotifier]),
        (ObjectId::Server.into(), &[A::EventNotifier]),
        (plant.id(LEVEL), variable),
        (plant.id(START), &[A::Executable, A::UserExecutable]),
        (di::DEVICE_TYPE, &[A::IsAbstract]),
        (
            plcopen::WITH,
            &[A::IsAbstract, A::Symmetric, A::InverseName],
        ),
        (
            NodeId::new(plant.namespace, "Modes"),
            &[A::IsAbstract, A::DataTypeDefinition],
        ),
    ];
    for (id, own) in classes {
        for attribute in (1..=27).map(|number| A::from_u32(number).unwrap()) {
            let is_common = attribute as u32 <= A::UserWriteMask as u32;
            let expected = (!is_common && !own.contains(&attribute))
                .then_some(StatusCode::BadAttributeIdInvalid);
            assert_eq!(
                peer.attribute(&id, attribute).await.err(),
                expected,
                "{id} {attribute:?}"
            );
        }
    }
}

#[tokio::test]
async fn attributes_say_what_the_source_declared() {
    let (Bench { plant, .. }, peer) = &Bench::open().await;
    let expected: [(u32, A, Variant); 8] = [
        (
            LEVEL,
            A::BrowseName,
            QualifiedName::new(plant.namespace, "Level").into(),
        ),
        (
            LEVEL,
            A::Description,
            LocalizedText::from("Of the tank").into(),
        ),
        (LEVEL, A::ValueRank, (-1).into()),
        (LEVEL, A::AccessLevel, 3_u8.into()),
        (SENSOR, A::AccessLevel, 1_u8.into()),
        (COUNT, A::DataType, NodeId::from(DataTypeId::Int16).into()),
        (GRID, A::ValueRank, 2.into()),
        (GRID, A::ArrayDimensions, vec![2_u32, 3].into()),
    ];
    for (point, attribute, value) in expected {
        assert_eq!(peer.attribute(plant.id(point), attribute).await, Ok(value));
    }
    for unknown in [
        NodeId::new(plant.namespace, "level"),
        NodeId::new(900, 1),
        NodeId::null(),
    ] {
        assert_eq!(peer.value(unknown).await, Err(StatusCode::BadNodeIdUnknown));
    }
}

#[tokio::test]
async fn an_index_range_selects_from_an_array_a_matrix_or_a_text() {
    let (Bench { plant, .. }, peer) = &Bench::open().await;
    let no_data = (Variant::Empty, StatusCode::BadIndexRangeNoData);
    let good = |value: Variant| (value, StatusCode::Good);
    for (point, range, expected) in [
        (CURVE, "5:7", good(vec![5, 6, 7].into())),
        (CURVE, "8:99", good(vec![8, 9].into())),
        (CURVE, "10", no_data.clone()),
        (GRID, "", good(matrix(&[0, 1, 2, 3, 4, 5], [2, 3]))),
        (GRID, "0:1,1:2", good(matrix(&[1, 2, 4, 5], [2, 2]))),
        (GRID, "1", no_data.clone()),
        (LABEL, "0:2", good("Sä".into())),
        (LABEL, "0:1", no_data.clone()),
        (LEVEL, "0", no_data.clone()),
    ] {
        let read = peer.read(ranged(plant.id(point), range)).await;
        assert_eq!(plain(read), expected, "{point} {range}");
    }
}

#[tokio::test]
async fn a_namespace_is_listed_while_it_is_used_and_keeps_its_index() {
    let (bench, peer) = &Bench::open().await;
    let listed = async || {
        let uris = peer.value(VariableId::Server_NamespaceArray).await.unwrap();
        uris.try_cast_to::<Vec<String>>().unwrap()
    };
    assert_eq!(listed().await[2..], [di::URI, plcopen::URI, "urn:press"]);
    let servers = peer.value(VariableId::Server_ServerArray).await;
    assert_eq!(servers, Ok(vec![listed().await[1].clone()].into()));

    let (oven, _mill) = (
        Plant::mount(&bench.space, "oven"),
        Plant::mount(&bench.space, "mill"),
    );
    let level = oven.id(LEVEL);
    assert_eq!(listed().await[5..], ["urn:oven", "urn:mill"]);
    drop(oven);
    assert_eq!(listed().await[5..], ["", "urn:mill"]);
    assert_eq!(peer.value(&level).await, Err(StatusCode::BadNodeIdUnknown));
    let _oven = Plant::mount(&bench.space, "oven");
    assert_eq!(peer.value(&level).await, Ok(1.5.into()));
}

#[tokio::test]
async fn as_many_nodes_as_announced_can_be_read_at_once() {
    let (Bench { plant, .. }, peer) = &Bench::open().await;
    let announced = VariableId::Server_ServerCapabilities_OperationLimits_MaxNodesPerRead;
    assert_eq!(peer.value(announced).await, Ok(10_000_u32.into()));
    // Our own client would split the request.
    let stack = peer.session.stack();
    let read = |count| {
        let nodes = vec![plant.id(LEVEL).into(); count];
        Read::new(stack)
            .nodes_to_read(nodes)
            .timeout(PATIENCE)
            .send(stack.channel())
    };
    let values = read(10_000).await.unwrap().results.unwrap();
    assert_eq!(values[9_999].value, Some(1.5.into()));
    assert_eq!(
        read(10_001).await.unwrap_err().status(),
        StatusCode::BadTooManyOperations
    );
}

#[tokio::test]
async fn a_read_that_could_not_be_sent_is_refused_and_the_session_lives() {
    let (Bench { plant, .. }, peer) = &Bench::open().await;
    plant.set(LABEL, Sample::good("x".repeat(1 << 20), at(1)));
    let read = peer.session.read(vec![plant.id(LABEL).into(); 10_000]);
    assert_eq!(
        read.await.unwrap_err().status(),
        StatusCode::BadResponseTooLarge
    );
    assert_eq!(peer.value(plant.id(LEVEL)).await, Ok(1.5.into()));
}

#[tokio::test]
async fn a_variable_type_has_a_data_type_and_a_rank_and_no_access_level() {
    let (bench, peer) = &Bench::open().await;
    let id = NodeId::new(bench.plant.namespace, "LevelType");
    let supertype = opcua::types::VariableTypeId::DataItemType;
    let double = NodeId::from(opcua::types::DataTypeId::Double);
    let mut nodes = Nodes::new();
    nodes.add(Node::variable_type(&id, "LevelType", supertype, &double).any_rank());
    let _mount = bench.space.mount(nodes, Arc::new(Constants)).unwrap();
    for (attribute, expected) in [
        (A::NodeClass, Ok(16.into())),
        (A::DataType, Ok(double.into())),
        (A::ValueRank, Ok((-2).into())),
        (A::IsAbstract, Ok(false.into())),
        (A::AccessLevel, Err(StatusCode::BadAttributeIdInvalid)),
    ] {
        assert_eq!(peer.attribute(&id, attribute).await, expected);
    }
}
