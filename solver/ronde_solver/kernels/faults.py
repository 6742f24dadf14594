"""The hard rules that a route can break, as `Timetable.fault` names them. 0 is none."""

NO_WAY, HARD_WINDOW, SHIFT_END = 1, 2, 3
OVERLOAD, SPLIT_PAIR, IDLE_RELOAD, NOT_LOADED = 4, 5, 6, 7
MOST_STOPS, MOST_DRIVING, MOST_DISTANCE, MOST_DUTY = 8, 9, 10, 11
