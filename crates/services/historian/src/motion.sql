-- When somebody walked. A historian adds this table to a file that lacks it. A row lasts about a minute at
-- most, and spans pauses of up to 10 s. Motion is recorded wherever the zone `total:site` has a state.

CREATE TABLE IF NOT EXISTS motion (
    zone INTEGER NOT NULL REFERENCES zones,
    time_ms INTEGER NOT NULL,
    length_ms INTEGER NOT NULL,
    PRIMARY KEY (zone, time_ms)
) WITHOUT ROWID;
