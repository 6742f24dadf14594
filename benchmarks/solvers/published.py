"""Figures from Yang et al., Natural Computing 16(1), 2017 (CC BY 4.0), as (vehicles, distance)."""

CLASSES = ("C1", "C2", "R1", "R2", "RC1", "RC2")

# Table 2, by percentage of dynamic jobs. Its figures are means of the six class means of Tables 3 and 4.
VARIANTS = {
    "macs": {0: (7.39, 1046.06), 10: (7.91, 1095.1), 50: (9.32, 1241.32)},
    "macs-iis": {0: (7.35, 1035.86), 10: (7.93, 1087.06), 50: (9.36, 1236.36)},
    "macs-wpp": {0: (7.35, 1043.13), 10: (7.93, 1087.98), 50: (9.34, 1235.9)},
    "macs-mmas": {0: (7.40, 1050.06), 10: (7.95, 1093.66), 50: (9.34, 1235.9)},
}

# Tables 3 and 4: for each class, the fewest vehicles and the shortest distance of any variant.
BEST_BY_CLASS = {
    10: [
        (10.85, 943.10),
        (3.67, 628.28),
        (13.10, 1267.84),
        (3.52, 1013.80),
        (12.75, 1438.17),
        (3.51, 1213.70),
    ],
    50: [
        (12.31, 1166.81),
        (4.87, 740.36),
        (14.25, 1361.35),
        (4.46, 1111.33),
        (14.21, 1571.06),
        (5.60, 1386.35),
    ],
}
