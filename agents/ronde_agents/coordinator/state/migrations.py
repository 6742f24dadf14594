"""The formats of the store. A change to one kind of store needs its twin in the other."""

from collections.abc import Sequence


def _numbering(numbered_record: str) -> tuple[str, ...]:
    """Gives each job from before the events its occurrence, and lets the events' numbers go on from there.

    `numbered_record` is SQL for a record with `first_seq` put in front, and has a gap for the number.
    """
    last_ended = "(SELECT coalesce(max(occurrence), 0) FROM history)"
    return (
        f"UPDATE history SET occurrence = rowid, record = {numbered_record.format('rowid')}",
        "CREATE INDEX history_by_occurrence ON history (occurrence)",
        f"UPDATE live SET record = {numbered_record.format(f'{last_ended} + rowid')} WHERE kind = 'job'",
        f"""INSERT INTO events (seq, stored_s) SELECT seq, 0 FROM
            (SELECT {last_ended} + coalesce(max(rowid), 0) AS seq FROM live WHERE kind = 'job') AS numbers
            WHERE seq > 0""",
    )


# Entry n turns a store of version n into one of version n + 1. Released entries never change.
MIGRATIONS: Sequence[Sequence[str]] = (
    (
        "CREATE TABLE live (kind TEXT, id TEXT, record BLOB NOT NULL, PRIMARY KEY (kind, id))",
        """CREATE TABLE history (
            job TEXT NOT NULL, accepted_s REAL NOT NULL, ended_s REAL NOT NULL, incident INTEGER NOT NULL,
            state TEXT NOT NULL, vehicle TEXT, late_s REAL, response_s REAL, record BLOB NOT NULL,
            PRIMARY KEY (job, accepted_s))""",
        "CREATE INDEX history_by_end ON history (ended_s)",
        """CREATE TABLE shifts (
            vehicle TEXT NOT NULL, set_off_s REAL NOT NULL, end_s REAL, first_job_s REAL, last_job_s REAL,
            PRIMARY KEY (vehicle, set_off_s))""",
        "CREATE TABLE route_changes (vehicle TEXT NOT NULL, at_s REAL NOT NULL)",
        "CREATE INDEX route_changes_by_time ON route_changes (at_s)",
        """CREATE TABLE replies (
            topic TEXT, id TEXT, digest TEXT, ok INTEGER NOT NULL, reply BLOB NOT NULL, at_s REAL NOT NULL,
            PRIMARY KEY (topic, id, digest))""",
        "CREATE INDEX replies_by_time ON replies (at_s)",
    ),
    (
        "ALTER TABLE history ADD COLUMN priority INTEGER",
        "ALTER TABLE history ADD COLUMN lat REAL",
        "ALTER TABLE history ADD COLUMN lon REAL",
        """UPDATE history SET
            priority = coalesce(json_extract(CAST(record AS TEXT), '$.job.priority'), 3),
            lat = json_extract(CAST(record AS TEXT), '$.job.location.lat'),
            lon = json_extract(CAST(record AS TEXT), '$.job.location.lon')
        WHERE json_valid(CAST(record AS TEXT))""",
        "CREATE INDEX incidents_by_time ON history (accepted_s, lat, lon, priority) WHERE incident",
        "ALTER TABLE history ADD COLUMN closed_as TEXT NOT NULL DEFAULT ''",
        """CREATE TABLE paid_shifts (
            vehicle TEXT NOT NULL, start_s REAL NOT NULL, end_s REAL NOT NULL,
            PRIMARY KEY (vehicle, start_s))""",
        *(
            f"ALTER TABLE history ADD COLUMN {name} TEXT"
            for name in ("site", "customer", "contract", "driver")
        ),
        "ALTER TABLE history ADD COLUMN owed_s REAL",
        "ALTER TABLE history ADD COLUMN serious INTEGER NOT NULL DEFAULT 0",
        "CREATE INDEX history_by_site ON history (site, owed_s) WHERE site IS NOT NULL",
        "CREATE INDEX history_by_customer ON history (customer, owed_s) WHERE customer IS NOT NULL",
        "CREATE INDEX history_by_driver ON history (driver) WHERE driver IS NOT NULL",
        "CREATE INDEX shifts_by_time ON shifts (set_off_s)",
        "CREATE INDEX paid_shifts_by_time ON paid_shifts (end_s)",
        # With all that the fleet's report sums up, so that it need not go through the records.
        "DROP INDEX history_by_end",
        """CREATE INDEX history_by_end
            ON history (ended_s, incident, state, closed_as, vehicle, late_s, priority, response_s)""",
    ),
    (
        """CREATE TABLE events (
            seq INTEGER PRIMARY KEY, stored_s REAL NOT NULL, first_seq INTEGER, record BLOB)""",
        "CREATE INDEX events_by_job ON events (first_seq)",
        "ALTER TABLE history ADD COLUMN occurrence INTEGER",
        *_numbering("""CAST('{{"first_seq":' || ({}) || ',' || substr(CAST(record AS TEXT), 2) AS BLOB)"""),
    ),
)

# `rowid` stands in for SQLite's own. Text sorts by its bytes, as there.
_ROWID, _TEXT = "rowid bigint GENERATED ALWAYS AS IDENTITY", 'text COLLATE "C"'
POSTGRES_MIGRATIONS: Sequence[Sequence[str]] = (
    (
        f"""CREATE TABLE live (
            kind {_TEXT}, id {_TEXT}, record bytea NOT NULL, {_ROWID}, PRIMARY KEY (kind, id))""",
        f"""CREATE TABLE history (
            job {_TEXT}, accepted_s float8, ended_s float8 NOT NULL, incident boolean NOT NULL,
            state text NOT NULL, vehicle {_TEXT}, late_s float8, response_s float8, record bytea NOT NULL,
            priority integer, lat float8, lon float8, closed_as text NOT NULL, site {_TEXT},
            customer {_TEXT}, contract {_TEXT}, driver text, owed_s float8, serious boolean NOT NULL,
            {_ROWID} UNIQUE, PRIMARY KEY (job, accepted_s))""",
        "CREATE INDEX ON history (ended_s)",
        "CREATE INDEX ON history (accepted_s) WHERE incident",
        "CREATE INDEX ON history (site, owed_s) WHERE site IS NOT NULL",
        "CREATE INDEX ON history (customer, owed_s) WHERE customer IS NOT NULL",
        "CREATE INDEX ON history (driver) WHERE driver IS NOT NULL",
        f"""CREATE TABLE shifts (
            vehicle {_TEXT}, set_off_s float8, end_s float8, first_job_s float8, last_job_s float8,
            {_ROWID} UNIQUE, PRIMARY KEY (vehicle, set_off_s))""",
        "CREATE INDEX ON shifts (set_off_s)",
        f"""CREATE TABLE paid_shifts (
            vehicle {_TEXT}, start_s float8, end_s float8 NOT NULL,
            {_ROWID} UNIQUE, PRIMARY KEY (vehicle, start_s))""",
        "CREATE INDEX ON paid_shifts (end_s)",
        f"CREATE TABLE route_changes (vehicle {_TEXT} NOT NULL, at_s float8 NOT NULL, {_ROWID} PRIMARY KEY)",
        "CREATE INDEX ON route_changes (at_s)",
        f"""CREATE TABLE replies (
            topic {_TEXT}, id {_TEXT}, digest {_TEXT}, ok boolean NOT NULL, reply bytea NOT NULL,
            at_s float8 NOT NULL, {_ROWID} UNIQUE, PRIMARY KEY (topic, id, digest))""",
        "CREATE INDEX ON replies (at_s)",
        # One row. `term` is its key, so that a commit can lock that and yet let the lease be renewed.
        "CREATE TABLE leader (term bigint PRIMARY KEY, holder text, expires_at timestamptz, identity bytea)",
        "INSERT INTO leader VALUES (0, '', '-infinity', NULL)",
        "CREATE TABLE standby AS SELECT timestamptz '-infinity' AS seen_at",  # one row
    ),
    (
        f"""CREATE TABLE events (
            seq bigint PRIMARY KEY, stored_s float8 NOT NULL, first_seq bigint, record bytea,
            {_ROWID} UNIQUE)""",
        "CREATE INDEX ON events (first_seq)",
        "DROP INDEX history_driver_idx",  # a whole name may be longer than an index allows
        "ALTER TABLE history ADD COLUMN occurrence bigint",
        *_numbering("""convert_to('{{"first_seq":' || ({}) || ',', 'UTF8') || substr(record, 2)"""),
        "CREATE INDEX ON history (substr(driver, 1, 100)) WHERE driver IS NOT NULL",
        # Under logical replication, a table without a key cannot be updated.
        "ALTER TABLE format ADD only_row boolean PRIMARY KEY DEFAULT true",
        "ALTER TABLE standby ADD only_row boolean PRIMARY KEY DEFAULT true",
    ),
)
