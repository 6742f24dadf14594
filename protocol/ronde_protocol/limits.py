"""What a fleet accepts at most. Input past a limit is refused before any work is done on it."""

MAX_ID_LENGTH = 64
MAX_TEXT_LENGTH = 1_000
MAX_META_BYTES = 4_096
MAX_META_DEPTH = 16
MAX_PHRASE_BYTES = 2_048  # in a plan; of a larger one, only the English is passed on

MAX_MESSAGE_BYTES = 64 * 1_024
MAX_COMMAND_BYTES = 8 * 1_024**2  # a whole day travels in one command, so that it loads whole or not at all
MAX_OPEN_JOB_BYTES = 24 * 1_024**2  # all unfinished jobs together, so that the state fits in one message
MAX_STATE_BYTES = 64 * 1_024**2

MIN_PACKET_BYTES = 4_096  # that a broker must take, for a message to be sent in parts
MAX_PARTS = 32_768  # of one message
MAX_UNFINISHED_MESSAGES, MAX_UNFINISHED_BYTES = 200, 96 * 1_024**2  # whose parts one connection holds ...
PARTS_PATIENCE_S = 60  # ... each for this long after its latest part

MAX_JOBS = 20_000  # unfinished, in one fleet
INCIDENT_ROOM = 2_000  # open incidents that are taken however full the fleet is
MAX_VEHICLES = 2_000
MAX_SITES = MAX_CONTRACTS = 20_000
MAX_VISITS = 48  # of one contract, in a day
MAX_DATED_SHIFTS, MAX_WEEKLY_SHIFTS = 800, 28  # of one vehicle, still to come
MAX_SHIFTS = 50_000  # in one load
MAX_CUSTOMER_NAMES = 100  # that one customer has had
MAX_SKIP_DATES = 400
MAX_DAYS_LISTED = 366  # after the first, of one vehicle's shifts
MAX_EFFECTS = 50  # that a reply lists
MAX_DAYS_AHEAD = 31  # for which one job's id may be loaded
MAX_SLOW_ZONES = 100
MAX_WINDOWS = 8
MAX_BREAKS = 4
MAX_BASES = 8  # of one vehicle
MAX_SKILLS = 32
MAX_DIMENSIONS = 8
MAX_OUTCOMES = 500  # in one status
MAX_LOG_ENTRIES = 100  # of one job; the first and the latest are kept
MAX_HELP = 20  # incidents that one panic lists; the latest are kept
MAX_PAST_INCIDENTS = 3_000  # that optimisers learn from
MAX_OPTIMISERS = 64  # that share the work
MAX_QUESTIONS = 20  # what-ifs that wait at one optimiser; the oldest is dropped
MAX_CANDIDATES = 10  # in the answer to one
MAX_HISTORY_ROWS, MAX_PANICS = 1_000, 100  # in one reply

HEARTBEAT_S = 2  # between two of an agent's
ETA_DRIFT_S = 60  # by which a route's times may be off before it is sent again

MAX_AMOUNT = 1e9
MAX_DURATION_S = 7 * 86_400
FIRST_YEAR, LAST_YEAR = 2000, 2199
