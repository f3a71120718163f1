from sisframe.cli.remarks import by_sentence


def test_figures_that_differ_become_a_range_and_other_sentences_keep_their_rows():
    notes = {
        0: "11% goes to 'a', within 1,200 or 1e-05. It's wasted.",
        2: "It stalled. 9.5% goes to 'a', within 30 or 1e-05. It's wasted.",
    }
    assert by_sentence(notes) == [
        ([0, 2], "9.5 to 11% goes to 'a', within 30 to 1,200 or 1e-05. It's wasted."),
        ([2], "It stalled."),
    ]


def test_a_label_is_neither_a_figure_nor_the_end_of_a_sentence():
    notes = {0: "It clears 'St. 1 a'.", 1: "It clears 'St. 2 a'.", 2: 'It clears "Al\'s. 3 a".'}
    assert by_sentence(notes) == [([row], text) for row, text in notes.items()]
