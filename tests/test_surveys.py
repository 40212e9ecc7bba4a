from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from itertools import cycle, islice
from multiprocessing import get_context

import pytest

import strongimpl as si
from benchmarks import families
from strongimpl import catalog
from tests.support.instances import forecast

INSTANCES = list(si.choice_functions(catalog.off_centre()))
EXPECTED = [si.decide(instance) for instance in INSTANCES]


@pytest.fixture(
    params=[
        None,
        ThreadPoolExecutor,
        partial(ProcessPoolExecutor, mp_context=get_context("spawn")),
    ],
    ids=["here", "threads", "processes"],
)
def executor(request):
    if request.param is None:
        yield None
        return
    with request.param(2) as pool:
        yield pool


def test_all_choice_functions_appear_once():
    assert len(set(INSTANCES)) == 2**4
    assert len(list(islice(si.choice_functions(catalog.auction(2, 20)), 3))) == 3


@pytest.mark.parametrize("batch", [1, 5])
def test_results_come_in_order_and_failures_lose_nothing(executor, batch):
    hard = si.Instance.build(**families.partition())
    slow, wrong, *rest = si.survey(
        [hard, "junk", *INSTANCES], executor=executor, time_limit=1.5, batch=batch
    )
    assert (slow.implementable, slow.weakly_implementable) == (None, True)
    assert isinstance(slow.error, si.LimitExceeded) and isinstance(wrong.error, si.InputError)
    assert [result.decision for result in rest] == EXPECTED
    with pytest.raises(TypeError):
        bool(slow)


def test_options_and_limits_reach_the_workers(executor):
    rules = [si.BudgetBalance(), si.Participation()]
    trades = [catalog.bilateral_trade(k) for k in (2, 6, 8)]
    with si.limits(table_entries=1000):
        results = si.survey(trades, executor=executor, constraints=iter(rules), method="polyhedral")
    assert [result.weakly_implementable for result in results] == [True, False, None]


def test_an_endless_source_is_read_only_a_little_ahead():
    drawn = []
    source = (drawn.append(instance) or instance for instance in cycle(INSTANCES))
    with ThreadPoolExecutor(2) as pool:
        for done, _ in enumerate(islice(si.survey(source, executor=pool, in_flight=4), 50)):
            assert len(drawn) <= done + 4


def test_a_source_that_fails_first_yields_what_it_gave():
    def source():
        yield from INSTANCES[:3]
        raise KeyError("mine")

    with ThreadPoolExecutor(2) as pool:
        results = si.survey(source(), executor=pool, batch=2)
        assert [next(results).decision for _ in range(3)] == EXPECTED[:3]
        with pytest.raises(KeyError):
            next(results)


def test_a_task_that_the_executor_drops_is_submitted_once_more():
    class Flaky(ThreadPoolExecutor):
        calls = 0

        def submit(self, function, *arguments):
            self.calls += 1
            return super().submit(function if self.calls != 2 else int, *arguments)

    with Flaky(1) as pool:
        assert [result.decision for result in si.survey(INSTANCES, executor=pool)] == EXPECTED
    assert all(isinstance(r.error, RuntimeError) for r in si.survey(INSTANCES, executor=pool))


def test_an_instance_that_cannot_be_sent_costs_its_batch_nothing():
    local = forecast("ec", [lambda: 0, 1], ["x", "y"])
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        unsent, *rest = si.survey([local, *INSTANCES], executor=pool, batch=4)
    assert unsent.error is not None
    assert [result.decision for result in rest] == EXPECTED


def test_bad_options_are_refused_at_the_call():
    for options in ({"method": "x"}, {"executor": 2}, {"in_flight": 0}, {"time_limit": -1}):
        with pytest.raises(si.InputError):
            si.survey(INSTANCES, **options)


def test_a_dask_cluster_that_loses_a_worker_loses_no_result():
    from distributed import Client, LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0}
    instances = list(si.choice_functions(catalog.several_deceptions())) * 2
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        Client(cluster) as client,
    ):
        results = si.survey(instances, executor=client.get_executor())
        found = list(islice(results, 20))
        victim = next(iter(cluster.workers.values()))
        address = victim.worker_address
        client.sync(victim.close)
        found += results
        assert address not in client.nthreads()
    assert [result.decision for result in found] == list(map(si.decide, instances))


def test_the_whole_question_reaches_the_workers(executor):
    instances = [catalog.flag_needed(), catalog.lemons("4/7")]
    for asked in ({"direct": True}, {"lotteries": True}, {"constraints": [si.NoDeficit()]}):
        found = [result.decision for result in si.survey(instances, executor=executor, **asked)]
        assert found == [si.decide(instance, **asked) for instance in instances]
    with pytest.raises(si.InputError, match="mixed must be True or False"):
        si.survey(instances, mixed="no")
