use std::sync::Arc;

use opcua::types::*;

use super::Bench;
use super::peer::{Peer, ask};
use super::plant::{LEVEL, Plant};
use crate::models::types::plcopen;
use crate::source::{Constants, Mount, Node, Nodes};

fn children_of(id: impl Into<NodeId>) -> BrowseDescription {
    BrowseDescription {
        node_id: id.into(),
        browse_direction: BrowseDirection::Forward,
        reference_type_id: ReferenceTypeId::HierarchicalReferences.into(),
        include_subtypes: true,
        node_class_mask: 0,
        result_mask: BrowseResultMask::All as u32,
    }
}

async fn browse_all(peer: &Peer, nodes: Vec<BrowseDescription>, page: u32) -> Vec<BrowseResult> {
    let answer = ask!(
        peer,
        Browse,
        BrowseRequest {
            requested_max_references_per_node: page,
            nodes_to_browse: Some(nodes)
        }
    );
    answer.results.unwrap()
}

async fn browse(peer: &Peer, node: BrowseDescription, page: u32) -> BrowseResult {
    browse_all(peer, vec![node], page).await.remove(0)
}

async fn browse_next(peer: &Peer, last: &BrowseResult) -> BrowseResult {
    let continuation_points = Some(vec![last.continuation_point.clone()]);
    let answer = ask!(
        peer,
        BrowseNext,
        BrowseNextRequest {
            continuation_points
        }
    );
    answer.results.unwrap().remove(0)
}

fn names(result: &BrowseResult) -> Vec<String> {
    let references = result.references.iter().flatten();
    references
        .map(|found| found.browse_name.name.to_string())
        .collect()
}

/// Objects named by these numbers, under the plant's Level.
fn mount_numbered(bench: &Bench, numbers: std::ops::Range<u32>) -> Mount {
    let mut nodes = Nodes::new();
    for number in numbers {
        let object = Node::object(
            NodeId::new(bench.plant.namespace, number),
            number.to_string(),
        );
        nodes.add(object.organized_by(bench.plant.id(LEVEL)));
    }
    bench.space.mount(nodes, Arc::new(Constants)).unwrap()
}

fn numbered(plant: &Plant) -> BrowseDescription {
    BrowseDescription {
        node_class_mask: NodeClass::Object as u32,
        ..children_of(plant.id(LEVEL))
    }
}

async fn translate(
    peer: &Peer,
    start: impl Into<NodeId>,
    steps: &[(u16, &str)],
    is_inverse: bool,
) -> Result<Vec<NodeId>, StatusCode> {
    let step = |&(namespace, name): &(u16, &str)| RelativePathElement {
        reference_type_id: ReferenceTypeId::HierarchicalReferences.into(),
        is_inverse,
        include_subtypes: true,
        target_name: QualifiedName::new(namespace, name),
    };
    let path = BrowsePath {
        starting_node: start.into(),
        relative_path: RelativePath {
            elements: Some(steps.iter().map(step).collect()),
        },
    };
    let answer = ask!(
        peer,
        TranslateBrowsePathsToNodeIds,
        TranslateBrowsePathsToNodeIdsRequest {
            browse_paths: Some(vec![path])
        }
    );
    let result = answer.results.unwrap().remove(0);
    let targets = result.targets.ok_or(result.status_code)?;
    Ok(targets
        .into_iter()
        .map(|target| target.target_id.node_id)
        .collect())
}

#[tokio::test]
async fn references_join_namespace_0_and_the_sources_in_both_directions() {
    let (bench, peer) = &Bench::open().await;
    let objects = async || names(&browse(peer, children_of(ObjectId::ObjectsFolder), 0).await);
    assert!(objects().await.contains(&"Server".to_owned()));
    assert!(
        objects()
            .await
            .ends_with(&["DeviceSet", "press"].map(String::from))
    );
    let oven = Plant::mount(&bench.space, "oven");
    assert_eq!(objects().await.last().unwrap(), "oven");

    let upwards = BrowseDescription {
        browse_direction: BrowseDirection::Inverse,
        reference_type_id: ReferenceTypeId::Organizes.into(),
        ..children_of(oven.root())
    };
    let parent = ReferenceDescription {
        reference_type_id: ReferenceTypeId::Organizes.into(),
        is_forward: false,
        node_id: ObjectId::ObjectsFolder.into(),
        browse_name: "Objects".into(),
        display_name: "Objects".into(),
        node_class: NodeClass::Object,
        type_definition: ObjectTypeId::FolderType.into(),
    };
    assert_eq!(
        browse(peer, upwards, 0).await.references,
        Some(vec![parent])
    );
    drop(oven);
    assert_eq!(objects().await.last().unwrap(), "press");
}

#[tokio::test]
async fn a_browse_is_filtered_by_type_and_class_and_cut_to_its_mask() {
    let (Bench { plant, .. }, peer) = &Bench::open().await;
    let (component, methods) = (
        NodeId::from(ReferenceTypeId::HasComponent),
        NodeClass::Method as u32,
    );
    for (kind, include_subtypes, node_class_mask, count) in [
        (&component, true, 0, 10),
        (&component, true, methods, 1),
        (&component, false, 0, 1),
        (&plcopen::HAS_LOCAL_VAR, false, 0, 9),
        (&plcopen::HAS_INPUT_VAR, true, 0, 0),
        (&NodeId::null(), false, 0, 11),
    ] {
        let request = BrowseDescription {
            reference_type_id: kind.clone(),
            include_subtypes,
            node_class_mask,
            ..children_of(plant.root())
        };
        assert_eq!(
            names(&browse(peer, request, 0).await).len(),
            count,
            "{kind}"
        );
    }

    let bare = BrowseDescription {
        result_mask: 0,
        ..children_of(plant.root())
    };
    let first = browse(peer, bare, 0).await.references.unwrap().remove(0);
    assert_eq!(first.node_id.node_id, plant.id(LEVEL));
    assert!(first.browse_name.is_null() && first.reference_type_id.is_null());
}

#[tokio::test]
async fn a_wrong_browse_says_what_is_wrong() {
    let (Bench { plant, .. }, peer) = &Bench::open().await;
    let requests = vec![
        children_of(NodeId::new(plant.namespace, "Nothing")),
        children_of(NodeId::new(0, 999_999)),
        BrowseDescription {
            reference_type_id: plant.root(),
            ..children_of(plant.root())
        },
    ];
    let results = browse_all(peer, requests, 0).await;
    let statuses: Vec<_> = results.iter().map(|result| result.status_code).collect();
    let unknown = StatusCode::BadNodeIdUnknown;
    assert_eq!(
        statuses,
        [unknown, unknown, StatusCode::BadReferenceTypeIdInvalid]
    );
}

#[tokio::test]
async fn pages_of_any_size_join_to_the_whole() {
    let (Bench { plant, .. }, peer) = &Bench::open().await;
    for node in [
        plant.root(),
        ObjectId::Server.into(),
        ObjectId::ObjectsFolder.into(),
    ] {
        let whole = names(&browse(peer, children_of(&node), 0).await);
        for size in 1..=11 {
            let mut page = browse(peer, children_of(&node), size).await;
            let mut joined = names(&page);
            while !page.continuation_point.is_null() {
                page = browse_next(peer, &page).await;
                assert!((1..=size as usize).contains(&names(&page).len()));
                joined.extend(names(&page));
            }
            assert_eq!(joined, whole);
        }
    }
}

#[tokio::test]
async fn paging_skips_nothing_when_nodes_go_meanwhile() {
    let (bench, peer) = &Bench::open().await;
    let (early, late) = (mount_numbered(bench, 0..2), mount_numbered(bench, 2..9));
    let page = browse(peer, numbered(&bench.plant), 3).await;
    assert_eq!(names(&page), ["0", "1", "2"]);
    drop(early);
    let page = browse_next(peer, &page).await;
    assert_eq!(names(&page), ["3", "4", "5"]);
    drop(late);
    assert_eq!(
        browse_next(peer, &page).await.status_code,
        StatusCode::BadContinuationPointInvalid
    );
}

#[tokio::test]
async fn what_does_not_fit_one_answer_is_left_for_the_next() {
    let (bench, peer) = &Bench::open().await;
    let _numbered = mount_numbered(bench, 0..1_001);
    let results = browse_all(peer, vec![numbered(&bench.plant); 21], 0).await;
    assert_eq!(names(&results[19]).len(), 1_000);
    assert_eq!(names(&browse_next(peer, &results[19]).await), ["1000"]);
    assert_eq!(names(&results[20]).len(), 0);
    assert_eq!(names(&browse_next(peer, &results[20]).await)[0], "0");
}

#[tokio::test]
async fn a_path_is_followed_across_namespaces_either_way() {
    let (Bench { plant, .. }, peer) = &Bench::open().await;
    let (ours, root) = (plant.namespace, ObjectId::RootFolder);
    let down = [
        (0, "Objects"),
        (ours, "press"),
        (ours, "Level"),
        (0, "EURange"),
    ];
    let range = NodeId::new(ours, "Level#EURange");
    assert_eq!(translate(peer, root, &down, false).await, Ok(vec![range]));
    let up = [(ours, "press"), (0, "Objects"), (0, "Root")];
    assert_eq!(
        translate(peer, plant.id(LEVEL), &up, true).await,
        Ok(vec![root.into()])
    );

    let wrong_namespace = [(0, "Objects"), (0, "press")];
    for (start, steps, status) in [
        (root.into(), &wrong_namespace[..], StatusCode::BadNoMatch),
        (
            root.into(),
            &[(0, "Objects"); 65],
            StatusCode::BadQueryTooComplex,
        ),
        (root.into(), &[], StatusCode::BadNothingToDo),
        (
            NodeId::new(ours, "Nothing"),
            &down,
            StatusCode::BadNodeIdUnknown,
        ),
    ] {
        assert_eq!(translate(peer, start, steps, false).await, Err(status));
    }
}
