//! `sim plc --listen`: from the address of a link to a controller that answers there.

use std::io;
use std::net::TcpListener;

use uagraft_agent::link::{Carrier, GatewayOptions, LinkAddress, ModbusFraming};
use uagraft_gateway_protocol::{Width, Widths};
use uagraft_isobus_link::CanAddress;
use uagraft_plc_sim::{Controller, Protocol};

use crate::failure::Failure;

/// What to speak at a link, for a script with items of these widths.
pub(super) fn protocol(link: &LinkAddress, widths: Widths) -> Result<Protocol, Failure> {
    match *link {
        LinkAddress::Gateway { options, .. } if options.widths(widths) != widths => {
            Err(Failure::usage(format!(
                "the program has {widths}, but {link} asks for {}; leave out `integers` and \
                 `floats`, or translate the program for those widths",
                options.widths(widths)
            )))
        }
        LinkAddress::Gateway { options, .. } => Ok(Protocol::Gateway {
            little_endian: options.little_endian,
            most_items: Some(options.items)
                .filter(|&most| most != GatewayOptions::usual_on(link.carrier()).items),
        }),
        LinkAddress::Modbus { framing, unit, .. } => Ok(match framing {
            ModbusFraming::Tcp => Protocol::ModbusTcp { unit },
            ModbusFraming::Rtu => Protocol::ModbusRtu { unit },
        }),
        _ => Err(Failure::usage(format!(
            "the simulator cannot listen at {link}"
        ))),
    }
}

/// There is no configuration to say where a link's bus is, so `--link` must.
pub(super) fn check_bus(links: &[LinkAddress], bus: Option<&CanAddress>) -> Result<(), Failure> {
    let on_can = links.iter().find(|link| link.carrier().bus().is_some());
    match (on_can, bus) {
        (Some(link), None) => Err(Failure::usage(format!(
            "the simulator does not know where the bus of {link} is; add `--link socketcan://can0` \
             or `--link socketcand://HOST:PORT/CHANNEL`"
        ))),
        (None, Some(bus)) => Err(Failure::usage(format!(
            "nothing is to be answered on {bus}; add `--listen gateway+can://isobus/0x80`, or leave \
             out `--link`"
        ))),
        _ => Ok(()),
    }
}

/// Has the controller answer at a link, and gives the link as an agent must write it.
pub(super) fn open(
    controller: &mut Controller,
    link: &LinkAddress,
    protocol: Protocol,
    bus: Option<&CanAddress>,
) -> io::Result<LinkAddress> {
    let opened = match link.carrier() {
        Carrier::Tcp { host, port } => {
            let listener = TcpListener::bind((host.as_str(), *port))?;
            let address = controller.listen_tcp(listener, protocol)?;
            Carrier::Tcp {
                host: address.ip().to_string(),
                port: address.port(),
            }
        }
        Carrier::Serial(port) => {
            controller.listen_serial(port.builder(), protocol)?;
            link.carrier().clone()
        }
        Carrier::Can {
            controller: identity,
            ..
        } => {
            let bus = bus.ok_or(io::ErrorKind::NotConnected)?;
            controller.listen_can(bus.clone(), *identity, protocol)?;
            link.carrier().clone()
        }
    };

    let mut link = link.clone();
    if let LinkAddress::Gateway { carrier, .. } | LinkAddress::Modbus { carrier, .. } = &mut link {
        *carrier = opened;
    }
    if let LinkAddress::Gateway { options, .. } = &mut link {
        // An agent that has only a tag list learns the widths from nowhere else.
        let widths = controller.inspect(|machine| machine.memory_map().widths);
        let unusual = |width| (width == Width::Narrow).then_some(width);
        options.integers = unusual(widths.integers);
        options.floats = unusual(widths.floats);
    }
    Ok(link)
}
