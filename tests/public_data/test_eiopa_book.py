from tests.books import differences


def test_a_book_on_eiopa_curves_agrees_with_its_separate_calculation(public_data, tmp_path):
    assert differences(public_data / "eiopa-book", tmp_path) == []
