"""Peak memory for a job of a million replicates, bands included, and for its download."""

from benchmarks.service_stack import deployed, peak_megabytes, succeeded, verdict
from tests.harness.jobs import danish
from tests.harness.service import submit

REPLICATES = 1_000_000


def main():
    with deployed() as stack:
        client = stack.service.client()
        job = succeeded(client, submit(client, table=danish(), replicates=REPLICATES))
        path = f"/v1/jobs/{job['id']}"
        assert job["result"]["bands"]["ex"]["lower"]
        with client.stream("GET", f"{path}/replicates?format=csv") as download:
            assert sum(chunk.count(b"\n") for chunk in download.iter_bytes()) == REPLICATES + 1
        worker, gateway = peak_megabytes(stack.workers[0]), peak_megabytes(stack.service)
    print("The default job with a million replicates, peak resident memory:")
    print(f"  worker {worker:.0f} MB; gateway, sending all of them as CSV, {gateway:.0f} MB")
    print(f"  target under 500 MB: {verdict(max(worker, gateway) < 500)}")


if __name__ == "__main__":
    main()
