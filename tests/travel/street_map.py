"""A synthetic town: a grid with a one-way street, a large island and an islet."""

from itertools import count

from ronde_protocol import Location

SIZE = 20  # streets each way: enough for OSRM to count a grid as a real network, not a scrap of road
STEP = 0.002
ONE_WAY_ROW = 10  # runs east only

TOWN, ISLAND, ISLET = Location(51.9, 4.4), Location(51.9, 4.5), Location(51.87, 4.4)
SEA = Location(51.9, 4.0)


def corner(row, column, origin=TOWN):
    return Location(round(origin.lat + row * STEP, 6), round(origin.lon + column * STEP, 6))


def write_map(path):
    ids, nodes, ways = count(1), [], []
    for origin, size in ((TOWN, SIZE), (ISLAND, SIZE), (ISLET, 2)):
        grid = [[next(ids) for _ in range(size)] for _ in range(size)]
        for row in range(size):
            for column in range(size):
                at = corner(row, column, origin)
                nodes.append(f'<node id="{grid[row][column]}" version="1" lat="{at.lat}" lon="{at.lon}"/>')
        streets = [(line, row == ONE_WAY_ROW) for row, line in enumerate(grid)]
        for line, is_one_way in streets + [(line, False) for line in zip(*grid, strict=True)]:
            body = "".join(f'<nd ref="{node}"/>' for node in line)
            tags = f'<tag k="highway" v="residential"/><tag k="oneway" v="{"yes" if is_one_way else "no"}"/>'
            ways.append(f'<way id="{len(ways) + 1}" version="1">{body}{tags}</way>')
    path.write_text("\n".join(['<osm version="0.6">', *nodes, *ways, "</osm>"]))
    return path
