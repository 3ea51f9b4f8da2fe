-- Version 1. docs/history.md explains it.

CREATE SCHEMA IF NOT EXISTS uagraft;

CREATE TABLE uagraft.format (version integer NOT NULL);
INSERT INTO uagraft.format VALUES (1);

CREATE TABLE uagraft.series (
    id     integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    source text NOT NULL,
    node   text NOT NULL,
    UNIQUE (source, node)
);

CREATE TABLE uagraft.boots (
    id      integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    machine text NOT NULL,
    number  bigint NOT NULL UNIQUE
);

-- The widest columns come first, which leaves no padding.
CREATE TABLE uagraft.samples (
    time     bigint NOT NULL,
    sequence bigint NOT NULL,
    stored   timestamptz NOT NULL DEFAULT now(),
    number   double precision,
    series   integer NOT NULL,
    boot     integer NOT NULL,
    status   integer NOT NULL,
    clock    smallint NOT NULL,
    type     smallint NOT NULL,
    text     text,
    data     bytea,
    PRIMARY KEY (series, time, boot, sequence)
) PARTITION BY RANGE (time);

-- Rows whose times have no week of their own, such as those of 1970.
CREATE TABLE uagraft.samples_stray PARTITION OF uagraft.samples DEFAULT;
CREATE INDEX ON uagraft.samples_stray (stored);

-- How far the machines' own stores have been fetched.
CREATE TABLE uagraft.cursors (
    machine  text PRIMARY KEY,
    boot     bigint NOT NULL,
    position bigint NOT NULL
);

-- A condition on `ticks` is quick, as in `ticks >= uagraft.ticks(now() - interval '1 hour')`.
CREATE FUNCTION uagraft.ticks(timestamptz) RETURNS bigint LANGUAGE sql IMMUTABLE
    AS 'SELECT (extract(epoch FROM $1)::numeric * 10000000)::bigint';

CREATE VIEW uagraft.history AS
SELECT source, node, to_timestamp(time / 1e7) AS time, time AS ticks, samples.number, text,
       status::bigint & 4294967295 AS status, machine, boots.number AS boot, sequence,
       CASE clock WHEN 0 THEN 'trusted' WHEN 1 THEN 'unchecked' ELSE 'wrong' END AS clock
FROM uagraft.samples
JOIN uagraft.series ON series.id = samples.series
JOIN uagraft.boots ON boots.id = samples.boot;
