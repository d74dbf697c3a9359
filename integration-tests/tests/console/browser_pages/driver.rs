//! Headless Chromium, through as little of WebDriver as the tests need.

use crate::http::send;
use base64::{Engine, engine::general_purpose::STANDARD};
use rti_integration_tests::{Running, wait_for};
use serde_json::{Value, json};
use std::{cell::RefCell, env, fs, net::SocketAddr, path::Path, process::Command, thread};

pub const ENTER: &str = "\u{e007}";
pub const TAB: &str = "\u{e004}";
pub const PHONE: [u32; 2] = [390, 844];
const LAPTOP: [u32; 2] = [1280, 800];
const ELEMENT: &str = "element-6066-11e4-a52e-4f735466cecf";

pub struct Browser {
    address: SocketAddr,
    session: String,
    /// What inspections have found. They are told together, at the end.
    faults: RefCell<Vec<String>>,
    _driver: Running,
}

impl Browser {
    pub fn open(console: SocketAddr) -> Self {
        let mut command = Command::new("chromedriver");
        command.arg("--port=0");
        let driver = Running::start(command).expect("chromedriver is not installed");
        let port = wait_for("chromedriver", || {
            driver.stdout().split_once("successfully on port ")?.1.split_once('.')?.0.parse().ok()
        });
        let address = SocketAddr::from(([127, 0, 0, 1], port.unwrap()));
        // Chromium's sandbox does not start as root, which CI often is.
        let flags =
            "--headless --no-sandbox --disable-gpu --disable-dev-shm-usage --window-size=1200,900";
        let wanted = json!({ "capabilities": { "alwaysMatch": {
            "goog:chromeOptions": { "args": Vec::from_iter(flags.split(' ')) },
            "goog:loggingPrefs": { "browser": "SEVERE" },
        } } });
        let answer = send(address, "POST /session", &[], wanted.to_string().as_bytes()).json();
        let session = format!("/session/{}", answer["value"]["sessionId"].as_str().unwrap());
        let browser = Self { address, session, faults: RefCell::default(), _driver: driver };
        browser.command("url", json!({ "url": format!("http://{console}/") })).unwrap();
        browser
    }

    fn command(&self, path: &str, body: Value) -> Result<Value, String> {
        let request = format!("POST {}/{path}", self.session);
        let answer = send(self.address, &request, &[], body.to_string().as_bytes());
        if answer.status == 200 { Ok(answer.json()["value"].take()) } else { Err(answer.text()) }
    }

    /// Runs the body of a function in the page.
    pub fn run(&self, script: &str) -> Value {
        self.command("execute/sync", json!({ "script": script, "args": [] })).unwrap_or_default()
    }

    /// The visible text of the first element that `selector` matches.
    pub fn text(&self, selector: &str) -> String {
        let text = self.run(&format!("return document.querySelector({selector:?})?.innerText"));
        text.as_str().unwrap_or_default().to_owned()
    }

    #[track_caller]
    pub fn expect(&self, selector: &str, text: &str) {
        let found = wait_for(text, || self.text(selector).contains(text).then_some(()));
        assert!(found.is_ok(), "{selector} lacks {text:?}. The page says:\n{}", self.text("body"));
    }

    /// Tries until the element is shown and can be used.
    fn use_element(&self, xpath: &str, action: &str, body: Value) {
        wait_for(xpath, || {
            let shown = format!("({xpath})[not(ancestor::*[@hidden] or ancestor::form/parent::details[not(@open)]) or @type='file']");
            let found = self.command("element", json!({ "using": "xpath", "value": shown })).ok()?;
            self.command(&format!("element/{}/{action}", found[ELEMENT].as_str()?), body.clone())
                .ok()
        })
        .unwrap();
    }

    /// Clicks the first button, link or summary whose text is `text`.
    pub fn click(&self, text: &str) {
        let control = "self::button[not(@disabled)] or self::a or self::summary";
        self.use_element(&format!("//*[{control}][text()='{text}']"), "click", json!({}));
    }

    /// Answers the question that the page asks, and gives its text.
    pub fn answer_dialog(&self, accept: bool) -> String {
        let request = format!("GET {}/alert/text", self.session);
        let text = send(self.address, &request, &[], b"").json()["value"].take();
        self.command(if accept { "alert/accept" } else { "alert/dismiss" }, json!({})).unwrap();
        text.as_str().unwrap().into()
    }

    /// Chooses an option in the list with that label.
    pub fn choose(&self, list: &str, option: &str) {
        self.use_element(
            &format!("//select[@aria-label='{list}']/option[text()='{option}']"),
            "click",
            json!({}),
        );
    }

    /// Types into the element with that id or name.
    pub fn type_into(&self, field: &str, text: &str) {
        let xpath = format!("//*[@id='{field}' or @name='{field}']");
        self.use_element(&xpath, "value", json!({ "text": text }));
    }

    /// Presses keys on the editor's map.
    pub fn press(&self, keys: &str) {
        self.press_on("//*[@id='editor']//canvas", keys);
    }

    /// Gives an element the focus, and presses keys.
    pub fn press_on(&self, xpath: &str, keys: &str) {
        self.use_element(xpath, "value", json!({ "text": keys }));
    }

    /// Presses keys wherever the focus is.
    pub fn press_keys(&self, keys: &[&str]) {
        let stroke =
            |key| ["keyDown", "keyUp"].map(|action| json!({ "type": action, "value": key }));
        let steps = Vec::from_iter(keys.iter().flat_map(stroke));
        let keyboard = json!({ "type": "key", "id": "keyboard", "actions": steps });
        self.command("actions", json!({ "actions": [keyboard] })).unwrap();
    }

    /// Gives the page a phone's screen of so many pixels.
    pub fn resize(&self, width: u32, height: u32) {
        let params = json!({ "width": width, "height": height, "deviceScaleFactor": 1, "mobile": width < height });
        self.devtools("Emulation.setDeviceMetricsOverride", params);
    }

    /// Sends a command of Chromium's DevTools protocol.
    pub fn devtools(&self, command: &str, params: Value) -> Value {
        self.command("goog/cdp/execute", json!({ "cmd": command, "params": params })).unwrap()
    }

    /// Checks the page with axe-core, and that it is no wider than the screen: on a laptop and then a
    /// phone, in dark and light. `SCREENSHOTS` names a folder for a picture of each.
    pub fn inspect(&self, name: &str) {
        let axe = Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("../target/axe/axe_playwright_python/axe.min.js");
        self.run(&fs::read_to_string(axe).expect("`bash .ci/run packages` installs axe-core"));
        for (screen, [width, height]) in [("laptop", LAPTOP), ("phone", PHONE)] {
            self.resize(width, height);
            for scheme in ["dark", "light"] {
                self.devtools(
                    "Emulation.setEmulatedMedia",
                    json!({ "features": [{ "name": "prefers-color-scheme", "value": scheme }] }),
                );
                let faults = self.run(
                    "return axe.run().then(({ violations }) => [
                        ...violations.flatMap(({ id, nodes }) => nodes.map(({ target }) => `${id} at ${target}`)),
                        ...[...document.querySelectorAll('html, main > *')].filter((it) => it.scrollWidth > innerWidth).map((it) => `${it.id} is too wide`),
                    ])",
                );
                if let Some(folder) = env::var_os("SCREENSHOTS") {
                    let picture = STANDARD.decode(
                        self.devtools("Page.captureScreenshot", json!({}))["data"]
                            .as_str()
                            .unwrap(),
                    );
                    fs::write(
                        Path::new(&folder).join(format!("{name}-{screen}-{scheme}.png")),
                        picture.unwrap(),
                    )
                    .unwrap();
                }
                if faults != json!([]) {
                    self.faults
                        .borrow_mut()
                        .push(format!("{name} on a {screen}, {scheme}: {faults}"));
                }
            }
        }
    }

    /// Ticks the box with that label, or takes its tick away.
    pub fn tick(&self, label: &str) {
        self.use_element(&format!("//label[text()='{label}']/input"), "click", json!({}));
    }

    /// Loads the page again.
    pub fn reload(&self) {
        self.command("refresh", json!({})).unwrap();
    }

    /// Cuts the page's connection, or gives it back.
    pub fn set_offline(&self, offline: bool) {
        let params = json!({ "offline": offline, "latency": 0, "downloadThroughput": -1, "uploadThroughput": -1 });
        for (cmd, params) in
            [("Network.enable", json!({})), ("Network.emulateNetworkConditions", params)]
        {
            self.devtools(cmd, params);
        }
    }

    /// Drags on the editor's map, in pixels from its centre. Without a move, that is a click.
    pub fn drag(&self, from: [i32; 2], to: [i32; 2]) {
        self.drag_from("#editor canvas", from, to);
    }

    /// Drags from pixels beside the centre of any element, to pixels from the map's centre.
    pub fn drag_from(&self, selector: &str, from: [i32; 2], to: [i32; 2]) {
        self.drag_between((selector, from), ("#editor canvas", to));
    }

    /// Clicks so many pixels beside the centre of an element.
    pub fn click_at(&self, selector: &str, at: [i32; 2]) {
        self.drag_between((selector, at), (selector, at));
    }

    fn drag_between(&self, from: (&str, [i32; 2]), to: (&str, [i32; 2])) {
        let go = |(selector, [x, y]): (&str, [i32; 2])| {
            let origin = self.run(&format!("return document.querySelector({selector:?})"));
            json!({ "type": "pointerMove", "duration": 0, "origin": origin, "x": x, "y": y })
        };
        let button = |action| json!({ "type": action, "button": 0 });
        let steps = [go(from), button("pointerDown"), go(to), button("pointerUp")];
        let mouse = json!({ "type": "pointer", "id": "mouse", "actions": steps });
        self.command("actions", json!({ "actions": [mouse] })).unwrap();
    }

    /// Exceptions, what the content security policy blocked, and what inspections found. A refused request is none.
    pub fn assert_no_errors(&self) {
        assert_eq!(self.faults.take(), [""; 0]);
        let log = self.command("se/log", json!({ "type": "browser" })).unwrap();
        assert!(log.as_array().unwrap().iter().all(|entry| entry["source"] == "network"), "{log}");
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        if thread::panicking() {
            eprintln!("--- inspections found: {:#?}", self.faults.borrow());
            eprintln!(
                "--- errors in the page: {:?}",
                self.command("se/log", json!({ "type": "browser" }))
            );
        }
        send(self.address, &format!("DELETE {}", self.session), &[], b"");
    }
}
