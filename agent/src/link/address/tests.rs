use super::*;

fn parse(text: &str) -> LinkAddress {
    text.parse().unwrap()
}

#[test]
fn an_address_prints_as_it_was_written() {
    for text in [
        "gateway+tcp://127.0.0.1:5020",
        "gateway+tcp://[::1]:1",
        "gateway+tcp://press-3.example:65535?integers=32&floats=64",
        "gateway+tcp://a:1?integers=16&floats=32&endian=little&items=8&in_flight=1",
        "gateway+serial://COM3?baud=115200&parity=odd&stop=2&items=16",
        "gateway+can://isobus/0x0A",
        "gateway+can://can-2/000C8000AFE0002A?integers=16&items=220",
        "modbus+tcp://10.0.0.7:502?unit=0",
        "modbus+tcp://10.0.0.7:502?unit=255",
        "modbus+rtu:///dev/serial/by-path/pci-0000:00:14.0-usb-0:2:1.0?baud=300&parity=none&unit=9",
        "modbus+rtu-tcp://moxa:4001?unit=247",
    ] {
        assert_eq!(parse(text).to_string(), text);
    }
}

#[test]
fn what_is_left_out_has_its_default() {
    for (short, full) in [
        ("modbus+tcp://plc", "modbus+tcp://plc:502?unit=1"),
        (
            "MODBUS+TCP://[::1]/?Unit=2",
            "modbus+tcp://[::1]:502?unit=2",
        ),
        (
            "modbus+rtu://COM1",
            "modbus+rtu://COM1?baud=9600&parity=even&unit=1",
        ),
        (
            "modbus+rtu:///a?parity=n",
            "modbus+rtu:///a?baud=9600&parity=none&unit=1",
        ),
        (
            "gateway+serial:///a",
            "gateway+serial:///a?baud=9600&parity=none",
        ),
        (
            "gateway+tcp://a:1?endian=big&items=256",
            "gateway+tcp://a:1",
        ),
        ("gateway+can://a/253/?items=64", "gateway+can://a/0xFD"),
        ("gateway+can://a/0Xf", "gateway+can://a/0x0F"),
        (
            "gateway+can://a/0xa00c8000afe0002a",
            "gateway+can://a/A00C8000AFE0002A",
        ),
        (
            "gateway+can://a/0000000000000128",
            "gateway+can://a/0000000000000128",
        ),
    ] {
        assert_eq!(parse(short).to_string(), full);
        assert_eq!(parse(short), parse(full));
    }
}

#[test]
fn each_option_reaches_its_field() {
    let expected = LinkAddress::Gateway {
        carrier: Carrier::Serial(SerialPort {
            device: "/dev/ttyUSB0".into(),
            baud: 19_200,
            parity: Parity::Odd,
            stop_bits: 2,
        }),
        options: GatewayOptions {
            integers: Some(Width::Narrow),
            floats: Some(Width::Wide),
            little_endian: true,
            items: 8,
            in_flight: 2,
        },
    };
    let text = "gateway+serial:///dev/ttyUSB0?in_flight=2&items=8&endian=little&floats=64\
                &integers=16&stop=2&parity=O&baud=19200";
    assert_eq!(parse(text), expected);
}

#[test]
fn a_wrong_address_says_which_part_is_wrong() {
    for (text, part) in [
        ("127.0.0.1:5020", "is not a link"),
        ("gatway+tcp://a:1", "did you mean `gateway+tcp`"),
        ("gateway+udp://a:1", "not supported by this version"),
        ("gateway+can://0x80", "gateway+can://BUS/ADDRESS"),
        ("gateway+can:///0x80", "not the name of a bus"),
        (
            "gateway+can://socketcan://can0/0x80",
            "not the name of a bus",
        ),
        ("gateway+can://a/254", "from 0 to 253"),
        ("gateway+can://a/0x100", "from 0 to 253"),
        ("gateway+can://a/F0", "as in 0x80"),
        ("gateway+can://a/080", "as in 0x80"),
        ("gateway+can://a/+1", "neither an address nor a NAME"),
        ("gateway+can://a/00C8000AFE0002A", "16 hex digits"),
        ("gateway+can://a/1?items=221", "from 1 to 220"),
        ("gateway+tcp://a", "no port"),
        ("modbus+rtu-tcp://a", "no port"),
        ("gateway+tcp://a:65536", "not a port"),
        ("gateway+tcp://:1", "not a host"),
        ("modbus+tcp://", "not a host"),
        ("modbus+tcp://fe80::1", "in brackets"),
        ("gateway+tcp://127.0.0.010:1", "not a host"),
        ("gateway+tcp://a:1?baud=1", "`baud=1` is not an option"),
        ("modbus+tcp://a?unti=1", "did you mean `unit`"),
        ("modbus+tcp://a?unit", "has no value"),
        ("modbus+tcp://a?unit=1&UNIT=1", "given twice"),
        ("modbus+tcp://a?unit=256", "from 0 to 255"),
        ("modbus+rtu:///a?unit=0", "from 1 to 247"),
        ("modbus+rtu-tcp://a:1?unit=248", "from 1 to 247"),
        ("modbus+rtu:///a?baud=0", "`baud` cannot be `0`"),
        ("modbus+rtu:///a?parity=mark", "none, even, odd"),
        ("modbus+rtu://dev/ttyUSB0", "modbus+rtu:///dev/ttyUSB0"),
        ("modbus+rtu://éé", "not a serial device"),
        ("gateway+tcp://a:1?integers=64", "16, 32"),
        ("gateway+tcp://a:1?items=0", "from 1 to"),
    ] {
        let error = text.parse::<LinkAddress>().unwrap_err().to_string();
        assert!(error.contains(part), "{text}: {error}");
    }
}
