floors:
  - id: down
    bounds: [[0, 0, 0], [5, 3, 2.5]]
    rooms:
      - { name: Study, points: &square [[0, 0], [3, 0], [3, 3], [0, 3]] }
      - { name: Study, points: *square }
nodes:
  - { name: a, point: [0.1, 0.1, 1], floors: [down] }
  - { name: b, point: [2.9, 2.9, 1], enabled: true }
