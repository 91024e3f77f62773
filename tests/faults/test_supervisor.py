import time

from adalloc_loadtest.faults.rig import kill, private_rig, suspended
from adalloc_loadtest.processes import wait_until


def test_a_worker_that_dies_during_its_health_check_is_replaced_before_that_times_out():
    with private_rig("--workers", "2") as rig:
        assert wait_until(lambda: len(rig.workers()) == 2)
        workers = rig.workers()
        with suspended(workers[0]):
            time.sleep(1)  # the supervisor asks twice a second, and then waits for 30 s
            kill(workers[0])
        assert wait_until(lambda: set(rig.workers()) - set(workers), 20)
