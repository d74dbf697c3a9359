//! The site file of a simulated office. Each wing is a room of 6 × 4 m with a gateway.

/// The address of a node's first radio.
pub fn address(node: usize) -> String {
    format!("02:00:00:00:{:02x}:{:02x}", node / 256, node % 256)
}

/// Floors are `floor-1` and so on. The gateway and the zone of a wing are both `wing-1` and so on.
pub fn office(floors: usize, wings_per_floor: usize, nodes_per_wing: usize) -> String {
    let mut text = "format = 1\nsite = 'simulated-office'\n".to_owned();
    for wing in 0..floors * wings_per_floor {
        let (floor, left, first) =
            (wing / wings_per_floor + 1, 7 * (wing % wings_per_floor), wing * nodes_per_wing + 1);
        if wing % wings_per_floor == 0 {
            text += &format!("[[floor]]\nid = 'floor-{floor}'\nlabel = 'Floor {floor}'\n");
        }
        let (id, right, nodes) =
            (wing + 1, left + 6, Vec::from_iter(first..first + nodes_per_wing));
        text += &format!(
            "[[gateway]]\nid = 'wing-{id}'\nchannels = [{}]\nnodes = {nodes:?}\n",
            [12, 16, 19, 23][wing % 4]
        );
        text += &format!(
            "[[zone]]\nid = 'wing-{id}'\nlabel = 'Wing {id}'\nfloor = 'floor-{floor}'\npolygon = [[{left}, 0], [{right}, 0], [{right}, 4], [{left}, 4]]\n"
        );
        for node in nodes {
            // Half of the way round is 10 m.
            let way = 20.0 * (node - first) as f64 / nodes_per_wing as f64;
            let (x, y) = ((way % 10.0).min(6.0), (way % 10.0 - 6.0).max(0.0));
            let (x, y) = if way < 10.0 { (x, y) } else { (6.0 - x, 4.0 - y) };
            text += &format!(
                "[[node]]\nid = {node}\nx = {:.2}\ny = {y:.2}\nfloor = 'floor-{floor}'\naddress = '{}'\n",
                left as f64 + x,
                address(node)
            );
        }
    }
    text
}
