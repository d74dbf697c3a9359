-- Times are milliseconds of Unix time. A row of states, coverage or positions holds until the next
-- one of its zone, floor or track, and never beyond recording.until_ms.

CREATE TABLE recording (until_ms INTEGER NOT NULL);
INSERT INTO recording VALUES (0);

-- Totals are among the zones, as total:site, total:floor-<id> and total:group-<id>. They have no events.
CREATE TABLE zones (id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, label TEXT);
CREATE TABLE floors (id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE);

CREATE TABLE states (
    zone INTEGER NOT NULL REFERENCES zones,
    time_ms INTEGER NOT NULL,
    count INTEGER, -- NULL while unknown
    unsure INTEGER NOT NULL DEFAULT 0,
    reason TEXT, -- why it is unknown
    PRIMARY KEY (zone, time_ms)
) WITHOUT ROWID;

CREATE TABLE events (
    zone INTEGER NOT NULL REFERENCES zones,
    time_ms INTEGER NOT NULL,
    stay INTEGER NOT NULL, -- the same in an enter and its leave
    event TEXT NOT NULL, -- 'enter' or 'leave'
    track INTEGER NOT NULL,
    dwell_s REAL, -- on leaving, if known
    late INTEGER NOT NULL, -- 1 if it happened earlier, while nothing was recorded
    PRIMARY KEY (zone, time_ms, stay, event)
) WITHOUT ROWID;

-- The stays that have had their enter and not yet their leave.
CREATE TABLE open_stays (
    zone INTEGER NOT NULL REFERENCES zones,
    stay INTEGER NOT NULL,
    track INTEGER NOT NULL,
    PRIMARY KEY (zone, stay)
) WITHOUT ROWID;

CREATE TABLE coverage (
    floor INTEGER NOT NULL REFERENCES floors,
    time_ms INTEGER NOT NULL,
    unknown_regions TEXT, -- ids with spaces between; NULL while no positions are recorded
    PRIMARY KEY (floor, time_ms)
) WITHOUT ROWID;

CREATE TABLE positions (
    floor INTEGER NOT NULL REFERENCES floors,
    time_ms INTEGER NOT NULL,
    track INTEGER NOT NULL,
    x_cm INTEGER, -- NULL where the track ends
    y_cm INTEGER,
    state TEXT,
    PRIMARY KEY (floor, time_ms, track)
) WITHOUT ROWID;
