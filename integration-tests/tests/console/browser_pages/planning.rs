//! The editor's help with a new home: an import, walls and doors, places for radios, and feet.

use super::{
    driver::{Browser, ENTER},
    expect_person_drawn,
};
use crate::fixture::Fixture;
use rti_model::Point;
use rti_site::Site;
use std::fs;

const COMPANION: &str = "floors:
  - name: Ground
    rooms:
      - { name: Study, points: [[0, 0], [4, 0], [4, 4], [0, 4]] }
      - { name: Hall, points: [[4, 0], [8, 0], [8, 4], [4, 4]] }
nodes:
  - { name: a, point: [0.1, 0.1, 1] }
  - { name: b, point: [7.9, 3.9, 1] }
";
/// Selects all that a field holds.
const SELECT_ALL: &str = "\u{e009}a\u{e000}";

#[test]
#[ignore = "needs chromium and chromedriver"]
fn an_imported_home_gets_walls_a_door_and_radios_and_takes_feet() {
    let fixture = Fixture::start();
    let browser = Browser::open(fixture.address);
    browser.click("Site editor");
    browser.expect("#coverage", "covered");
    fixture.seat_somebody();
    expect_person_drawn(&browser, true);

    let config = fixture.folder.path().join("config.yaml");
    fs::write(&config, COMPANION).unwrap();
    browser.type_into("companion-file", config.to_str().unwrap());
    browser.expect("#planned", "Read 2 rooms and 2 nodes");
    browser.click("Propose walls");
    browser.expect("#planned", "Added 1 wall.");
    browser.type_into("Radios", &format!("{SELECT_ALL}8{ENTER}"));
    browser.click("Propose places");
    browser.expect("#planned", "Placed 8 nodes");
    browser.press_on("//*[@id='editor']//button[text()='Fit']", ENTER);
    browser.click("Door");
    browser.press(ENTER);
    browser.click("Wall");
    [[-200, 0], [-200, 90], [-200, 90]].into_iter().for_each(|at| browser.drag(at, at));
    browser.click("Select");

    browser.press_on("//label[text()='Show feet']/input", " ");
    browser.choose("Select a node", "1");
    browser.type_into("x (ft)", &format!("{SELECT_ALL}12' 6\"{ENTER}"));
    browser.type_into("y (ft)", &format!("{SELECT_ALL}150 cm{ENTER}"));
    assert_eq!(browser.run("return document.querySelector('[name=\"x (ft)\"]').value"), "12.5");
    let read = "return import('./assets/js/editor/units.js').then(({ readMetres }) =>
        ['3 ft', '3', '-1,5 m', '5\\' 6', '1 m 20 cm', '6 in 2 ft', '3 yards', '', '1.2.3'].map((text) => {
            try { return readMetres(text) } catch { return null }
        }))";
    assert_eq!(browser.run(read).to_string(), "[0.914,0.914,-1.5,1.676,1.2,null,null,null,null]");
    browser.click("Save");
    browser.expect("#save", "Saved");

    let site = Site::load(&fixture.site_path()).unwrap();
    assert_eq!((site.nodes.len(), site.nodes[0].position), (8, Point::new(3.81, 1.5)));
    let walls = site.walls(&site.floors[0].id);
    assert!(
        walls.len() == 3 && (walls[0].length() + walls[1].length() - 3.1).abs() < 0.01,
        "{walls:?}"
    );
    browser.choose("Select a wall", "wall-1");
    browser.click("Delete");
    browser.click("Save");
    browser.expect("#save", "Saved");
    assert_eq!(Site::load(&fixture.site_path()).unwrap().walls(&site.floors[0].id), walls[1..]);
    browser.assert_no_errors();
}
