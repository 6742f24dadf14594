"""A region under steady load on Mosquitto, then a ramp until it saturates. Run: python -m benchmarks.load"""

from contextlib import ExitStack

from benchmarks import live

_TARGET_S = 0.25
_RAMP = (2, 3, 4, 6, 8, 12, 16)
_STEP_S = 10


def main():
    parser = live.parser_for(__doc__, "region-1")
    parser.add_argument("--seconds", type=float, default=600)
    parser.add_argument("--positions", type=float, default=2_000, help="a second")
    parser.add_argument("--incidents", type=float, default=1, help="a second")
    arguments = parser.parse_args()
    vehicles, jobs, incidents = live.read_work(arguments)
    with live.new_fleet(mosquitto=True) as fleet, ExitStack() as stack:
        processes = live.processes_of(fleet.up())
        print(f"day planned after {live.load_and_settle(fleet, vehicles, jobs):.1f} s", flush=True)
        traffic = live.Traffic(stack, fleet, vehicles, incidents)
        traffic.run(5)

        def measure(seconds, factor):
            before = {role: live.cpu_seconds(pid) for role, pid in processes.items()}
            waits_s = traffic.run(seconds, factor * arguments.incidents, factor * arguments.positions)
            cpu = ", ".join(
                f"{role} {(live.cpu_seconds(pid) - before[role]) / seconds:.0%}"
                for role, pid in processes.items()
            )
            rates = (
                f"{traffic.positions_per_s:,.0f} positions/s, {factor * arguments.incidents:g} incidents/s"
            )
            print(f"{rates} for {seconds:g} s. {live.spread(waits_s)}. CPU: {cpu}", flush=True)
            return live.percentile(waits_s, 0.99) <= _TARGET_S

        measure(arguments.seconds, 1)
        print(f"peak memory: {live.peak_memory(processes)}", flush=True)
        saturated = next((factor for factor in _RAMP if not measure(_STEP_S, factor)), None)
        verdict = f"at {saturated} times the load" if saturated else "nowhere on the ramp"
        print(f"the 99th percentile passes {1_000 * _TARGET_S:.0f} ms {verdict}")


if __name__ == "__main__":
    main()
