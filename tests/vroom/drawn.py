"""Synthetic requests, drawn at random over every feature that is supported."""

from math import dist
from random import Random


def drawn(seed, most_tasks=14):
    chance = Random(seed)
    features = {name for name in _FEATURES if chance.random() < 0.45}
    origin_s = 1_780_000_000 * ("timestamps" in features)
    points = [
        (chance.uniform(0, 1_500), chance.uniform(0, 1_500)) for _ in range(chance.randint(2, most_tasks))
    ]
    dimensions = chance.randint(1, 2) * ("amounts" in features)

    def maybe(feature, **fields):
        return fields if feature in features and chance.random() < 0.7 else {}

    def amount(most):
        return [chance.randint(0, most) for _ in range(dimensions)]

    def windows():
        edges = sorted(chance.sample(range(0, 16_000, 400), 2 * chance.randint(1, 3)))
        return [
            [origin_s + start, origin_s + end] for start, end in zip(edges[::2], edges[1::2], strict=True)
        ]

    def call(number):
        index = chance.randrange(len(points))
        return {
            "id": number,
            "location_index": index,
            **maybe("labels", description=f"=task {number}", location=[index / 10, 50.5]),
            **maybe("service", service=chance.randint(0, 600)),
            **maybe("setup", setup=chance.randint(0, 300)),
            **maybe("windows", time_windows=windows()),
        }

    def needs():
        return maybe("skills", skills=chance.sample(range(3), chance.randint(0, 2))) | maybe(
            "priorities", priority=chance.choice([0, 1, 2, 5, 30, 100])
        )

    def vehicle(number):
        start_s, profile = origin_s + chance.randrange(3_000), chance.choice(profiles)
        ends = (
            chance.choice([["start"], ["end"], ["start", "end"]]) if "open" in features else ["start", "end"]
        )
        rests = [
            {"id": n, "service": 600, "time_windows": [[opens_s, opens_s + chance.choice([0, 300, 1_500])]]}
            for n, opens_s in enumerate(
                range(start_s + 2_000, start_s + 6_000, chance.choice([3_000, 9_000]))
            )
        ]
        costs = {"fixed": chance.choice([0, 900])}
        if "costs matrix" not in features:
            costs |= {"per_hour": chance.choice([1_800, 3_600])} | maybe(
                "distances", per_km=chance.randint(0, 90)
            )
        return {
            "id": number + 7,
            "profile": profile,
            **{f"{end}_index": chance.randrange(len(points)) for end in ends},
            **({"capacity": [most + 4 for most in amount(12)]} if dimensions else {}),
            **maybe("labels", description=f"van {number}"),
            **maybe("skills", skills=chance.sample(range(3), chance.randint(1, 3))),
            **maybe("shifts", time_window=[start_s, start_s + chance.randint(8_000, 16_000)]),
            **maybe("breaks", breaks=rests),
            **maybe("speed", speed_factor=chance.choice([0.5, 0.83, 1.25, 2])),
            **maybe("costs", costs=costs),
            **maybe("limits", max_tasks=chance.randint(1, 8), max_travel_time=chance.randint(1_500, 6_000)),
            **(
                {}
                if "costs matrix" in features
                else maybe("distances", max_distance=chance.randint(20_000, 90_000))
            ),
        }

    def matrix(scale):
        return [
            [round(scale * dist(one, other) * chance.uniform(1, 1.2)) for other in points] for one in points
        ]

    profiles, count = ["car", "bike"][: 1 + ("profiles" in features)], chance.randint(1, most_tasks)
    pairs = chance.randint(0, count // 2) * ("shipments" in features)
    return {
        "vehicles": [vehicle(number) for number in range(chance.randint(1, max(3, most_tasks // 5)))],
        "jobs": [
            call(number) | needs() | maybe("amounts", delivery=amount(4)) | maybe("amounts", pickup=amount(3))
            for number in range(count - 2 * pairs)
        ],
        "shipments": [
            {"pickup": call(number), "delivery": call(number)} | needs() | maybe("amounts", amount=amount(4))
            for number in range(pairs)
        ],
        "matrices": {
            name: {"durations": matrix(1 + rank)}
            | ({"distances": matrix(11)} if "distances" in features else {})
            | ({"costs": matrix(3)} if "costs matrix" in features else {})
            for rank, name in enumerate(profiles)
        },
    }


_FEATURES = (
    *("amounts", "breaks", "costs", "costs matrix", "distances", "labels", "limits", "open", "priorities"),
    *("profiles", "service", "setup", "shifts", "shipments", "skills", "speed", "timestamps", "windows"),
)
