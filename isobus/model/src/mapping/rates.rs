//! The data of a bin, and of the resource connectors from it to its booms.

use std::collections::BTreeMap;

use uagraft_isobus_protocol::Ddi;
use uagraft_isobus_protocol::pool::{Element, Pool};

use super::data::Data;
use super::feeds::{Feed, rates};
use super::{boom_at, line};
use crate::catalog::{self, APPLICATION_RATE, APPLICATION_TOTAL, CONTENT};
use crate::{
    Boom, Container, Form, Implement, Member, PartId, ResourceConnector, Role, Setting, Value,
};

/// Fills the bin with this index, and joins it to its booms.
pub(super) fn connect(data: &Data<'_>, implement: &mut Implement, bin: usize, feed: &Feed<'_>) {
    let source = source(feed, &implement.booms);
    let mut members = match feed.is_declared() {
        true => data.own(feed.element.number),
        false => Vec::new(),
    };
    let of_source = source.into_iter().flat_map(|it| data.own(it.number));
    adopt(&mut members, of_source.filter(is_of_product));

    let mut setpoints = Vec::new();
    for (&at, channel_ddis) in &feed.booms {
        let boom = &mut implement.booms[at];
        let (channel_of_section, mut way) = match feed.outlets.get(&boom.element) {
            Some(outlet) => (vec![Some(0); boom.sections.len()], data.own(outlet.number)),
            None if channel_ddis.is_empty() => (
                reach(data.pool, feed, boom),
                rates_of_boom(data, feed, boom),
            ),
            None => rates_of_channels(data.pool, feed, boom, channel_ddis),
        };
        if channel_ddis.is_empty() && source.is_some_and(|it| it.number == boom.element) {
            way.clear();
        }
        let limits: Vec<Member> = members
            .iter()
            .filter(|it| bounds(it, &way))
            .cloned()
            .collect();
        adopt(&mut way, limits);
        setpoints.extend(way.iter().filter(|it| is_rate_setpoint(it)).cloned());
        boom.resources.push(ResourceConnector {
            bin,
            channel_of_section,
            containers: Container::group(way),
        });
    }
    if !members.iter().any(is_rate_setpoint) {
        members.extend(common(setpoints));
    }
    inherit(data, &mut members, bin, feed, source);
    implement.bins[bin].containers = Container::group(members);
}

/// The element whose rate is the bin's, if that is not the bin element itself. With a rate on each
/// of several booms there is none.
fn source<'a>(feed: &Feed<'a>, booms: &[Boom]) -> Option<&'a Element> {
    if !feed.is_declared() {
        return feed.owns_element.then_some(feed.element);
    }
    if rates(feed.element, Role::SetpointValue).next().is_some() {
        return None;
    }
    match feed.holders[..] {
        [only] => Some(only),
        _ => {
            let mut holders = feed.holders.iter().copied();
            holders.find(|holder| boom_at(booms, holder).is_none())
        }
    }
}

fn inherit(
    data: &Data<'_>,
    members: &mut Vec<Member>,
    bin: usize,
    feed: &Feed<'_>,
    source: Option<&Element>,
) {
    let mut elements: Vec<&Element> = line(data.pool, feed.element.number).collect();
    elements.splice(1..1, source);
    data.settle(members, Setting::RateLatency, elements.iter().copied());

    let all = members.iter();
    let rate = all.filter_map(|it| Some((!it.is_writable, catalog::rate(it.ddi)?)));
    let rate = rate.min_by_key(|(is_fixed, _)| *is_fixed);
    let form = rate.map(|(_, slot)| Form::metered_in(slot.unit));
    members.extend(data.practices(PartId::Bin(bin), &elements, form));
}

/// A bin under a sub-boom or a section feeds only that.
fn reach(pool: &Pool, feed: &Feed<'_>, boom: &Boom) -> Vec<Option<usize>> {
    let is_under_parent =
        |section| line(pool, section).any(|it| Some(it.number) == feed.element.parent);
    let under: Vec<bool> = boom
        .sections
        .iter()
        .map(|it| is_under_parent(it.element))
        .collect();
    let is_partial = under.contains(&true);
    let channel = |is_under: bool| (is_under || !is_partial).then_some(0);
    under.into_iter().map(channel).collect()
}

fn rates_of_boom(data: &Data<'_>, feed: &Feed<'_>, boom: &Boom) -> Vec<Member> {
    if !feed.holders.iter().any(|it| it.number == boom.element) {
        return Vec::new();
    }
    let mut members = data.own(boom.element);
    members.retain(|member| catalog::rate(member.ddi).is_some());
    members
}

/// A section's channel is the nearest element below the boom that has the first of `setpoints`, or
/// whose outlet has.
fn rates_of_channels<'a>(
    pool: &'a Pool,
    feed: &Feed<'a>,
    boom: &Boom,
    setpoints: &[Ddi],
) -> (Vec<Option<usize>>, Vec<Member>) {
    let (mut channels, mut indexes) = (Vec::new(), BTreeMap::new());
    let mut channel_of = |section| {
        let below = line(pool, section).take_while(|it| it.number != boom.element);
        let mut below = below.map(|it| feed.outlets.get(&it.number).copied().unwrap_or(it));
        let channel = below.find(|it| it.entry(setpoints[0]).is_some())?;
        Some(*indexes.entry(channel.number).or_insert_with(|| {
            channels.push(channel);
            channels.len() - 1
        }))
    };
    let sections = boom.sections.iter();
    let channel_of_section = sections.map(|it| channel_of(it.element)).collect();

    let unit = |ddi: Ddi| catalog::rate(ddi).map(|slot| slot.unit);
    let entries = channels.iter().take(1).flat_map(|first| &first.entries);
    let ddis = entries.map(|entry| entry.ddi);
    let ddis = ddis.filter(|ddi| setpoints.iter().any(|it| unit(*it) == unit(*ddi)));
    let members = ddis.filter_map(|ddi| per_channel(&channels, ddi));
    (channel_of_section, members.collect())
}

/// `None` unless every channel has the DDI.
fn per_channel(channels: &[&Element], ddi: Ddi) -> Option<Member> {
    let member = |channel: &&Element| Member::of_entry(channel.number, channel.entry(ddi)?);
    let members: Vec<Member> = channels.iter().map(member).collect::<Option<_>>()?;
    let quantities = members.iter().flat_map(|it| it.value.quantities());
    Some(Member {
        is_writable: members.iter().all(|member| member.is_writable),
        ..Member::new(ddi, Value::PerChannel(quantities.copied().collect()))?
    })
}

/// One setpoint for each DDI, which stands for those on all the ways from a bin.
fn common(mut setpoints: Vec<Member>) -> Vec<Member> {
    setpoints.sort_by_key(|member| member.ddi);
    let joined = |kin: &[Member]| {
        let quantities = kin.iter().flat_map(|it| it.value.quantities());
        Member {
            value: Value::Common(quantities.copied().collect()),
            is_writable: kin.iter().all(|member| member.is_writable),
            ..kin[0].clone()
        }
    };
    let by_ddi = setpoints.chunk_by(|one, next| one.ddi == next.ddi);
    by_ddi.map(joined).collect()
}

/// Adds those of `more` whose DDI is not there yet.
fn adopt(members: &mut Vec<Member>, more: impl IntoIterator<Item = Member>) {
    for member in more {
        if !members.iter().any(|it| it.ddi == member.ddi) {
            members.push(member);
        }
    }
}

/// Whether `member` is the default or a limit of one of the rates in `way`.
fn bounds(member: &Member, way: &[Member]) -> bool {
    let unit = |member: &Member| catalog::rate(member.ddi).map(|slot| slot.unit);
    let roles = [Role::DefaultValue, Role::MinimumValue, Role::MaximumValue];
    roles.contains(&member.role) && way.iter().any(|rate| unit(rate) == unit(member))
}

fn is_rate_setpoint(member: &Member) -> bool {
    member.role == Role::SetpointValue && catalog::rate(member.ddi).is_some()
}

fn is_of_product(member: &Member) -> bool {
    catalog::slot(member.ddi).is_some_and(|slot| {
        matches!(
            slot.definition().name,
            APPLICATION_RATE | APPLICATION_TOTAL | CONTENT | "PrescriptionControlState"
        )
    })
}
