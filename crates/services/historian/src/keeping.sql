-- What decides when rows expire. A historian adds these tables to a file that lacks them.

-- The times in which nothing was recorded. They add nothing to the age of earlier rows.
CREATE TABLE IF NOT EXISTS gaps (from_ms INTEGER PRIMARY KEY, to_ms INTEGER NOT NULL);

-- One row, from the first look for old rows on.
CREATE TABLE IF NOT EXISTS keeping (
    keep_ms INTEGER NOT NULL, -- the recorded time that is kept
    shorter_ms INTEGER, -- a shorter time that the setting asks for, and that is not yet in force
    asked_at_ms INTEGER -- since when it does
);
