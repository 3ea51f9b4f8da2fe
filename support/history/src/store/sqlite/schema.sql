-- Version 1. docs/history.md explains it.

CREATE TABLE series (
    id     INTEGER PRIMARY KEY,
    source TEXT NOT NULL,
    node   TEXT NOT NULL,
    UNIQUE (source, node)
);

CREATE TABLE boots (
    id      INTEGER PRIMARY KEY,
    machine TEXT NOT NULL,
    number  INTEGER NOT NULL UNIQUE
);

-- A series lies together, so reading it costs the same however much else there is.
CREATE TABLE samples (
    series   INTEGER NOT NULL,
    time     INTEGER NOT NULL,
    boot     INTEGER NOT NULL,
    sequence INTEGER NOT NULL,
    position INTEGER NOT NULL,
    status   INTEGER NOT NULL,
    clock    INTEGER NOT NULL,
    type     INTEGER NOT NULL,
    number   REAL,
    text     TEXT,
    data     BLOB,
    PRIMARY KEY (series, time, boot, sequence)
) WITHOUT ROWID;
CREATE INDEX samples_by_position ON samples (position);

-- Each boot that wrote to this file, and the position after which it began.
CREATE TABLE runs (id INTEGER PRIMARY KEY, boot INTEGER NOT NULL UNIQUE, start INTEGER NOT NULL);

-- The store's age in seconds when it had rows up to a position.
CREATE TABLE ages (age INTEGER PRIMARY KEY, position INTEGER NOT NULL);

-- How far other machines' stores have been fetched into this one.
CREATE TABLE cursors (machine TEXT PRIMARY KEY, boot INTEGER NOT NULL, position INTEGER NOT NULL);

-- The series whose last value still holds. After a crash, each gets a mark.
CREATE TABLE open_series (
    source TEXT,
    node   TEXT,
    lead   INTEGER NOT NULL,        -- milliseconds by which its times are ahead of our clock
    PRIMARY KEY (source, node)
) WITHOUT ROWID;

CREATE TABLE state (
    last_position INTEGER NOT NULL,
    fetched       INTEGER,          -- up to where another server has the rows, if one has asked
    sent          INTEGER,          -- up to where it may have them
    alive         INTEGER,          -- when the recorder last ran
    alive_clock   INTEGER,
    trusted       INTEGER           -- the latest time that a trusted clock showed
);
INSERT INTO state (last_position) VALUES (0);

CREATE VIEW history AS
SELECT source, node,
       strftime('%Y-%m-%dT%H:%M:%fZ', time / 1e7, 'unixepoch') AS time,
       samples.number, text, status, machine, boots.number AS boot, sequence,
       CASE clock WHEN 0 THEN 'trusted' WHEN 1 THEN 'unchecked' ELSE 'wrong' END AS clock
FROM samples JOIN series ON series.id = series JOIN boots ON boots.id = boot;

PRAGMA user_version = 1;
