-- docs/architecture.md explains the tables. The two databases have the same ones.

CREATE TABLE xvid_state (
    name  TEXT PRIMARY KEY,
    value INTEGER NOT NULL
) WITHOUT ROWID;
INSERT INTO xvid_state VALUES ('paths', 0), ('catalog', 0);

CREATE TABLE xvid_doc (
    did        INTEGER PRIMARY KEY,
    name       TEXT NOT NULL UNIQUE,
    version    INTEGER NOT NULL,
    modified   INTEGER NOT NULL,
    doctype    TEXT NOT NULL DEFAULT '',
    doctype_at BLOB NOT NULL DEFAULT x''
);

CREATE TABLE xvid_module (
    uri  TEXT PRIMARY KEY,
    body TEXT NOT NULL
);

CREATE TABLE elem_path (
    path     INTEGER PRIMARY KEY,
    parent   INTEGER NOT NULL,
    kind     INTEGER NOT NULL,
    role     INTEGER NOT NULL,
    space    TEXT NOT NULL,
    prefix   TEXT NOT NULL,
    local    TEXT NOT NULL,
    declared TEXT NOT NULL
);

CREATE TABLE elem_count (
    path INTEGER NOT NULL,
    did  INTEGER NOT NULL,
    n    INTEGER NOT NULL,
    PRIMARY KEY (path, did)
) WITHOUT ROWID;
CREATE INDEX elem_count_did ON elem_count (did);

CREATE TABLE elem_info (
    path INTEGER NOT NULL,
    did  INTEGER NOT NULL,
    eid  BLOB NOT NULL,
    val  BLOB NOT NULL,
    num  REAL,
    PRIMARY KEY (path, did, eid)
) WITHOUT ROWID;
CREATE INDEX elem_info_val ON elem_info (val, path);

CREATE TABLE elem_content (
    did   INTEGER NOT NULL,
    eid   BLOB NOT NULL,
    depth INTEGER NOT NULL,
    data  BLOB NOT NULL
);
CREATE UNIQUE INDEX elem_content_eid ON elem_content (did, eid, depth);

CREATE TABLE xvid_view (
    vid        INTEGER PRIMARY KEY,
    name       TEXT NOT NULL UNIQUE,
    layout     INTEGER NOT NULL DEFAULT 0,
    version    INTEGER NOT NULL DEFAULT 0,
    stamp      INTEGER NOT NULL DEFAULT 0,
    recomputes INTEGER NOT NULL DEFAULT 0,
    entries    INTEGER NOT NULL DEFAULT 0,
    bytes      INTEGER NOT NULL DEFAULT 0,
    classes    BLOB NOT NULL DEFAULT x'',
    fault      TEXT NOT NULL DEFAULT '',
    lang       TEXT NOT NULL,
    query      TEXT NOT NULL
);

CREATE TABLE xvid_entry (
    vid     INTEGER NOT NULL,
    rel     INTEGER NOT NULL,
    bucket  BLOB NOT NULL,
    sort    BLOB NOT NULL,
    owner   BLOB NOT NULL,
    payload BLOB NOT NULL,
    PRIMARY KEY (vid, rel, bucket, sort)
) WITHOUT ROWID;
-- The sums leave each statement one index that fits, so that no statistics can lead to the other.
CREATE INDEX xvid_entry_owner ON xvid_entry ((vid + 0), (rel + 0), owner);

CREATE TABLE xvid_total (
    vid    INTEGER NOT NULL,
    rel    INTEGER NOT NULL,
    bucket BLOB NOT NULL,
    n      INTEGER NOT NULL,
    tally  BLOB NOT NULL,
    PRIMARY KEY (vid, rel, bucket)
) WITHOUT ROWID;

CREATE TABLE xvid_change (
    vid      INTEGER NOT NULL,
    version  INTEGER NOT NULL,
    previous INTEGER NOT NULL,
    stamp    INTEGER NOT NULL,
    delta    BLOB NOT NULL,
    PRIMARY KEY (vid, version)
) WITHOUT ROWID;
