"""Each guard has a forgery that it alone refuses. docs/mutation-testing.md says how to add one."""

from functools import cache

import pytest

from tests.verify import guards
from tests.verify.forgeries import every_forgery


def stacks_of(forgery):
    with guards.watching() as stacks:
        assert not forgery.attempt()
    return stacks


@pytest.mark.parametrize("forgery", every_forgery(), ids=lambda forgery: forgery.says[:60])
def test_one_guard_alone_refuses_the_forgery(forgery):
    (guard,) = {stack[0] for stack in stacks_of(forgery)}
    with guards.watching(switched_off=guard):
        if forgery.crashes:
            with pytest.raises(forgery.crashes):
                forgery.attempt()
        elif forgery.backed_up_by:
            assert forgery.backed_up_by in forgery.attempt().failures[0].message
        else:
            assert forgery.attempt().failures == ()
    assert forgery.claim_holds is None or not forgery.claim_holds()


@cache
def reached():
    return {site for forgery in every_forgery() for stack in stacks_of(forgery) for site in stack}


@pytest.mark.parametrize("file", guards.FILES, ids=lambda file: file.stem)
def test_every_guard_has_a_forgery(file):
    missed = sorted(line for where, line in guards.sites().keys() - reached() if where == str(file))
    assert not missed, f"no forgery is refused at lines {missed} of {file.name}"
