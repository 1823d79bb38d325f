from adapters.mqtt.resends import Resends


def test_a_copy_has_the_id_and_content_of_an_earlier_message_and_says_that_it_was_sent_before():
    resends = Resends()
    assert not resends.is_copy(1, digest=7, sent_before=True)
    assert resends.is_copy(1, digest=7, sent_before=True)
    assert not resends.is_copy(2, digest=7, sent_before=True)
    assert resends.take_unanswered() + resends.take_unanswered() == []
    resends.note_acknowledged([1, 2])
    assert not resends.is_copy(1, digest=7, sent_before=False)
    assert not resends.is_copy(2, digest=8, sent_before=True)


def test_a_copy_that_crossed_our_acknowledgement_is_answered_late_and_only_if_its_id_stays_unused():
    resends = Resends()
    for packet_id in (1, 2, 3):
        resends.is_copy(packet_id, digest=7, sent_before=False)
    resends.note_acknowledged([1, 2, 3])
    assert all(resends.is_copy(packet_id, digest=7, sent_before=True) for packet_id in (1, 2, 3))
    resends.is_copy(1, digest=8, sent_before=False)
    assert resends.take_unanswered() == []
    resends.is_copy(2, digest=8, sent_before=False)
    assert resends.take_unanswered() == [3]
    assert resends.take_unanswered() == []
