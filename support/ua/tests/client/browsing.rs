//! Many nodes are browsed at once, and each to its end.

use opcua::types::{
    BrowseDescription, BrowseDirection, BrowseResultMask, NodeId, ObjectId, ReferenceTypeId,
    StatusCode,
};

use crate::plant::Plant;
use crate::{boiler, connect};

fn both_ways(node: impl Into<NodeId>) -> BrowseDescription {
    BrowseDescription {
        node_id: node.into(),
        browse_direction: BrowseDirection::Both,
        reference_type_id: ReferenceTypeId::References.into(),
        include_subtypes: true,
        node_class_mask: 0,
        result_mask: BrowseResultMask::All as u32,
    }
}

#[tokio::test]
async fn each_node_gets_all_of_its_references_within_a_limit() {
    let plant = Plant::start().await;
    let client = connect(&plant).await;
    let session = client.session().unwrap();
    let popular = NodeId::from(ObjectId::ModellingRule_Mandatory);
    let alone = async |node: &NodeId| {
        let all = session.references(node, ReferenceTypeId::References, BrowseDirection::Both);
        all.await.unwrap().len()
    };
    let (expected, small) = (alone(&popular).await, alone(&boiler("Level")).await);
    assert!(expected > 1000, "that would take no continuation point");

    let nodes = [popular.clone(), boiler("Level"), popular].map(both_ways);
    let found = session
        .browse_all(&nodes, 2 * expected + small)
        .await
        .unwrap();
    let counts: Vec<_> = found
        .into_iter()
        .map(|it| it.map(|all| all.len()))
        .collect();
    assert_eq!(counts, [Ok(expected), Ok(small), Ok(expected)]);

    let error = session
        .browse_all(&nodes, 2 * expected + small - 1)
        .await
        .unwrap_err();
    assert_eq!(error.status(), StatusCode::BadResponseTooLarge);
}
