//! Writes the address of a link so that it can be read again.

use std::fmt;

use uagraft_gateway_protocol::Memory;
use uagraft_isobus_protocol::listener::Identity;

use super::{
    Carrier, GATEWAY_CAN, GATEWAY_SERIAL, GATEWAY_TCP, GatewayOptions, LinkAddress, MODBUS_RTU,
    MODBUS_RTU_TCP, MODBUS_TCP, ModbusFraming, Parity,
};

impl fmt::Display for LinkAddress {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut options = Vec::new();
        if let Carrier::Serial(port) = self.carrier() {
            options.push(format!("baud={}", port.baud));
            options.push(format!("parity={}", port.parity));
            options.extend((port.stop_bits != 1).then(|| format!("stop={}", port.stop_bits)));
        }
        match self {
            Self::Gateway { options: given, .. } => options.extend(unusual(*given, self.carrier())),
            Self::Modbus { unit, .. } => options.push(format!("unit={unit}")),
        }
        write!(out, "{}://{}", self.scheme(), self.carrier())?;
        if !options.is_empty() {
            write!(out, "?{}", options.join("&"))?;
        }
        Ok(())
    }
}

impl LinkAddress {
    fn scheme(&self) -> &'static str {
        let is_serial = matches!(self.carrier(), Carrier::Serial(_));
        match self {
            Self::Gateway { .. } if is_serial => GATEWAY_SERIAL,
            Self::Gateway { carrier, .. } if carrier.bus().is_some() => GATEWAY_CAN,
            Self::Gateway { .. } => GATEWAY_TCP,
            Self::Modbus { .. } if is_serial => MODBUS_RTU,
            Self::Modbus { framing, .. } => match framing {
                ModbusFraming::Tcp => MODBUS_TCP,
                ModbusFraming::Rtu => MODBUS_RTU_TCP,
            },
        }
    }
}

/// The options that differ from their defaults.
fn unusual(options: GatewayOptions, carrier: &Carrier) -> impl Iterator<Item = String> {
    let usual = GatewayOptions::usual_on(carrier);
    let written = [
        options
            .integers
            .map(|width| format!("integers={}", width.bits(Memory::Integer))),
        options
            .floats
            .map(|width| format!("floats={}", width.bits(Memory::Float))),
        options.little_endian.then(|| "endian=little".into()),
        (options.items != usual.items).then(|| format!("items={}", options.items)),
        (options.in_flight != usual.in_flight).then(|| format!("in_flight={}", options.in_flight)),
    ];
    written.into_iter().flatten()
}

/// The host and port, the device, or the bus and the controller.
impl fmt::Display for Carrier {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Serial(port) => write!(out, "{}", port.device.display()),
            Self::Tcp { host, port } if host.contains(':') => write!(out, "[{host}]:{port}"),
            Self::Tcp { host, port } => write!(out, "{host}:{port}"),
            Self::Can { bus, controller } => match controller {
                Identity::Named(name) => write!(out, "{bus}/{name}"),
                Identity::At(address) => write!(out, "{bus}/0x{address}"),
            },
        }
    }
}

impl fmt::Display for Parity {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Self::None => "none",
            Self::Even => "even",
            Self::Odd => "odd",
        })
    }
}
