"""From publishing an incident to a driver's receiving the route. Run: python -m benchmarks.latency"""

from contextlib import ExitStack

from benchmarks import live


def main():
    parser = live.parser_for(__doc__, "city-1")
    parser.add_argument("--incidents", type=int, default=100)
    parser.add_argument("--per-second", type=float, default=2.0)
    parser.add_argument("--mosquitto", action="store_true", help="in place of the embedded broker")
    arguments = parser.parse_args()
    vehicles, jobs, incidents = live.read_work(arguments)
    with live.new_fleet(arguments.mosquitto) as fleet, ExitStack() as stack:
        fleet.up()
        live.load_and_settle(fleet, vehicles, jobs)
        traffic = live.Traffic(stack, fleet, vehicles, incidents)
        traffic.run(2)
        print(live.spread(traffic.run(arguments.incidents / arguments.per_second, arguments.per_second)))


if __name__ == "__main__":
    main()
