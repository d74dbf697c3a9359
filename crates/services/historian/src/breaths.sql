-- Breathing rates, which are recorded only with the setting breathing.publish_rate. A historian adds
-- this table to a file that lacks it. A zone has a row a minute while it has a rate, and none otherwise.

CREATE TABLE IF NOT EXISTS breaths (
    zone INTEGER NOT NULL REFERENCES zones,
    time_ms INTEGER NOT NULL,
    breaths_per_min REAL NOT NULL,
    PRIMARY KEY (zone, time_ms)
) WITHOUT ROWID;
