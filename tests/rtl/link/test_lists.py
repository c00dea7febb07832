from hystnet_rtl.link.lists import shortest_writes


def test_dense_words_go_as_they_are_and_keep_their_place_among_the_lists():
    dense = (0x100, [0xFF00 + at for at in range(200)])
    writes = list(shortest_writes([(7, [0] * 200), dense, (3, [0b101]), (9, [0x3F])]))
    two_runs_of_zeros = bytes([0x80 + 127, 0x80 + 71])
    bits_0_and_2, go_to_9, literal = bytes([0x00, 0x22]), bytes([0x00, 0x03, 0x60]), bytes([0x40, 0x3F, 0, 0, 0, 0x80])
    assert writes == [(7, two_runs_of_zeros), dense, (3, bits_0_and_2 + go_to_9 + literal)]


def test_a_list_never_takes_more_frames_than_the_words():
    block = (0, [0xFF00 + at for at in range(120)])
    assert list(shortest_writes([block])) == [block]
