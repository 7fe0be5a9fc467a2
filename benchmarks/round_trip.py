"""From POST to result through Celery, Redis and Postgres, against the computation in process."""

from statistics import median

from threadpoolctl import threadpool_limits

from benchmarks.service_stack import deployed, timed, verdict
from lifemode.core import analyses, example_table
from lifemode.core.analyses.bootstrap.models import BootstrapOptions
from tests.harness.service import store_table

ROUNDS, JOBS_A_ROUND = 10, 30


def main():
    table = example_table()
    through, alone = [], []
    with deployed() as stack, threadpool_limits(1):
        client = stack.service.client()
        table_id = store_table(client, table)

        def post():
            response = client.post(
                "/v1/jobs", json={"table": table_id}, headers={"Prefer": "wait=30"}
            )
            assert b'"status":"succeeded"' in response.content

        # The two take turns, so that a change in the machine's load touches both.
        for _ in range(ROUNDS):
            through += [timed(post) for _ in range(JOBS_A_ROUND)]
            alone += [
                timed(lambda: analyses.run(BootstrapOptions(), [table]))
                for _ in range(JOBS_A_ROUND)
            ]
    ratio = median(through) / median(alone)
    print(f"Default job, median of {len(through)}:")
    print(f"  in process {1000 * median(alone):.1f} ms")
    print(f"  POST to result {1000 * median(through):.1f} ms")
    print(f"  ratio {ratio:.2f}, target at most 2: {verdict(ratio <= 2)}")


if __name__ == "__main__":
    main()
