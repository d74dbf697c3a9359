//! From another program's plan to a taught home, with the commands alone.

use crate::{common::shared, folder::Folder};
use rti_site::Site;
use std::fs;

const COMPANION: &str = "mqtt: { host: broker }
floors:
  - name: Downstairs
    bounds: [[0, 0, 0], [8, 4, 2.5]]
    rooms:
      - { name: 'Ann''s \"study\"', points: [[0, 0], [4, 0], [4, 4], [0, 4], [0, 0]] }
      - { name: Hall, points: [[4, 0], [8, 0], [8, 4], [4, 4]] }
  - id: up
    bounds: [[0, 0, 2.5], [8, 4, 5]]
    rooms:
      - { name: Hall, points: [[0, 0], [8, 0], [8, 4], [0, 4]] }
nodes:
  - { name: \"one\\ntwo\", point: [0.1, 0.1, 1], floors: [downstairs] }
  - { name: b, point: [7.9, 3.9, 1], floors: [up, downstairs] }
  - { name: c, point: [0.1, 0.1, 3.5], floors: [downstairs, up] }
  - { name: d, point: [7.9, 3.9, 3.5] }
  - { name: off, point: [3, 3, 1], enabled: false }
";

const ROOMS: &str = "format = 1
site = 'home'
node = [{ id = 1, x = 0.1, y = 0.1 }, { id = 2, x = 7.9, y = 3.9 }]
gateway = [{ id = 'main', channels = [12] }]
zone = [
    { id = 'west', polygon = [[0, 0], [5, 0], [5, 4], [0, 4]] },
    { id = 'east', polygon = [[5, 0], [8, 0], [8, 4], [5, 4]] },
]
";

#[test]
fn the_floors_rooms_and_nodes_of_espresense_companion_become_a_site() {
    let folder = Folder::new();
    fs::write(folder.path("config.yaml"), COMPANION).unwrap();
    folder.run("rti init --nodes config.yaml");
    let site = Site::load(&folder.path("site.toml")).unwrap();
    let zones =
        Vec::from_iter(site.zones.iter().map(|it| (it.id.as_str(), &*it.label, it.floor.as_str())));
    assert_eq!(
        zones,
        [
            ("ann-s-study", "Ann's \"study\"", "downstairs"),
            ("hall", "Hall", "downstairs"),
            ("hall-2", "Hall", "up")
        ]
    );
    let floors = Vec::from_iter(site.nodes.iter().map(|node| node.floor.as_str()));
    assert_eq!((floors, site.networks.len()), (vec!["downstairs", "downstairs", "up", "up"], 2));

    let nested = format!("floors: {}", "[".repeat(100_000));
    for (text, cause) in [
        (
            &*COMPANION.replace("[0.1, 0.1, 1]", "[0.1, far, 1]"),
            "config.yaml:13: nodes[0].point[1]",
        ),
        (&COMPANION.replace("[downstairs] }", "[attic] }"), "is on none of the floors"),
        (&nested, "open brackets"),
    ] {
        fs::write(folder.path("config.yaml"), text).unwrap();
        folder.refuse("rti init --force --nodes config.yaml", cause);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn shared_plan_of_espresense_companion_is_imported() {
    let folder = Folder::new();
    fs::copy(shared("inputs/companion.yaml"), folder.path("config.yaml")).unwrap();
    folder.run("rti init --nodes config.yaml");
    let site = Site::load(&folder.path("site.toml")).unwrap();
    assert_eq!((site.floors.len(), site.zones.len(), site.nodes.len()), (1, 2, 3));
}

#[test]
fn check_knows_walls_and_proposes_places() {
    let folder = Folder::new();
    let write = |wall: &str| {
        fs::write(folder.path("site.toml"), format!("{ROOMS}[[wall]]\n{wall}")).unwrap()
    };
    write("points = [[5, 0], [5, 4]]");
    assert!(folder.run("rti check").contains("no door leads from `west` to `east`"));
    write("points = [[5, 0], [5, 3]]\nfloor = 'ground'");
    let report = folder.run("rti check --map --suggest 7");
    assert!(
        report.contains("1 wall") && report.contains("X wall") && !report.contains("no door"),
        "{report}"
    );
    let rooms = report.split_once("Places for 7 radios").unwrap().1.lines().skip(2);
    let rooms = Vec::from_iter(rooms.filter_map(|row| row.split_whitespace().nth(3)));
    assert!(rooms.len() == 7 && rooms.contains(&"west") && rooms.contains(&"east"), "{report}");

    for (wall, cause) in [
        ("points = [[5, 0]]", "site.toml:9: wall needs from 2 to 256 points"),
        ("points = [[5, 0], [5, 0]]", "has no length"),
        ("points = [[5, 0], [nan, 1]]", "coordinates are metres"),
        ("points = [[5, 0], [5, 1]]\nfloor = 'attic'", "floor `attic`"),
    ] {
        write(wall);
        folder.refuse("rti check", cause);
    }
}

#[test]
fn a_simulated_walk_teaches_and_bad_input_leaves_the_lesson_as_it_is() {
    let folder = Folder::new();
    folder.run("rti init --room 6x4 --count 6");
    folder.run("rti simulate --site site.toml --seconds 120 walk");
    let site = "--site site.toml --calibration walk/empty.txt";
    let teach =
        |truth, run| format!("rti teach {site} --truth {truth} --out home.lesson walk/{run}");
    assert!(folder.run(&teach("walk/run.truth.csv", "run.txt")).contains("480 simulated sweeps"));
    let (file, locate) =
        (fs::read(folder.path("home.lesson")).unwrap(), format!("rti locate {site} walk/run.txt"));
    assert_ne!(folder.run(&format!("{locate} --taught home.lesson")), folder.run(&locate));

    let rows = (0..120).map(|sweep| format!("{},{},2\n", 250 * sweep, 1 + sweep % 5));
    fs::write(folder.path("invented.csv"), format!("time_ms,x,y\n{}", String::from_iter(rows)))
        .unwrap();
    folder.refuse(&teach("invented.csv", "empty.txt"), "either nobody walked");
    fs::write(folder.path("late.csv"), "time_ms,x,y\n999000,1,1\n").unwrap();
    folder.refuse(&teach("late.csv", "run.txt"), "only 0 sweeps");
    assert_eq!(fs::read(folder.path("home.lesson")).unwrap(), file);

    fs::write(folder.path("cut.lesson"), &file[..999]).unwrap();
    fs::write(folder.path("empty.lesson"), "").unwrap();
    folder.refuse(&format!("{locate} --taught cut.lesson"), "cut.lesson: the lesson is damaged");
    folder.refuse(&format!("{locate} --taught empty.lesson"), "empty.lesson: this is not a lesson");
    folder.refuse(&format!("{locate} --taught home.lesson --method paper"), "cannot be taught");
    folder.run("rti init --force --room 12x9 --count 6");
    folder.refuse(&format!("{locate} --taught home.lesson"), "for other nodes");
}
