"""Every forgery is refused in the words that it expects, and every honest proof is accepted."""

from tests.verify.forgeries import every, every_forgery


def test_each_forgery_is_refused_for_its_own_reason():
    for forgery in every_forgery():
        message = forgery.attempt().failures[0].message
        assert message == forgery.says or message.endswith(f": {forgery.says}")


def test_each_honest_proof_is_accepted():
    for attempt in every("HONEST"):
        assert attempt().failures == ()
