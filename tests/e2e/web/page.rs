//! What a technician sees and does.

use serde_json::json;

use super::{PASSWORD, Station, WEB};
use crate::support::{Browser, Running, Site, python, uagraft, wait_for};

const MARKUP: &str = "<img src=x onerror=alert(1)>";
const VIEWS: [&str; 6] = [
    "sources",
    "values",
    "implements",
    "calls",
    "frames",
    "clients",
];

#[test]
fn a_broken_link_is_found_with_its_cause_and_no_old_value_passes_for_good() {
    let tags =
        format!("name,address,type,unit,description\nPump1.Flow,40008,INT,{MARKUP},{MARKUP}\n");
    let mut station = Station::start(&tags, "[history]");
    let mut browser = Browser::open(&station.page);
    browser.sees("h1", "Everything works");
    browser.sees(".card.good", "Cycle");

    browser.show("values");
    browser.ask(&["type", "[type=search]", "pump1 FLOW"]);
    browser.sees(".row", &format!("pumps/Pump1.Flow7 {MARKUP}Good"));
    browser.click(".row");
    browser.sees(
        "aside",
        &format!("nsu=urn:uagraft:pumps;s=Pump1.Flow{MARKUP}"),
    );
    station.device.order("put 1 40008 h AB 42");
    browser.sees(".large", "42");
    browser.sees(".scale", "427");
    assert_eq!(
        browser.eval("document.querySelectorAll('main img').length"),
        0
    );

    browser.show("frames");
    browser.sees("select", "pumps");
    browser.click("main button");
    browser.sees(".sent", "read 40008 (FC 3, offset 7)");
    browser.sees(".received", "values: 002A");

    station.device.switch_off();
    browser.show("sources");
    browser.sees("h1", "pumps needs attention");
    browser.sees(
        ".card.bad",
        "Try this: The machine is there, but nothing listens",
    );
    browser.show("values");
    browser.sees(".row", "Last value; the device cannot be reached");
    assert_eq!(browser.ask(&["complaints"]), json!([]));

    station.agent.kill();
    browser.sees("#alarm", "The agent cannot be reached");
    assert_eq!(browser.texts("main.old").len(), 1);
}

#[test]
fn the_demo_has_all_views_and_they_fit_a_phone_in_the_dark() {
    let arguments = ["demo", "--listen", "127.0.0.1:0", "--web", "127.0.0.1:0"];
    let mut demo = Running::start(uagraft().args(arguments));
    let page = demo.wait_for_word("http://");
    let mut browser = Browser::open(&format!("{page}/#implements"));
    browser.sees(".implement", "anonymous has control");
    browser.sees(".implement", "L/ha");
    browser.sees(".boom li.on", "");
    browser.show("calls");
    browser.sees(".calls li", "UA_ReadList");
    browser.show("frames");
    browser.sees("select", "isobus");
    browser.eval("Object.assign(document.querySelector('select'), {value: 'isobus'}).dispatchEvent(new Event('change'))");
    browser.click("main button");
    browser.sees(".frames li", "DDI ");

    let colour = "getComputedStyle(document.documentElement).backgroundColor";
    let light = browser.eval(colour);
    browser.ask(&["screen", "360", "740", "dark"]);
    assert_ne!(browser.eval(colour), light);
    for (view, content) in
        VIEWS
            .into_iter()
            .zip([".card", ".row", ".boom", ".calls li", ".frames li", ".card"])
    {
        browser.show(view);
        browser.sees(content, "");
        assert_eq!(
            browser.eval("document.documentElement.scrollWidth <= innerWidth"),
            true,
            "{view}"
        );
    }
    let foreign =
        "performance.getEntriesByType('resource').filter(it => !it.name.startsWith(origin))";
    assert_eq!(browser.eval(foreign), json!([]));
    assert_eq!(browser.ask(&["complaints"]), json!([]));
}

#[test]
fn a_hundred_thousand_variables_are_walked_by_keyboard_with_few_elements() {
    let (site, tag) = (Site::new(), |at| format!("Many.T{at},I{at},DINT\n"));
    site.write(
        "tags.csv",
        &("name,address,type\n".to_owned() + &(0..100_000).map(tag).collect::<String>()),
    );
    let controller = "[[controller]]\nname = 'big'\nlink = 'gateway+tcp://127.0.0.1:9'\ntags = 'tags.csv'\nenabled = false\n";
    let (mut agent, _) = site.serve(&format!("{controller}{WEB}"));
    let mut browser = Browser::open(&format!("{}/#values", agent.wait_for_word("http")));
    browser.sees(".row", "DeviceSet");
    wait_for("the focus", || {
        browser.ask(&["press", "TAB"]);
        (browser.eval("document.activeElement.role") == "tree").then_some(())
    });
    let chosen = ".row[aria-selected=true]";
    browser.ask(&["press", "HOME"]);
    // Down, opening each, until there are many.
    while !browser.texts(chosen)[0].starts_with("T0") {
        if browser
            .texts(&format!("{chosen}[aria-expanded=false]"))
            .len()
            == 1
        {
            let rows = browser.texts(".row").len();
            browser.ask(&["press", "ARROW_RIGHT"]);
            wait_for("its children", || {
                (browser.texts(".row").len() != rows).then_some(())
            });
        }
        browser.ask(&["press", "ARROW_DOWN"]);
    }
    browser.eval("document.querySelector('.tree').scrollBy(0, 36 * 70000)");
    browser.sees(".row", "T70000Switched off");
    assert!(browser.texts(".row").len() < 60);
    browser.ask(&["press", "ARROW_LEFT"]);
    browser.sees(chosen, "Many");

    browser.ask(&["type", "[type=search]", "t9999"]);
    browser.sees("[role=status]", "11 found");
}

#[test]
fn a_call_that_fails_shows_its_error_by_name_and_no_password() {
    let site = Site::new();
    site.translate(
        "press",
        "PROGRAM Main VAR connect : UA_Connect; info : UASessionConnectInfo; END_VAR
            info.UserIdentityToken.UserIdentityTokenType := UAUITT_Username;
            info.UserIdentityToken.TokenParam1 := 'anna';
            info.UserIdentityToken.TokenParam2 := 'env:NO_SUCH_SECRET';
            connect(Execute := TRUE, ServerEndpointUrl := 'opc.tcp://127.0.0.1:9', SessionConnectInfo := info, Timeout := T#30s);
        END_PROGRAM",
    );
    let (_plc, link) = site.simulate("press");
    let (mut agent, _) = site.serve(&format!(
        "[[controller]]\nname = 'press'\nlink = '{link}'\nprogram = 'press'\n{WEB}"
    ));
    let mut browser = Browser::open(&format!("{}/#calls", agent.wait_for_word("http")));
    browser.sees(".calls li .bad", "PLCopenUA_Bad_PasswordMissing");
    let arguments = browser.sees(
        ".calls code",
        "ServerEndpointUrl := 'opc.tcp://127.0.0.1:9'",
    );
    assert!(arguments.contains("TokenParam2 := (hidden)"), "{arguments}");
}

#[test]
fn with_tls_nothing_shows_without_a_login_and_only_an_administrator_trusts() {
    let site = Site::new();
    let (mut agent, url) = site.start_agent(&format!(
        "[server]\nlisten = '127.0.0.1:0'\n{WEB}secure = true"
    ));
    site.add_user("ada", "administer", PASSWORD);
    site.add_user("wim", "write", PASSWORD);
    let mut client = Running::start(python("secure_client.py").arg(url).arg(site.path(".")));
    client.wait_for_text("ready");
    let login = format!("login SignAndEncrypt Basic256Sha256 wim {PASSWORD}");
    assert_eq!(client.ask(&login), "BadCertificateUntrusted");

    let mut browser = Browser::open(&format!("{}/#clients", agent.wait_for_word("https://")));
    browser.log_in("wim", "not-the-one");
    browser.sees("dialog", "The name or the password is wrong");
    assert_eq!(browser.texts(".card").len(), 0);
    browser.log_in("wim", PASSWORD);
    browser.sees(".rejected", "CN=Test HMI");
    browser.click(".rejected button");
    browser.sees("dialog", "the role administer");
    browser.log_in("ada", PASSWORD);
    browser.sees("#account", "Log out ada");
    browser.click(".rejected button");
    agent.wait_for_text("ada has trusted the certificate of CN=Test HMI");
    assert_eq!(client.ask(&login), "Good");
    browser.sees(".connected", "UserwimSecurityEncrypted, Basic256Sha256");

    site.run(&["user", "remove", "ada", "--state-dir", "state"]);
    browser.sees("dialog", "Log in");
    assert_eq!(browser.texts(".card").len(), 0);
}
