use super::*;
use crate::{Doubt, Method};

fn checked(text: &str) -> String {
    format!(
        "${text}*{:02X}\r\n",
        text.bytes().fold(0, |sum, byte| sum ^ byte)
    )
}

fn gga(second: u32) -> String {
    checked(&format!(
        "GNGGA,1200{second:02}.00,5221.0000,N,00801.2000,E,4,14,0.7,60.0,M,46.0,M,1.0,0001"
    ))
}

/// At as many knots as its second.
fn rmc(second: u32) -> String {
    checked(&format!(
        "GPRMC,1200{second:02},A,5221.0000,N,00801.2000,E,{second}.0,45.0,010626,,,D"
    ))
}

fn vtg(course: u32) -> String {
    checked(&format!("GPVTG,{course}.0,T,,M,5.4,N,10.0,K,D"))
}

fn read(reader: &mut Reader, millisecond: u32, text: &str) -> Vec<Fix> {
    let fixes = reader.handle_bytes(Duration::from_millis(millisecond.into()), text.as_bytes());
    fixes.into_iter().map(|(_, fix)| fix).collect()
}

/// The fix of a receiver that sends only these sentences, once its habits are known.
fn steady(sentences: &[&str]) -> Fix {
    let mut reader = Reader::default();
    let mut fixes = Vec::new();
    for second in 0..3 {
        let epoch = sentences
            .iter()
            .map(|text| checked(&text.replace("TIME", &format!("12000{second}"))));
        fixes = read(&mut reader, second * 1000, &epoch.collect::<String>());
    }
    assert_eq!(fixes.len(), 1, "{sentences:?}");
    fixes[0]
}

#[test]
fn each_kind_gives_degrees_and_metres_a_second() {
    let by_gga = steady(&[
        "GPGGA,TIME,1446.4500,S,05030.9000,W,2,09,1.1,300,M,,M,,",
        "GPVTG,270.5,T,,M,,N,18.0,K",
    ]);
    let by_gns = steady(&[
        "GNGNS,TIME,1446.4500,S,05030.9000,W,NAD,09,1.1,300,,,,V",
        "GNVTG,270.5,T,,M,9.71922,N,,K,D",
    ]);
    let by_rmc = steady(&["GBRMC,TIME,A,1446.4500,S,05030.9000,W,9.71922,270.5,010626,,,D,V"]);
    for fix in [by_gga, by_gns, by_rmc] {
        assert!((fix.position.latitude + 14.774_166_667).abs() < 1e-9);
        assert!((fix.position.longitude + 50.515).abs() < 1e-9);
        assert!((fix.speed.unwrap() - 5.0).abs() < 1e-5);
        assert_eq!(
            (fix.course, fix.quality.method),
            (Some(270.5), Method::Differential)
        );
    }
    assert_eq!(
        (by_gns.quality.satellites, by_gns.quality.hdop),
        (Some(9), Some(1.1))
    );
}

#[test]
fn a_poor_fix_is_told_from_a_good_one_and_from_none() {
    let good_gga = "GPGGA,TIME,5221.0,N,00801.2,E,1,04,5.0,,,,,,";
    let good_rmc = "GPRMC,TIME,A,5221.0,N,00801.2,E,,,010626,,";
    for (sentences, doubt) in [
        (&[good_gga, good_rmc][..], None),
        (&["GPGGA,TIME,5221.0,N,00801.2,E,9,,,,,,,,"], None),
        (
            &["GPGGA,,,,,,0,00,99.99,,,,,,", "GPRMC,,V,,,,,,,,,,N"],
            Some(Doubt::NoFix),
        ),
        (
            &["GPGGA,TIME,5221.0,N,00801.2,E,0,08,1.0,,,,,,"],
            Some(Doubt::NoFix),
        ),
        (
            &["GPGGA,TIME,0000.0,N,00000.0,E,1,08,1.0,,,,,,"],
            Some(Doubt::NoFix),
        ),
        (
            &["GPGGA,TIME,52.8500,,8.0200,,1,08,1.0,,,,,,"],
            Some(Doubt::NoFix),
        ),
        (
            &["GPGGA,TIME,5285.0,N,00801.2,E,1,08,1.0,,,,,,"],
            Some(Doubt::NoFix),
        ),
        (
            &[good_gga, "GPRMC,TIME,V,5221.0,N,00801.2,E,,,010626,,"],
            Some(Doubt::NoFix),
        ),
        (
            &[good_rmc, "GPGGA,TIME,5221.0,N,00801.2,E,6,08,1.0,,,,,,"],
            Some(Doubt::Estimated),
        ),
        (
            &[good_rmc, "GPGGA,TIME,5221.0,N,00801.2,E,1,03,1.0,,,,,,"],
            Some(Doubt::FewSatellites(3)),
        ),
        (
            &["GPGGA,TIME,5221.0,N,00801.2,E,4,08,7.5,,,,,,"],
            Some(Doubt::HighHdop(7.5)),
        ),
        (
            &["GPRMC,TIME,V,5221.0,N,00801.2,E,,,010626,,,M"],
            Some(Doubt::Manual),
        ),
        (
            &["GNGNS,TIME,5221.0,N,00801.2,E,SN,08,1.0,,,,"],
            Some(Doubt::Simulated),
        ),
        (
            &["GNGNS,TIME,5221.0,N,00801.2,E,AA,08,1.0,,,,,U"],
            Some(Doubt::Unsafe),
        ),
    ] {
        assert_eq!(steady(sentences).doubt(), doubt, "{sentences:?}");
    }
}

#[test]
fn a_fix_comes_with_the_last_sentence_of_its_epoch_in_any_order() {
    type Kind = fn(u32) -> String;
    let orders: [&[Kind]; 5] = [
        &[gga, vtg],
        &[vtg, gga],
        &[rmc, vtg, gga],
        &[gga, rmc],
        &[vtg, gga, rmc],
    ];
    for order in orders {
        let mut reader = Reader::default();
        let mut count = 0;
        for second in 0..8 {
            for (place, kind) in (1..).zip(order) {
                let fixes = read(&mut reader, second * 1000 + place * 20, &kind(second));
                count += fixes.len();
                if second >= 3 {
                    assert_eq!(fixes.len(), usize::from(place as usize == order.len()));
                    let is_fresh =
                        |fix: &Fix| [Some(45.0), Some(second.into())].contains(&fix.course);
                    assert!(fixes.iter().all(is_fresh), "{fixes:?}");
                }
            }
        }
        assert_eq!(count, 8);
    }
}

#[test]
fn an_epoch_that_loses_a_sentence_is_given_late_with_its_own_time() {
    let mut reader = Reader::default();
    for second in 0..3 {
        read(&mut reader, second * 1000, &(gga(second) + &rmc(second)));
    }
    assert_eq!(read(&mut reader, 3000, &gga(3)), []);
    let fixes = reader.handle_bytes(Duration::from_secs(4), (gga(4) + &rmc(4)).as_bytes());
    assert_eq!(
        fixes.iter().map(|it| it.0.as_secs()).collect::<Vec<_>>(),
        [3, 4]
    );
}

#[test]
fn a_slow_gga_is_not_waited_for_and_its_doubt_stands() {
    let mut reader = Reader::default();
    for tenth in 0..40 {
        let time = format!("12000{}.{}", tenth / 10, tenth % 10);
        let mut epoch = checked(&format!("GPRMC,{time},A,5221.0,N,00801.2,E,,,010626,,"));
        if tenth % 10 == 0 {
            epoch += &checked(&format!("GPGGA,{time},5221.0,N,00801.2,E,1,03,1.0,,,,,,"));
        }
        let doubts: Vec<_> = read(&mut reader, tenth * 100, &epoch)
            .iter()
            .map(Fix::doubt)
            .collect();
        assert!(
            tenth < 3 || doubts == [Some(Doubt::FewSatellites(3))],
            "{tenth}: {doubts:?}"
        );
    }
}

#[test]
fn a_receiver_that_repeats_itself_gives_no_new_fix() {
    let frozen = gga(1).repeat(20);
    assert_eq!(read(&mut Reader::default(), 0, &frozen).len(), 1);
}

#[test]
fn sentences_are_found_in_noise_however_the_reads_fall() {
    let noise: Vec<u8> = (0..=255).chain(*b"$GPGGA,12").chain([b'7'; 5000]).collect();
    let stream: Vec<u8> = (0..5)
        .flat_map(|second| [&noise, gga(second).trim_end().as_bytes()].concat())
        .collect();
    for size in [1, 7, 64, stream.len()] {
        let mut reader = Reader::default();
        let fixes = stream
            .chunks(size)
            .flat_map(|bytes| reader.handle_bytes(Duration::ZERO, bytes));
        assert_eq!(fixes.filter(|(_, fix)| fix.doubt().is_none()).count(), 5);
    }
}

#[test]
fn a_sentence_counts_only_with_its_checksum() {
    let good = gga(0);
    let mut reader = Reader::default();
    assert_eq!(read(&mut reader, 0, &good.replace("5221", "5321")), []);
    assert_eq!(
        read(
            &mut reader,
            0,
            &format!("{}\r\n", good.split('*').next().unwrap())
        ),
        []
    );
    assert_eq!(
        read(
            &mut reader,
            0,
            &checked("PGRMC,A,218.8,100,6378137.0,298.25,0,0,0,A,3,1,1,4,30")
        ),
        []
    );
    assert_eq!(
        read(
            &mut reader,
            0,
            &checked("GPGGA,120000,5221.0,N,00801.2,E,1,08,NaN,,,,,,")
        ),
        []
    );
    assert_eq!(
        (reader.counts().sentences, reader.counts().bad_checksums),
        (2, 2)
    );
    assert_eq!(read(&mut reader, 0, &good).len(), 1);
}
