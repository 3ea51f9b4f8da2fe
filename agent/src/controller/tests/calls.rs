use uagraft_plc_contract::Area;
use uagraft_plc_contract::blocks::{Block, error_id};

use super::device::Ailment;
use super::*;

const RESULT: u32 = 1_120;

/// The ErrorID of a UA_Disconnect that the program asks for at the start of an outage.
async fn outcome_after(outage: Duration) -> u32 {
    let area = |integers| Area {
        integers,
        floats: 0,
        parameters: Vec::new(),
    };
    let call = Call {
        instance: "Main.leave".into(),
        block: Block::Disconnect,
        repeats: false,
        arguments: area(10_000),
        results: area(RESULT),
    };
    let rig = Rig::with_program(vec![call], "spare,I20000,INT");
    sleep(HOLD).await;
    let epoch = rig.device.state().integers[&layout::EPOCH];

    rig.device.suffer(Ailment::SwitchedOff);
    rig.device
        .state()
        .integers
        .extend((layout::FIRST_CALL..).zip([1, epoch, 1]));
    sleep(outage).await;
    rig.device.heal();
    sleep(RECOVERY).await;
    let (_, slot) = rig
        .device
        .writes()
        .into_iter()
        .rfind(|(at, _)| *at == RESULT)
        .unwrap();
    assert_eq!(slot[..3], [epoch, 1, layout::stat::FAILED]);
    slot[3].cast_unsigned()
}

#[tokio::test(start_paused = true)]
async fn a_call_is_run_after_a_short_outage_but_not_after_a_long_one() {
    // Only a block that was run can find that its handle is unknown.
    assert_eq!(
        outcome_after(TIMEOUT).await,
        error_id::CONNECTION_INVALID_HDL
    );
    assert_eq!(outcome_after(HOLD).await, error_id::TEMP_ERROR);
}
